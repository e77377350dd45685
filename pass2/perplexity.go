package pass2

import (
	"math"

	"github.com/twopass/twopass/lexicon"
)

// LogProbs appends to dst log10 P of each word of a sentence and of the </s>
// that closes it. It commits nothing.
func LogProbs(dst []float64, m Model, words []lexicon.Word) []float64 {
	s := m.Begin()
	for _, w := range words {
		dst = append(dst, math.Log10(m.Prob(s, w)))
		s = m.Next(s, w)
	}
	return append(dst, math.Log10(m.Prob(s, lexicon.End)))
}

// Perplexity adds up the log10 probabilities of a text's tokens.
type Perplexity struct {
	Tokens     int     // with </s> and unknown words
	OOVs       int     // unknown words
	LogProb    float64 // of the known tokens
	OOVLogProb float64 // of the unknown words, scored as <unk>
}

// Add counts one token.
func (p *Perplexity) Add(w lexicon.Word, logProb float64) {
	p.Tokens++
	if w == lexicon.Unknown {
		p.OOVs++
		p.OOVLogProb += logProb
	} else {
		p.LogProb += logProb
	}
}

// Value is the perplexity of the known tokens, 10^(-LogProb / (Tokens - OOVs)).
func (p Perplexity) Value() float64 {
	return math.Pow(10, -p.LogProb/float64(max(p.Tokens-p.OOVs, 1)))
}

// WithOOVs is the perplexity of all tokens.
func (p Perplexity) WithOOVs() float64 {
	return math.Pow(10, -(p.LogProb+p.OOVLogProb)/float64(max(p.Tokens, 1)))
}
