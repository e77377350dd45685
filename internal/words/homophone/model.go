package homophone

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/words/syntax"
	"github.com/twopass/twopass/pass2"
)

// A term is one part of a path's score. Probabilities enter as natural logs.
type term int

// The terms. The first four are the paper's M1 to M4.
const (
	termNGram      term = iota
	termClasses         // the class trigram
	termPhrases         // the phrase model
	termCache           // 1 for each word that is the cache's prediction
	termClassifier      // see classifier
	termPrior           // the spelling's unigram, which each term above counts anew
	termRecurrent       // the members: see Load
	termReadings
	termGrammar
	termFeatures
	terms
)

// memberTerms is how many of the last terms are the scores of the file's second-pass models.
const memberTerms = terms - termRecurrent

var termNames = [terms]string{
	"n-gram", "classes", "phrases", "cache", "classifier", "prior", "recurrent", "readings", "grammar", "features",
}

// weights multiply the terms.
type weights [terms]float32

// defaultWeights are used without dev text, and tuning starts from them.
var defaultWeights = weights{
	termNGram: 0.2, termClasses: 0.02, termPhrases: 0.02, termCache: 0.1, termClassifier: 0.8,
	termPrior: -0.1, termRecurrent: 0.25, termReadings: 0.1, termGrammar: 0.1, termFeatures: 0.05,
}

// A Model chooses spellings. It is immutable.
type Model struct {
	base       pass2.Base
	members    [memberTerms]pass2.Trained // any may be nil
	weights    weights
	classes    *syntax.Trigram
	phrases    *syntax.Phrases
	cache      *classCache
	classifier *classifier // nil if only the n-gram chooses
}

func newModel(base pass2.Base, members []pass2.Trained) *Model {
	m := &Model{base: base, weights: weights{termNGram: 1}}
	for _, member := range members {
		switch member.(type) {
		case interface{ FollowsSentence() }:
			m.members[0] = member
		case interface{ FollowsReadings() }:
			m.members[1] = member
		case interface{ FollowsGrammar() }:
			m.members[2] = member
		case interface{ FollowsFeatures() }:
			m.members[3] = member
		}
	}
	return m
}

// String lists the terms of a path's score with their weights.
func (m *Model) String() string {
	var parts []string
	for t, name := range termNames {
		parts = append(parts, fmt.Sprintf("%s %.2f", name, m.weights[t]))
	}
	return strings.Join(parts, ", ")
}

// Train learns to choose within in.Homophones and within sets, which may be wider, by reading the tagged
// text epochs times. It returns an image for [Load], which must be given the same members. With dev text
// it tunes the weights, and says in a phrase how accurate they are there.
func Train(ctx context.Context, in *pass2.Inputs, members []pass2.Trained, sets [][]string, epochs int) (
	image []byte, accuracy string, err error,
) {
	if in.Tagger == nil || in.Train == nil || len(in.Tags) != len(in.Train.Words) {
		return nil, "", errors.New("learning homophones needs a tagger and tagged training text")
	}
	narrow := newGraph(in.Homophones, in.Base)
	wide := narrow
	if !slices.EqualFunc(sets, in.Homophones, slices.Equal) {
		wide = newGraph(sets, in.Base)
	}
	m := newModel(in.Base, members)
	if err := m.train(ctx, in, narrow, wide, epochs); err != nil {
		return nil, "", err
	}
	if in.Dev == nil {
		return m.bytes(), "", nil
	}
	m.weights, err = newSearch(narrow, m).tune(ctx, narrow.examples(in.Dev.Words))
	if err != nil {
		return nil, "", err
	}
	dev := thin(wide.examples(in.Dev.Words), 30_000)
	if total, right := newSearch(wide, m).count(dev); total > 0 {
		_, byNGram := newSearch(wide, nil).count(dev)
		accuracy = fmt.Sprintf("of %d homophones from the dev text, %.2f%% right (the n-gram alone: %.2f%%)",
			total, 100*float64(right)/float64(total), 100*float64(byNGram)/float64(total))
	}
	return m.bytes(), accuracy, nil
}

// train learns each term's model, and sets the default weights.
func (m *Model) train(ctx context.Context, in *pass2.Inputs, narrow, wide *graph, epochs int) error {
	text := syntax.TextOf(in)
	chunker, err := syntax.NewChunker(in.PhraseRules, in.Tagger.Classes())
	if err != nil {
		return err
	}
	var errs [4]error
	m.weights = defaultWeights
	m.classes, errs[0] = syntax.TrainTrigram(text)
	m.phrases, errs[1] = syntax.TrainPhrases(text, chunker)
	m.cache, errs[2] = trainCache(in, narrow)
	m.classifier, errs[3] = trainClassifier(ctx, text, newSampler(text, chunker, narrow, wide, epochs), in.Progress)
	return cmp.Or(errs[:]...)
}

func (m *Model) bytes() []byte {
	var w flat.Writer
	flat.Put(&w, m.weights[:])
	flat.Put(&w, m.classes.Bytes())
	flat.Put(&w, m.phrases.Bytes())
	flat.Put(&w, m.cache.Bytes())
	m.classifier.put(&w)
	return w.Bytes()
}

var errDamaged = errors.New("damaged, or built for another model; build the model again")

// Load uses an image from [Train] in place. With a nil image the n-gram alone chooses.
//
// members are the second-pass models of the same file. Four of them add their scores, each found by a
// method that it has: FollowsSentence() if it carries the whole sentence in its state, FollowsReadings()
// if it is an n-gram of the words' grammatical readings, FollowsGrammar() if it predicts a class and then
// the word, and FollowsFeatures() if it follows gender and number. Of several, the last counts.
func Load(image []byte, base pass2.Base, members []pass2.Trained) (*Model, error) {
	m := newModel(base, members)
	if image == nil {
		return m, nil
	}
	if base.Tagger == nil {
		return nil, errors.New("the model is damaged: it uses word classes but has no tagger")
	}
	var errs [4]error
	r := flat.NewReader(image)
	stored := flat.Get[float32](r)
	if len(stored) != int(terms) && len(stored) != int(termGrammar) { // older files lack the last terms
		return nil, fmt.Errorf("homophone weights: %w", errDamaged)
	}
	copy(m.weights[:], stored)
	m.classes, errs[0] = syntax.LoadTrigram(flat.Get[byte](r), base.Tagger)
	m.phrases, errs[1] = syntax.LoadPhrases(flat.Get[byte](r), base.Tagger)
	m.cache, errs[2] = loadCache(flat.Get[byte](r), base)
	m.classifier, errs[3] = getClassifier(r)
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, err
	}
	return m, nil
}
