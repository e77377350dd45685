package pass2

import (
	"iter"
	"math"
	"slices"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// An ngramGrammar is the G that Kaldi compiles from an n-gram model, built on demand. It has a state
// for each context, and from each an arc without a word to the next shorter one.
type ngramGrammar struct {
	model    *ngram.Model
	exact    bool // there are no such arcs, so that a sentence has the model's own score
	contexts []ngramContext
	numbers  map[ngram.State]int
}

func newNGramGrammar(model *ngram.Model, exact bool) *ngramGrammar {
	return &ngramGrammar{model: model, exact: exact, numbers: map[ngram.State]int{}}
}

type ngramContext struct {
	state ngram.State
	words []lexicon.Word // those that state remembers
}

// number returns the number of a state, which is that of a history followed by w.
func (g *ngramGrammar) number(state ngram.State, history []lexicon.Word, w ...lexicon.Word) int {
	n, ok := g.numbers[state]
	if !ok {
		n = len(g.contexts)
		g.numbers[state] = n
		words := slices.Concat(history, w)
		g.contexts = append(g.contexts, ngramContext{state, words[max(len(words)-state.Len(), 0):]})
	}
	return n
}

func (g *ngramGrammar) Start() int { return g.number(g.model.Begin(), nil, lexicon.Begin) }

func (g *ngramGrammar) Arcs(state int, word string) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		c := g.contexts[state]
		var next ngram.State
		if word == "" {
			if len(c.words) > 0 && !g.exact {
				for _, w := range c.words[1:] {
					g.model.Score(&next, w, &next)
				}
				_, backoff := c.state.Context(len(c.words))
				yield(g.number(next, c.words[1:]), float64(backoff)*math.Ln10)
			}
			return
		}
		w, _ := g.model.Vocabulary().Match(word)
		if w <= lexicon.End && lattice.IsFiller(word) {
			return
		}
		if score := float64(g.model.Score(&c.state, w, &next)); score > minLogProb {
			yield(g.number(next, c.words, w), score*math.Ln10)
		}
	}
}

func (g *ngramGrammar) Final(state int) float64 {
	var next ngram.State
	return naturalScore(float64(g.model.Score(&g.contexts[state].state, lexicon.End, &next)), lexicon.End)
}
