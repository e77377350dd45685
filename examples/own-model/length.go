package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// settings are the recipe's table [length].
type settings struct {
	Longest int `toml:"longest"` // longer sentences are counted as this long
}

// lengthFamily describes a model of how long sentences are, which an n-gram cannot know.
func lengthFamily() pass2.Family {
	s := &settings{Longest: 30}
	return pass2.Family{Table: "length", Settings: s, Check: s.check, Models: []pass2.Description{{
		Name: "sentence-length", Auto: true, Needs: pass2.NeedsText, Train: s.train, Load: load,
	}}}
}

func (s *settings) check() error {
	if s.Longest < 1 || s.Longest > 1000 {
		return fmt.Errorf("length.longest is %d, but must be from 1 to 1000", s.Longest)
	}
	return nil
}

// lengths is the trained model. After n words, P(</s>) = (ending[n] + 0.5) / 256.
type lengths struct {
	ending []byte
	base   pass2.Base
}

func (s *settings) train(_ context.Context, in *pass2.Inputs) (pass2.Trained, error) {
	reached := make([]int, s.Longest+1)
	ended := make([]int, s.Longest+1)
	n := 0
	for _, w := range in.Train.Words {
		reached[n]++
		if w == lexicon.End {
			ended[n]++
			n = 0
		} else {
			n = min(n+1, s.Longest)
		}
	}
	ending := make([]byte, s.Longest+1)
	for n := range ending {
		ending[n] = byte(256 * (ended[n] + 1) / (reached[n] + 2))
	}
	return load(ending, in.Base)
}

func load(image []byte, base pass2.Base) (pass2.Trained, error) {
	if len(image) == 0 {
		return nil, errors.New("its image is empty")
	}
	return &lengths{image, base}, nil
}

func (l *lengths) Bytes() []byte { return l.ending }

// NewModel could give each stream a memory. This model has none: a state is a number of words.
func (l *lengths) NewModel() pass2.Model { return l }

func (l *lengths) Begin() pass2.State { return 0 }

func (l *lengths) Next(s pass2.State, _ lexicon.Word) pass2.State {
	return min(s+1, pass2.State(len(l.ending)-1))
}

// Prob shares what the sentence's end leaves among the other words, by their unigrams.
func (l *lengths) Prob(s pass2.State, w lexicon.Word) float64 {
	end := (float64(l.ending[s]) + 0.5) / 256
	if w == lexicon.End {
		return end
	}
	return (1 - end) * l.unigram(w) / (1 - l.unigram(lexicon.End))
}

func (l *lengths) unigram(w lexicon.Word) float64 {
	return math.Pow(10, float64(l.base.NGram.Unigram(w)))
}

func (l *lengths) Commit([]lexicon.Word, []float64) {}

func (l *lengths) Reset() {}

func (l *lengths) Reach() int { return len(l.ending) }
