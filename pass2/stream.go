package pass2

import (
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/words/custom"
	"github.com/twopass/twopass/lexicon"
)

// Stream is the language model of one speaker or recording: a Model, what has
// been said so far, and the terms that steer a search. It changes only on an
// explicit call. A Stream serves one goroutine at a time; any number of them
// may share the parameters under their models.
type Stream struct {
	vocabulary *lexicon.Vocabulary
	mixture    *Mixture // the model, or a mixture of it alone
	model      Model
	logLinear  []float64 // by member; nil when all are zero
	said       transcript
	ids        []lexicon.Word // scratch for Commit
	baseline   baseline
	lastProb   float64 // the model's, in the last call of modelScore

	custom   *custom.Set    // nil without run-time words
	unknown  float64        // log10 P(<unk>) with no context
	prefixes []customPrefix // by handle, when there are run-time words
	readings []reading

	open func(word string) float64 // see SetOpenVocabulary
}

// NewStream starts an empty stream on m, which it then owns. The model's word
// ids are those of v.
func NewStream(v *lexicon.Vocabulary, m Model) *Stream {
	s := &Stream{vocabulary: v, model: m}
	s.mixture, _ = m.(*Mixture)
	if s.mixture == nil {
		name := "model"
		if _, ok := m.(*ngramModel); ok {
			name = "ngram"
		}
		s.mixture = &Mixture{members: []Member{{Name: name, Model: m, Weight: 1}}}
	}
	reach, _ := lookBack(m)
	s.said.reach = min(reach, maxSavedWords)
	m.Reset()
	return s
}

// Vocabulary returns the model's vocabulary, without run-time words.
func (s *Stream) Vocabulary() *lexicon.Vocabulary { return s.vocabulary }

// ID returns the id of a word, or lexicon.Unknown. Letter case is folded when
// that is unambiguous. Run-time words have the ids after the vocabulary's.
func (s *Stream) ID(spelling string) lexicon.Word {
	if s.custom != nil {
		return s.custom.ID(spelling)
	}
	w, _ := s.vocabulary.Match(spelling)
	return w
}

// wordID is [Stream.ID] for a word inside a sentence, where a marker is just an unknown word.
func wordID(s *Stream, spelling string) lexicon.Word {
	if id := s.ID(spelling); id != lexicon.Begin && id != lexicon.End {
		return id
	}
	return lexicon.Unknown
}

// Spelling is the inverse of ID.
func (s *Stream) Spelling(w lexicon.Word) string {
	if e := s.entry(w); e != nil {
		return e.Spelling
	}
	return s.vocabulary.Spelling(s.known(w))
}

// known maps the ids that the model lacks to <unk>.
func (s *Stream) known(w lexicon.Word) lexicon.Word {
	if int(w) >= s.vocabulary.Len() {
		return lexicon.Unknown
	}
	return w
}

// Begin starts a sentence and frees all earlier handles.
func (s *Stream) Begin() State {
	at := s.begin()
	if b := &s.baseline; b.active {
		b.note(at, b.model.Begin())
	}
	return at
}

func (s *Stream) begin() State {
	if s.custom != nil {
		return s.beginCustom()
	}
	return s.model.Begin()
}

// Next returns the handle on a prefix followed by w.
func (s *Stream) Next(at State, w lexicon.Word) State {
	next := s.next(at, w)
	if b := &s.baseline; b.active {
		b.note(next, b.model.Next(b.states[at], s.known(w)))
	}
	return next
}

func (s *Stream) next(at State, w lexicon.Word) State {
	if s.custom != nil {
		return s.nextCustom(at, w)
	}
	return s.model.Next(at, s.known(w))
}

// Prob is the model's probability of w after a prefix, with no search terms.
// It sums to one over the vocabulary. A run-time word counts as <unk>.
func (s *Stream) Prob(at State, w lexicon.Word) float64 {
	if s.custom != nil {
		at = s.prefixes[at].literal
	}
	return s.model.Prob(at, s.known(w))
}

// Explain splits Prob by member: Prob = Σ weights[i] × probs[i]. Both slices
// need a place for each member. One that abstains gets zero in both.
func (s *Stream) Explain(at State, w lexicon.Word, weights, probs []float64) {
	weights[0], probs[0] = 1, s.Prob(at, w)
	if s.model != Model(s.mixture) {
		return
	}
	if s.custom != nil {
		at = s.prefixes[at].literal
	}
	for i, weight := range s.mixture.weigh(at) {
		weights[i], probs[i] = max(weight, 0), max(s.mixture.probs[i], 0)
	}
}

// Score is the log10 score that a search gives w after a prefix: the model's
// probability with the log-linear terms and run-time words. It is not
// normalised. A sentence's score includes that of lexicon.End.
func (s *Stream) Score(at State, w lexicon.Word) float64 {
	if s.custom != nil {
		return s.scoreCustom(at, w)
	}
	return s.modelScore(at, s.known(w))
}

const (
	// minLogProb stands for the logarithm of zero, as in an ARPA file.
	minLogProb = -99
	// minRatio bounds P_i / P in a log-linear term, since a cache gives most words nothing.
	minRatio = 1e-4
)

// modelScore is lg P + Σ a_i (lg P_i - lg P) over the members that do not abstain.
func (s *Stream) modelScore(at State, w lexicon.Word) float64 {
	p := s.model.Prob(at, w)
	s.lastProb = p
	if !(p > 0) {
		return minLogProb
	}
	score := math.Log10(p)
	for i, a := range s.logLinear {
		if own := s.mixture.probs[i]; a != 0 && own >= 0 {
			score += a * math.Log10(max(own/p, minRatio))
		}
	}
	return score
}

// Reach is the number of earlier words that can change a score.
func (s *Stream) Reach() int {
	reach := s.model.Reach()
	if s.custom != nil && reach < maxSavedWords {
		// A class member of many words takes one place in the history.
		reach = (reach + 1) * max(s.custom.Longest, 1)
	}
	return reach
}

// lookBack is Reach for a search that can also tell paths apart by their length.
func (s *Stream) lookBack() (words int, positional bool) {
	if s.custom != nil { // the model may count several words as one
		return s.Reach(), false
	}
	return lookBack(s.model)
}

// Commit remembers one utterance: the best path, a user's correction, or words
// weighted by their posterior probabilities, so that one error does not feed
// itself. Nil weights are all 1. Sentence markers are skipped. Commit frees all handles.
func (s *Stream) Commit(words []string, weights []float64) error {
	if weights != nil && len(weights) != len(words) {
		return fmt.Errorf("commit: %d weights for %d words; give one for each word, or none", len(weights), len(words))
	}
	var kept []float64
	var unknown []string
	s.ids = s.ids[:0]
	for i, spelling := range words {
		// Posteriors from a decoder exceed one by rounding.
		if weights != nil && !(weights[i] >= 0 && weights[i] <= 1.01) {
			return fmt.Errorf("commit: the weight of word %d, %q, is %v; give one from 0 to 1", i+1, spelling, weights[i])
		}
		parts := []lexicon.Word{s.ID(spelling)}
		if e := s.entry(parts[0]); e != nil && e.Words != nil {
			parts = e.Words
		}
		for _, w := range parts {
			if w == lexicon.Begin || w == lexicon.End {
				continue
			}
			s.ids = append(s.ids, s.known(w))
			if s.known(w) == lexicon.Unknown {
				unknown = append(unknown, s.remembered(w, spelling))
			}
			if weights != nil {
				kept = append(kept, min(weights[i], 1))
			}
		}
	}
	s.commit(s.ids, kept, unknown)
	return nil
}

func (s *Stream) commit(words []lexicon.Word, weights []float64, unknown []string) {
	if len(words) > 0 {
		s.model.Commit(words, weights)
		s.said.add(words, weights, unknown)
	}
}

// Reset forgets what has been committed. Weights and run-time words stay.
func (s *Stream) Reset() {
	s.model.Reset()
	s.said.clear()
}

// Members names the models of the mixture, in the order of Weights, LogLinear and MemberScores.
func (s *Stream) Members() []string {
	names := make([]string, len(s.mixture.members))
	for i, m := range s.mixture.members {
		names[i] = m.Name
	}
	return names
}

// MemberScores returns the log10 probability that each member alone gives a
// sentence and its </s>. So that a cache's is finite, no word counts for less
// than 1/10000 of what the first member gives it. It frees all handles.
func (s *Stream) MemberScores(words []lexicon.Word) []float64 {
	s.ids = s.ids[:0]
	for _, w := range words {
		s.ids = append(s.ids, s.known(w))
	}
	scores := make([]float64, len(s.mixture.members))
	base := LogProbs(nil, s.mixture.members[0].Model, s.ids)
	var own []float64
	for i, m := range s.mixture.members {
		own = LogProbs(own[:0], m.Model, s.ids)
		for j := range own {
			scores[i] += max(own[j], base[j]+math.Log10(minRatio), minLogProb)
		}
	}
	return scores
}

// Weights returns the mixture's weights, which sum to one. A gate multiplies
// them by factors that depend on the history.
func (s *Stream) Weights() []float64 {
	weights := make([]float64, len(s.mixture.members))
	for i, m := range s.mixture.members {
		weights[i] = m.Weight
	}
	return weights
}

// SetWeights replaces this stream's mixture weights. They need not sum to one.
func (s *Stream) SetWeights(weights []float64) error { return s.mixture.setWeights(weights) }

// LogLinear returns the exponents a_i of the search score
//
//	lg P + Σ a_i (lg P_i - lg P)
//
// where P is the mixture and P_i a member. With all at zero the score is lg P.
func (s *Stream) LogLinear() []float64 {
	exponents := make([]float64, len(s.mixture.members))
	copy(exponents, s.logLinear)
	return exponents
}

// SetLogLinear replaces this stream's log-linear exponents.
func (s *Stream) SetLogLinear(exponents []float64) error {
	if len(exponents) != len(s.mixture.members) {
		return fmt.Errorf("%d log-linear exponents for a mixture of %d members", len(exponents), len(s.mixture.members))
	}
	for i, a := range exponents {
		if !(math.Abs(a) <= 100) {
			return fmt.Errorf("the log-linear exponent of %s is %v; give one from -100 to 100", s.mixture.members[i].Name, a)
		}
	}
	s.logLinear = nil
	// A model alone is its own mixture, and its term is zero.
	if len(exponents) > 1 && slices.ContainsFunc(exponents, func(a float64) bool { return a != 0 }) {
		s.logLinear = slices.Clone(exponents)
	}
	return nil
}
