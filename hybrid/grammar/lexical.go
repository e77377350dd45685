package grammar

import (
	"fmt"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// lexical is the Kneser-Ney form, in which the last words t, u, v help to predict both class and word.
// Each distribution backs off by dropping its last condition:
//
//	P(c | v with c₋₁, c₋₂, u, t), and below that P(c | c₋₁, …, c₋ₖ)
//	P(w | c, v's part of speech, v's lemma, v, u, t)
type lexical struct {
	lexicalHeader
	readings   flat.Lists[item] // by w: key c, value the lowest P(w | c)
	groups     []wordGroups     // by word
	sequence   backoffTree
	transition backoffTree
	emission   backoffTree
}

type lexicalHeader struct {
	History uint32 // k
	Classes uint32
	Prune   float32
	_       uint32 // tells this header from the paper form's by its length
}

// wordGroups stand in for a word after which the text has too little.
type wordGroups struct{ PartOfSpeech, Lemma uint32 }

const (
	transitionLevels = 4
	emissionLevels   = 6
	maxReadings      = 8 // as in the tagger
)

func sequenceKeys(h history) keys {
	return keys{uint32(h.at(0)), uint32(h.at(1)), uint32(h.at(2)), uint32(h.at(3))}
}

func transitionKeys(h history, last lastWords) keys {
	return keys{uint32(last[0])<<8 | uint32(h.at(0)), uint32(h.at(1)), uint32(last[1]), uint32(last[2])}
}

func (g *lexical) emissionKeys(c class, last lastWords) keys {
	groups := g.groups[last[0]]
	return keys{uint32(c), groups.PartOfSpeech, groups.Lemma, uint32(last[0]), uint32(last[1]), uint32(last[2])}
}

func (g *lexical) extend(dst, open []path, last lastWords, w lexicon.Word) []path {
	readings := g.readings.Of(int(w))
	readings = readings[:min(len(readings), maxReadings)]
	var emissions [maxReadings]float64
	for i, r := range readings {
		emission := g.emission.match(g.emissionKeys(class(r.Key), last))
		emissions[i] = emission.prob(uint32(w), float64(r.Value))
	}
	for _, from := range open {
		h := from.State.history
		sequence := g.sequence.match(sequenceKeys(h))
		transition := g.transition.match(transitionKeys(h, last))
		for i, r := range readings {
			p := transition.prob(r.Key, sequence.prob(r.Key, 1/float64(g.Classes)))
			to := hidden{history: h.then(class(r.Key), int(g.History))}
			dst = append(dst, path{Prob: from.Prob * p * emissions[i], State: to})
		}
	}
	return dst
}

// NewModel returns a view for one stream.
func (g *lexical) NewModel() pass2.Model {
	return &model{form: g, start: start(int(g.History)), prune: float64(g.Prune)}
}

// Bytes returns the grammar's image.
func (g *lexical) Bytes() []byte {
	var w flat.Writer
	flat.PutValue(&w, g.lexicalHeader)
	g.readings.Lend(&w)
	flat.Lend(&w, g.groups)
	g.sequence.lend(&w)
	g.transition.lend(&w)
	g.emission.lend(&w)
	return w.Bytes()
}

// load uses an image of either form in place.
func load(image []byte, base pass2.Base) (pass2.Trained, error) {
	r := flat.NewReader(image)
	g := &lexical{lexicalHeader: flat.GetValue[lexicalHeader](r)}
	if r.Err() != nil {
		return loadPaper(image, base)
	}
	g.readings = flat.GetLists[item](r)
	g.groups = flat.Get[wordGroups](r)
	var sound [3]bool
	g.sequence, sound[0] = getBackoffTree(r, int(min(g.History, maxHistory)))
	g.transition, sound[1] = getBackoffTree(r, transitionLevels)
	g.emission, sound[2] = getBackoffTree(r, emissionLevels)
	words := base.NGram.Vocabulary().Len()
	if sound != [3]bool{true, true, true} || g.History < 1 || g.History > maxHistory ||
		g.readings.Len() != words || len(g.groups) != words {
		return nil, fmt.Errorf("hybrid grammar: %w", flat.ErrDamaged)
	}
	return g, nil
}
