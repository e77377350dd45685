// Package tune finds the weights of the second pass that make the fewest word errors on N-best
// lists. The count of errors is a ragged step function of the weights, and on a small set its
// minimum is mostly luck, so what is minimised is the expected count when each list is a
// distribution (Smith and Eisner, "Minimum risk annealing for training log-linear models", 2006).
// It may import lexicon, lattice, pass2, internal/file/corpus, internal/eval/batch and internal/eval/wer.
package tune

import (
	"math"

	"github.com/twopass/twopass/internal/eval/wer"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// A List holds the hypotheses that any round has proposed for one utterance.
type List struct {
	Reference []string

	hypotheses []hypothesis
	seen       map[string]int // a hypothesis's place, by its text
	tokens     []token        // a trie of the hypotheses; parents come first
	children   map[token]int32

	// For each token and member: the member's share of the mixture per unit of its weight,
	// its probability, and the logarithm of that, which is NaN if it abstains.
	gates, probs, logs []float32
	steering           []float32 // by token: what run-time words and biases add to its score
}

type hypothesis struct {
	acoustic, visual, words, errors float64
	last                            int32 // its </s>
	scores                          map[string]float64
	named                           []float64 // those of the scores that the objective tunes

	// At the parameters last tried: its scores, its probability within the list, and the
	// derivative of the expected errors by its score.
	lm, score, prob, slope float64
}

type token struct {
	parent int32 // -1 for a first word
	word   lexicon.Word
}

// Add adds the hypotheses that are new, and scores all of them with the stream as it stands.
func (l *List) Add(stream *pass2.Stream, nbest []pass2.Hypothesis, bias map[string]float64) error {
	if l.seen == nil {
		l.seen, l.children = map[string]int{}, map[token]int32{}
	}
	added := map[string]bool{}
	for _, h := range nbest {
		text := h.String()
		if added[text] {
			continue
		}
		added[text] = true
		if i, seen := l.seen[text]; seen {
			l.hypotheses[i].scores = h.Scores // adaptation depends on what this round has committed
			continue
		}
		l.seen[text] = len(l.hypotheses)
		counts, err := wer.Count(l.Reference, wer.InLanguage(h.Texts(), stream.Vocabulary().Language()))
		if err != nil {
			return err
		}
		last := int32(-1)
		for _, w := range h.Words {
			last = l.child(last, stream.ID(w.Text))
		}
		l.hypotheses = append(l.hypotheses, hypothesis{
			acoustic: h.Acoustic, visual: h.Visual, words: float64(len(h.Words)), scores: h.Scores,
			errors: float64(counts.Errors()), last: l.child(last, lexicon.End),
		})
	}
	l.score(stream, bias)
	return nil
}

func (l *List) child(parent int32, w lexicon.Word) int32 {
	t := token{parent, w}
	id, ok := l.children[t]
	if !ok {
		id = int32(len(l.tokens))
		l.children[t] = id
		l.tokens = append(l.tokens, t)
	}
	return id
}

func (l *List) score(stream *pass2.Stream, bias map[string]float64) {
	weights := stream.Weights()
	shares, probs := make([]float64, len(weights)), make([]float64, len(weights))
	l.gates, l.probs, l.logs, l.steering = l.gates[:0], l.probs[:0], l.logs[:0], l.steering[:0]
	current := mixing{weights: weights, exponents: stream.LogLinear()}
	language := textio.Language(stream.Vocabulary().Language())
	begin := stream.Begin()
	after := make([]pass2.State, len(l.tokens))
	for i, t := range l.tokens {
		state := begin
		if t.parent >= 0 {
			state = after[t.parent]
		}
		stream.Explain(state, t.word, shares, probs)
		for k, p := range probs {
			gate, log := 0.0, math.NaN()
			if shares[k] > 0 {
				gate = shares[k] / weights[k]
			}
			if shares[k] > 0 || p > 0 {
				log = math.Log(p)
			}
			l.gates = append(l.gates, float32(gate))
			l.probs = append(l.probs, float32(p))
			l.logs = append(l.logs, float32(log))
		}
		score := stream.Score(state, t.word)*math.Ln10 + bias[language.Fold(stream.Spelling(t.word))]
		l.steering = append(l.steering, float32(score-current.score(l, i, 0, nil, nil)))
		if t.word != lexicon.End {
			after[i] = stream.Next(state, t.word)
		}
	}
}

// mixing is the stream's search score as a function of its parameters.
type mixing struct{ weights, exponents []float64 }

// minLogRatio is the stream's bound on ln(P_i / P) in a log-linear term.
var minLogRatio = math.Log(1e-4)

// score returns ln P + Σ a_i max(ln P_i − ln P, minLogRatio) for a token, where
// P = Σ λ_i P_i and λ_i ∝ weight_i × gate_i. If the slices are not nil, it adds to them factor
// times the derivatives by ln weight_i and by a_i.
func (m mixing) score(l *List, token int, factor float64, byWeight, byExponent []float64) float64 {
	k := len(m.weights)
	gates, probs, logs := l.gates[token*k:][:k], l.probs[token*k:][:k], l.logs[token*k:][:k]
	total, p := 1e-300, 1e-300
	for i, w := range m.weights {
		total += w * float64(gates[i])
		p += w * float64(gates[i]) * float64(probs[i])
	}
	logP := math.Log(p / total)
	score := logP
	slope := 1.0 // the derivative by ln P
	for i, a := range m.exponents {
		ratio := float64(logs[i]) - logP
		if math.IsNaN(ratio) {
			continue
		}
		if ratio > minLogRatio {
			slope -= a
		} else {
			ratio = minLogRatio
		}
		score += a * ratio
		if byExponent != nil {
			byExponent[i] += factor * ratio
		}
	}
	for i := range byWeight {
		share := m.weights[i] * float64(gates[i])
		byWeight[i] += factor * slope * share * (float64(probs[i])/p - 1/total)
	}
	return score
}
