package homophone

import (
	"cmp"
	"math"
	"slices"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// NewModel returns the pass-2 form of the cache. It moves the n-gram's
// probability within a set towards the prediction v, and leaves each set's total as
// it was, so it sums to one. With r the prediction's share of its set,
//
//	P(w | h) = Pngram(w | h) × (boost if w = v, else 1) / (1 + (boost − 1) r)
func (c *classCache) NewModel() pass2.Model { return &cacheModel{classCache: c} }

type cacheModel struct {
	*classCache
	states  []cacheState
	choices []choice
}

type cacheState struct {
	ngram  ngram.State
	belief hybrid.Belief
	recent window
}

// link records the graph's sets, as far as the vocabulary has their words.
func (c *classCache) link(g *graph) {
	c.rings = make([]lexicon.Word, len(g.byWord))
	first := map[*slot]lexicon.Word{}
	for i, s := range g.byWord {
		w := lexicon.Word(i)
		c.rings[w] = w
		if head, ok := first[s]; ok {
			c.rings[w], c.rings[head] = c.rings[head], w
		} else if s != nil {
			first[s] = w
		}
	}
}

func (m *cacheModel) Begin() pass2.State {
	m.states = append(m.states[:0], cacheState{ngram: m.ngram.Begin(), belief: m.tagger.Begin()})
	return 0
}

func (m *cacheModel) Next(s pass2.State, w lexicon.Word) pass2.State {
	next := m.states[s]
	m.ngram.Score(&next.ngram, w, &next.ngram)
	next.belief = m.tagger.Next(next.belief, w)
	next.recent.push(next.belief.Best())
	m.states = append(m.states, next)
	return pass2.State(len(m.states) - 1)
}

func (m *cacheModel) Prob(s pass2.State, w lexicon.Word) float64 {
	state := &m.states[s]
	p := m.ngramProb(state, w)
	if v, ok := m.predict(state, w, m.Threshold); ok {
		p *= v.factor(float64(m.Boost))
	}
	return p
}

func (m *cacheModel) ngramProb(s *cacheState, w lexicon.Word) float64 {
	var next ngram.State
	return math.Exp(math.Ln10 * float64(m.ngram.Score(&s.ngram, w, &next)))
}

// A prediction is the cache's opinion of one word.
type prediction struct {
	margin float32
	share  float64 // of the nearest spelling in its set, by the n-gram
	agrees bool    // whether the word is that spelling
}

func (v prediction) factor(boost float64) float64 {
	if v.agrees {
		return boost / (1 + (boost-1)*v.share)
	}
	return 1 / (1 + (boost-1)*v.share)
}

// predict reports false if w has no homophones or the margin is under threshold.
func (m *cacheModel) predict(s *cacheState, w lexicon.Word, threshold float32) (prediction, bool) {
	m.choices = m.choices[:0]
	for x := w; int(x) < len(m.rings) && len(m.choices) < maxSet; {
		m.choices = append(m.choices, choice{word: x, class: m.tagger.Readings(x)[0].Class})
		x = m.rings[x]
		if x == w {
			break
		}
	}
	if len(m.choices) < 2 {
		return prediction{}, false
	}
	// A tie must have the same winner whichever word is asked about.
	slices.SortFunc(m.choices, func(a, b choice) int { return cmp.Compare(a.word, b.word) })
	best, margin := m.nearest(&s.recent, m.choices)
	if margin < threshold {
		return prediction{}, false
	}
	var total, own float64
	for i, c := range m.choices {
		p := m.ngramProb(s, c.word)
		total += p
		if i == best {
			own = p
		}
	}
	return prediction{margin, own / total, m.choices[best].word == w}, total > 0
}

func (m *cacheModel) Commit([]lexicon.Word, []float64) {}
func (m *cacheModel) Reset()                           {}

// Reach is a long sentence: nothing before the sentence counts.
func (m *cacheModel) Reach() int { return 64 }

// learnThreshold sets the threshold and the boost that make dev most likely.
func (c *classCache) learnThreshold(dev []lexicon.Word) {
	var predictions []prediction
	m := cacheModel{classCache: c}
	s := m.Begin()
	for _, w := range dev {
		if w == lexicon.End {
			s = m.Begin()
			continue
		}
		if v, ok := m.predict(&m.states[s], w, 0); ok {
			predictions = append(predictions, v)
		}
		s = m.Next(s, w)
	}
	slices.SortFunc(predictions, func(a, b prediction) int { return cmp.Compare(b.margin, a.margin) })
	var best float64
	for _, boost := range [...]float64{1.1, 1.25, 1.5, 2, 2.5, 3, 4, 6} {
		var gain float64
		for _, v := range predictions {
			gain += math.Log(v.factor(boost))
			if gain > best {
				best, c.cacheSettings = gain, cacheSettings{v.margin, float32(boost)}
			}
		}
	}
}
