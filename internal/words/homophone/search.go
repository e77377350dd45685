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

// These keep the work for each word constant, so that the search is linear in the length of a sentence.
const (
	maxHypotheses = 12
	beamWidth     = 7 // how far below the best hypothesis one may be
	mergeWords    = 8 // hypotheses that agree on this many last words are merged, at most span
)

// A search finds the best spellings. It serves one goroutine at a time.
type search struct {
	graph   *graph
	model   *Model // nil: the n-gram alone
	weights weights
	// unknownCost turns the unknown word's probability into that of one word.
	unknownCost float32
	// trust is added to a path's score for each word that keeps its given spelling, in log10.
	trust float64
	// score is that of the last run's path, without the trust.
	score float64
	// ngramAlone is for judging trust. It is nil if this search has only the n-gram itself.
	ngramAlone *search
	// onMerge, if set, is told of each pair of hypotheses with the same future.
	onMerge func(winner, loser *hypothesis)

	members     [memberTerms]pass2.Model
	view        view
	features    features
	logs        []float32
	beam, grown []hypothesis
	order       []*hypothesis
	trail       []step
}

type hypothesis struct {
	score   float32 // the weighted terms, less those of the best hypothesis so far
	rank    float32 // the score with a guess at the open phrase
	terms   [terms]float64
	errors  uint16 // a bit for each of the last words, where the true spellings are given
	unseen  int32  // words outside the vocabulary
	step    step
	ngram   ngram.State
	states  [memberTerms]pass2.State
	recent  window
	history history
}

// A step is a choice, and the index in the trail of the step before it.
type step struct {
	back   int32
	choice uint8
}

// newSearch returns a search with the model's weights. With nil, the n-gram alone chooses.
func newSearch(g *graph, m *Model) *search {
	s := &search{graph: g, model: m, weights: weights{termNGram: 1}}
	s.view.sentence = newSentence(nil) // the n-gram needs no tags
	s.unknownCost = min(0, unseenLog10-g.ngram.Unigram(lexicon.Unknown)) * math.Ln10
	if m != nil {
		s.weights = m.weights
		s.ngramAlone = newSearch(g, nil)
		s.view.sentence = newSentence(g.tagger)
		s.view.tiers = m.classifier.tiers
		for k, member := range m.members {
			if member != nil {
				s.members[k] = member.NewModel()
			}
		}
	}
	return s
}

// count returns how many homophones the examples have, and how many of them the
// search spells right.
func (s *search) count(examples []example) (homophones, right int) {
	for _, e := range examples {
		for i, choice := range s.run(e.slots, nil) {
			if e.slots[i].forms != nil {
				homophones++
				if choice == e.truth[i] {
					right++
				}
			}
		}
	}
	return homophones, right
}

// run returns the index of the best spelling in each slot. The truth, which may
// be nil, only marks errors for s.onMerge.
func (s *search) run(slots []slot, truth []uint8) []uint8 {
	s.view.analyze(slots)
	s.trail = s.trail[:0]
	s.beam = append(s.beam[:0], hypothesis{ngram: s.graph.ngram.Begin(), step: step{back: none}})
	for k, m := range s.activeMembers {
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
	s.score = 0
	for t, value := range best.terms {
		s.score += float64(s.weights[t]) * value
	}
	choices := make([]uint8, len(slots))
	for i, at := len(slots)-1, best.step.back; i >= 0; i-- {
		choices[i], at = s.trail[at].choice, s.trail[at].back
	}
	return choices
}

// activeMembers yields the members that have a weight.
func (s *search) activeMembers(yield func(int, pass2.Model) bool) {
	for k, m := range s.members {
		if m != nil && s.weights[termRecurrent+term(k)] != 0 && !yield(k, m) {
			return
		}
	}
}

// grow extends each hypothesis by each choice for word i.
func (s *search) grow(i, truth int) {
	p := &s.view.positions[i]
	s.view.i = i
	s.grown = s.grown[:0]
	open := len(p.choices) > 1
	classify := open && s.weights[termClassifier] != 0 && s.model != nil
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
			s.view.history = &h.history
			s.features.clear()
			s.view.chosen(&s.features)
			s.model.classifier.add(&all, &s.features)
			s.logs = s.model.classifier.predict(&all, p.alternatives, s.logs)
		}
		prediction := none
		if open && s.model != nil {
			if best, margin := s.model.cache.nearest(&h.recent, p.choices); margin >= s.model.cache.Threshold {
				prediction = best
			}
		}
		for n, c := range p.choices {
			s.grown = append(s.grown, *h)
			next := &s.grown[len(s.grown)-1]
			next.step.choice, next.history.choices[i%span] = uint8(n), uint8(n)
			s.read(next, c.word, c.class)
			if classify {
				s.addTerm(next, termClassifier, s.logs[n])
			}
			if open {
				s.addTerm(next, termPrior, s.graph.logPrior(c.word))
			}
			if c.word == lexicon.Unknown {
				next.unseen++
			}
			if p.keeps(uint8(n)) {
				next.score += float32(s.trust * math.Ln10)
			}
			if n == prediction {
				s.addTerm(next, termCache, 1)
			}
			next.errors <<= 1
			if n != truth {
				next.errors |= 1
			}
			next.rank = next.score
			if s.model != nil && len(s.beam)*len(p.choices) > 1 {
				next.rank += s.weights[termPhrases] * ln(s.model.phrases.Open(&next.history.chunk))
			}
		}
	}
}

// read scores one word with the generative models.
func (s *search) read(h *hypothesis, w lexicon.Word, c hybrid.Class) {
	var cost float32
	if w == lexicon.Unknown {
		cost = s.unknownCost
	}
	s.addTerm(h, termNGram, max(s.graph.ngram.Score(&h.ngram, w, &h.ngram)*math.Ln10+cost, -100))
	for k, m := range s.activeMembers {
		s.addTerm(h, termRecurrent+term(k), ln(float32(m.Prob(h.states[k], w))))
	}
	if s.model == nil {
		return
	}
	emission := s.model.classes.Emission(w, c)
	if w == lexicon.Unknown {
		emission = unseenEmission
	}
	s.addTerm(h, termClasses, ln(emission*s.model.classes.After(h.recent[1], h.recent[0])[c]))
	s.addTerm(h, termPhrases, ln(s.model.phrases.Score(&h.history.chunk, c)))
	h.recent.push(c)
}

// unseenEmission is P(word | class) for a word outside the vocabulary.
const unseenEmission = 1e-6

func ln(p float32) float32 { return float32(math.Log(float64(p) + 1e-30)) }

func (s *search) addTerm(h *hypothesis, t term, value float32) {
	h.terms[t] += float64(value)
	h.score += s.weights[t] * value
}

// prune makes the beam of the best grown hypotheses, after word i.
func (s *search) prune(i int) {
	s.order = s.order[:0]
	for k := range s.grown {
		s.order = append(s.order, &s.grown[k])
	}
	slices.SortStableFunc(s.order, func(a, b *hypothesis) int { return cmp.Compare(b.rank, a.rank) })
	best := s.order[0]
	s.beam = s.beam[:0]
	for _, h := range s.order {
		if len(s.beam) == maxHypotheses || h.rank < best.rank-beamWidth {
			break
		}
		if sameEnding := s.sameEnding(h, i); sameEnding != nil {
			if s.onMerge != nil {
				s.onMerge(sameEnding, h)
			}
			continue
		}
		s.trail = append(s.trail, h.step)
		s.beam = append(s.beam, *h)
		kept := &s.beam[len(s.beam)-1]
		kept.score = h.score - best.score
		kept.step.back = int32(len(s.trail) - 1)
		for k, m := range s.activeMembers {
			kept.states[k] = m.Next(h.states[k], s.view.positions[i].choices[h.step.choice].word)
		}
	}
}

// sameEnding returns the hypothesis of the beam that ends like h, or nil.
func (s *search) sameEnding(h *hypothesis, i int) *hypothesis {
	for k := range s.beam {
		j, oldest := i, max(0, i+1-mergeWords)
		for j >= oldest && s.beam[k].history.choices[j%span] == h.history.choices[j%span] {
			j--
		}
		if j < oldest {
			return &s.beam[k]
		}
	}
	return nil
}

// finish ends the sentence and returns its best hypothesis.
func (s *search) finish() *hypothesis {
	best := &s.beam[0]
	for k := range s.beam {
		s.read(&s.beam[k], lexicon.End, 0)
		if s.beam[k].score > best.score {
			best = &s.beam[k]
		}
	}
	for k := range s.beam {
		if s.onMerge != nil && &s.beam[k] != best {
			s.onMerge(best, &s.beam[k])
		}
	}
	return best
}
