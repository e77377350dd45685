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

// limits keep the work for each word constant, so that the search is linear in
// the length of a sentence.
type limits struct {
	width int     // the most hypotheses kept
	beam  float32 // how far below the best one may be
	merge int     // hypotheses that agree on this many last words are merged, at most span
}

var defaultLimits = limits{width: 12, beam: 7, merge: 8}

// A Search finds the best spellings. It serves one goroutine at a time.
type Search struct {
	graph   *Graph
	model   *Model // nil: the n-gram alone
	weights Weights
	limits  limits
	// unknownCost turns the unknown word's probability into that of one word.
	unknownCost float32
	// contest, if set, is told of each pair of hypotheses with the same future.
	contest func(winner, loser *hypothesis)

	companions  [len(Companions{})]pass2.Model
	view        view
	features    features
	logs        []float32
	beam, grown []hypothesis
	order       []*hypothesis
	trail       []step
}

type hypothesis struct {
	score  float32 // the weighted terms, less those of the best hypothesis so far
	rank   float32 // the score with a guess at the open phrase
	terms  [terms]float64
	errors uint16 // a bit for each of the last words, where the true spellings are given
	unseen int32  // words outside the vocabulary
	step   step
	ngram  ngram.State
	states [len(Companions{})]pass2.State
	recent window
	past   past
}

// A step is a choice, and the index in the trail of the step before it.
type step struct {
	back   int32
	choice uint8
}

// NewSearch returns a search with the model's weights. The model may be nil.
func NewSearch(g *Graph, m *Model) *Search {
	s := &Search{graph: g, model: m, weights: Weights{TermNGram: 1}, limits: defaultLimits}
	s.view.sentence = newSentence(g.tagger)
	s.unknownCost = min(0, unseenLog10-g.ngram.Unigram(lexicon.Unknown)) * math.Ln10
	if m != nil {
		s.weights, s.view.tiers = m.Weights, m.classifier.tiers
		for k, companion := range m.Companions {
			if companion != nil {
				s.companions[k] = companion.NewModel()
			}
		}
	}
	return s
}

// Use makes the search score with other weights.
func (s *Search) Use(w Weights) { s.weights = w }

// Count returns how many homophones the examples have, and how many of them the
// search spells right.
func (s *Search) Count(examples []Example) (homophones, right int) {
	for _, e := range examples {
		for i, choice := range s.run(e.slots, nil) {
			if e.slots[i].forms != nil {
				if homophones++; choice == e.truth[i] {
					right++
				}
			}
		}
	}
	return homophones, right
}

// run returns the index of the best spelling in each slot. The truth, which may
// be nil, only marks errors for s.contest.
func (s *Search) run(slots []slot, truth []uint8) []uint8 {
	s.view.analyze(slots)
	s.trail = s.trail[:0]
	s.beam = append(s.beam[:0], hypothesis{ngram: s.graph.ngram.Begin(), step: step{back: none}})
	for k, m := range s.activeCompanions {
		s.beam[0].states[k] = m.Begin()
	}
	for i := range slots {
		want := none
		if truth != nil {
			want = int(truth[i])
		}
		s.grow(i, want)
		s.prune(i)
	}
	best := s.finish()
	choices := make([]uint8, len(slots))
	for i, at := len(slots)-1, best.step.back; i >= 0; i-- {
		choices[i], at = s.trail[at].choice, s.trail[at].back
	}
	return choices
}

// activeCompanions yields the companions that have a weight.
func (s *Search) activeCompanions(yield func(int, pass2.Model) bool) {
	for k, m := range s.companions {
		if m != nil && s.weights[TermRecurrent+Term(k)] != 0 && !yield(k, m) {
			return
		}
	}
}

// grow extends each hypothesis by each choice for word i.
func (s *Search) grow(i, truth int) {
	p := &s.view.positions[i]
	s.view.i, s.grown = i, s.grown[:0]
	open := len(p.choices) > 1
	classify := open && s.weights[TermClassifier] != 0 && s.model != nil
	var fixed sums
	if classify {
		s.features.clear()
		s.view.fixed(&s.features)
		s.model.classifier.add(&fixed, &s.features)
	}
	for k := range s.beam {
		h := &s.beam[k]
		if classify {
			all := fixed
			s.view.past = &h.past
			s.features.clear()
			s.view.chosen(&s.features)
			s.model.classifier.add(&all, &s.features)
			s.logs = s.model.classifier.predict(&all, p.question, s.logs)
		}
		verdict := none
		if open && s.model != nil {
			if best, margin := s.model.cache.nearest(&h.recent, p.choices); margin >= s.model.cache.Threshold {
				verdict = best
			}
		}
		for n, c := range p.choices {
			s.grown = append(s.grown, *h)
			next := &s.grown[len(s.grown)-1]
			next.step.choice, next.past.choices[i%span] = uint8(n), uint8(n)
			s.read(next, c.word, c.class)
			if classify {
				s.charge(next, TermClassifier, s.logs[n])
			}
			if open {
				s.charge(next, TermPrior, s.graph.logPrior(c.word))
			}
			if c.word == lexicon.Unknown {
				next.unseen++
			}
			if n == verdict {
				s.charge(next, TermCache, 1)
			}
			if next.errors <<= 1; n != truth {
				next.errors |= 1
			}
			if next.rank = next.score; s.model != nil && len(s.beam)*len(p.choices) > 1 {
				next.rank += s.weights[TermPhrases] * ln(s.model.phrases.Open(&next.past.chunk))
			}
		}
	}
}

// read scores one word with the generative models.
func (s *Search) read(h *hypothesis, w lexicon.Word, c hybrid.Class) {
	var cost float32
	if w == lexicon.Unknown {
		cost = s.unknownCost
	}
	s.charge(h, TermNGram, max(s.graph.ngram.Score(&h.ngram, w, &h.ngram)*math.Ln10+cost, -100))
	for k, m := range s.activeCompanions {
		s.charge(h, TermRecurrent+Term(k), ln(float32(m.Prob(h.states[k], w))))
	}
	if s.model == nil {
		return
	}
	emission := s.model.classes.Emission(w, c)
	if w == lexicon.Unknown {
		emission = unseenEmission
	}
	s.charge(h, TermClasses, ln(emission*s.model.classes.After(h.recent[1], h.recent[0])[c]))
	s.charge(h, TermPhrases, ln(s.model.phrases.Score(&h.past.chunk, c)))
	h.recent.push(c)
}

// unseenEmission is P(word | class) for a word outside the vocabulary.
const unseenEmission = 1e-6

func ln(p float32) float32 { return float32(math.Log(float64(p) + 1e-30)) }

func (s *Search) charge(h *hypothesis, t Term, value float32) {
	h.terms[t] += float64(value)
	h.score += s.weights[t] * value
}

// prune makes the beam of the best grown hypotheses, after word i.
func (s *Search) prune(i int) {
	s.order = s.order[:0]
	for k := range s.grown {
		s.order = append(s.order, &s.grown[k])
	}
	slices.SortStableFunc(s.order, func(a, b *hypothesis) int { return cmp.Compare(b.rank, a.rank) })
	best := s.order[0]
	s.beam = s.beam[:0]
	for _, h := range s.order {
		if len(s.beam) == s.limits.width || h.rank < best.rank-s.limits.beam {
			break
		}
		if twin := s.twin(h, i); twin != nil {
			if s.contest != nil {
				s.contest(twin, h)
			}
			continue
		}
		s.trail = append(s.trail, h.step)
		s.beam = append(s.beam, *h)
		kept := &s.beam[len(s.beam)-1]
		kept.score, kept.step.back = h.score-best.score, int32(len(s.trail)-1)
		for k, m := range s.activeCompanions {
			kept.states[k] = m.Next(h.states[k], s.view.positions[i].choices[h.step.choice].word)
		}
	}
}

// twin returns the hypothesis of the beam that ends like h, or nil.
func (s *Search) twin(h *hypothesis, i int) *hypothesis {
	for k := range s.beam {
		j, oldest := i, max(0, i+1-s.limits.merge)
		for j >= oldest && s.beam[k].past.choices[j%span] == h.past.choices[j%span] {
			j--
		}
		if j < oldest {
			return &s.beam[k]
		}
	}
	return nil
}

// finish ends the sentence and returns its best hypothesis.
func (s *Search) finish() *hypothesis {
	best := &s.beam[0]
	for k := range s.beam {
		if s.read(&s.beam[k], lexicon.End, 0); s.beam[k].score > best.score {
			best = &s.beam[k]
		}
	}
	for k := range s.beam {
		if s.contest != nil && &s.beam[k] != best {
			s.contest(best, &s.beam[k])
		}
	}
	return best
}
