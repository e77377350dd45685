package homophone

import (
	"context"
	"errors"
	"fmt"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/words/syntax"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// A Term is one part of a path's score. Probabilities enter as natural logs.
type Term int

// The terms. The first four are the paper's M1 to M4.
const (
	TermNGram      Term = iota
	TermClasses         // the class trigram
	TermPhrases         // the phrase model
	TermCache           // 1 for each word that is the cache's verdict
	TermClassifier      // see classifier
	TermPrior           // the spelling's unigram, which each term above counts anew
	TermRecurrent       // the two Companions
	TermReadings
	terms
)

// Companions are second-pass models of the same model file, whose scores are
// the last terms. Either may be nil.
type Companions [terms - TermRecurrent]pass2.Trained

// FindCompanions picks the models that can follow agreement: one that carries the whole sentence
// in its state, and one that predicts the words' readings.
func FindCompanions(models []pass2.Trained) (found Companions) {
	for _, m := range models {
		switch m.(type) {
		case interface{ FollowsSentence() }:
			found[0] = m
		case interface{ FollowsReadings() }:
			found[1] = m
		}
	}
	return found
}

// Weights multiply the terms.
type Weights [terms]float32

func (w Weights) String() string {
	return fmt.Sprintf("n-gram %.2f, classes %.2f, phrases %.2f, cache %.2f, classifier %.2f, prior %.2f, recurrent %.2f, readings %.2f",
		w[TermNGram], w[TermClasses], w[TermPhrases], w[TermCache], w[TermClassifier], w[TermPrior], w[TermRecurrent], w[TermReadings])
}

// defaultWeights are used without dev text, and tuning starts from them.
var defaultWeights = Weights{
	TermNGram: 0.2, TermClasses: 0.02, TermPhrases: 0.02, TermCache: 0.1, TermClassifier: 0.8,
	TermPrior: -0.1, TermRecurrent: 0.25, TermReadings: 0.1,
}

// A Model holds what chooses spellings, beside the n-gram and the tagger.
type Model struct {
	Weights    Weights
	Companions Companions // not part of the image
	classes    *syntax.Trigram
	phrases    *syntax.Phrases
	cache      *Cache
	classifier *classifier
}

// TrainOptions are the inputs of Train beside the text.
type TrainOptions struct {
	Chunker *syntax.Chunker
	// Graphs are the sets to learn to choose in: one, or a narrow and a wide one.
	Graphs []*Graph
	// Epochs is how many times the classifier reads the text.
	Epochs int
	// Dev, if not nil, is the text that the cache's threshold is learnt on.
	Dev      []lexicon.Word
	Progress func(stage string, done, total int64)
}

func (o TrainOptions) progress(done, total int) {
	if o.Progress != nil {
		o.Progress("learning homophones", int64(done), int64(total))
	}
}

// Train learns a model, with the default weights.
func Train(ctx context.Context, text syntax.Text, o TrainOptions) (m *Model, err error) {
	m = &Model{Weights: defaultWeights}
	if m.classes, err = syntax.TrainTrigram(text); err != nil {
		return nil, err
	}
	if m.phrases, err = syntax.TrainPhrases(text, o.Chunker); err != nil {
		return nil, err
	}
	if m.cache, err = TrainCache(text, o.Graphs[0], o.Dev); err != nil {
		return nil, err
	}
	if m.classifier, err = trainClassifier(ctx, text, o); err != nil {
		return nil, err
	}
	return m, nil
}

// Bytes returns the model's image.
func (m *Model) Bytes() []byte {
	var w flat.Writer
	flat.PutValue(&w, m.Weights)
	flat.Put(&w, m.classes.Bytes())
	flat.Put(&w, m.phrases.Bytes())
	flat.Put(&w, m.cache.Bytes())
	m.classifier.put(&w)
	return w.Bytes()
}

var errDamaged = errors.New("damaged, or built for another model; build the model again")

// Load opens an image from Bytes.
func Load(image []byte, words *ngram.Model, t *hybrid.Tagger) (m *Model, err error) {
	r := flat.NewReader(image)
	m = &Model{Weights: flat.GetValue[Weights](r)}
	if m.classes, err = syntax.LoadTrigram(flat.Get[byte](r), t); err != nil {
		return nil, err
	}
	if m.phrases, err = syntax.LoadPhrases(flat.Get[byte](r), t); err != nil {
		return nil, err
	}
	if m.cache, err = LoadCache(flat.Get[byte](r), words, t); err != nil {
		return nil, err
	}
	var ok bool
	if m.classifier, ok = getClassifier(r); !ok || r.Err() != nil {
		return nil, fmt.Errorf("homophone classifier: %w", errDamaged)
	}
	return m, nil
}
