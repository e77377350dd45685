package distant

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// A key packs up to three words, the oldest highest.
const (
	wordBits = 21
	wordMask = 1<<wordBits - 1
)

// level is the n-grams of one length.
type level struct {
	keys     []uint64 // sorted
	probs    []float64
	contexts []uint64 // sorted
	gammas   []float64
}

// estimate counts each word of text with the history that ends r.Distance words
// before it, up to order 2 or 3, and smooths by interpolated absolute discounting:
//
//	P(w | h) = max(N_d(h, w) - D, 0) / N_d(h) + γ(h) P(w | h'),   D = n1 / (n1 + 2 n2)
//
// where h' lacks the oldest word of h, and γ(h) is what discounting and the cut-off leave over.
func (r *recipe) estimate(ctx context.Context, text *lexicon.Corpus, order int) (*ngram.Model, error) {
	size := text.Vocabulary.Len()
	if size > wordMask {
		return nil, fmt.Errorf("the vocabulary has %d words, and the limit for distant n-grams is %d", size, wordMask)
	}
	levels := []level{unigrams(text.Words, size)}
	for n := 2; n <= order; n++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		cutoff := 0
		if n == order {
			cutoff = r.Cutoff
		}
		levels = append(levels, smooth(events(text.Words, n, r.Distance), levels, cutoff))
	}
	return ngram.Compile(tabulate(text.Vocabulary, levels), ngram.Options{})
}

// unigrams adds a half to each count.
func unigrams(text []lexicon.Word, size int) level {
	l := level{keys: make([]uint64, size), probs: make([]float64, size)}
	for _, w := range text {
		l.probs[w]++
	}
	for w := range l.probs {
		l.keys[w] = uint64(w)
		l.probs[w] = (l.probs[w] + 0.5) / (float64(len(text)) + 0.5*float64(size-1))
	}
	l.probs[lexicon.Begin] = 1e-99
	return l
}

// events returns, sorted, each word of text with its distant history of n-1 words.
func events(text []lexicon.Word, n, distance int) []uint64 {
	keys := make([]uint64, 0, len(text))
	start := 0
	for i, w := range text {
		at := func(j int) uint64 {
			if j < start {
				return uint64(lexicon.Begin)
			}
			return uint64(text[j])
		}
		switch j := i - 1 - distance; {
		case n == 2:
			keys = append(keys, at(j)<<wordBits|uint64(w))
		case j >= start: // nothing comes before <s>
			keys = append(keys, (at(j-1)<<wordBits|at(j))<<wordBits|uint64(w))
		}
		if w == lexicon.End {
			start = i + 1
		}
	}
	slices.Sort(keys)
	return keys
}

// run returns how many of the first keys are equal but for their last bits.
func run(keys []uint64, bits uint) int {
	n := 1
	for n < len(keys) && keys[n]>>bits == keys[0]>>bits {
		n++
	}
	return n
}

func discount(events []uint64) float64 {
	var seen [3]float64
	for len(events) > 0 {
		count := run(events, 0)
		events = events[count:]
		if count < len(seen) {
			seen[count]++
		}
	}
	return (seen[1] + 1) / (seen[1] + 2*seen[2] + 2)
}

func smooth(events []uint64, lower []level, cutoff int) (l level) {
	d := discount(events)
	suffix := uint64(1)<<(wordBits*len(lower)) - 1
	for len(events) > 0 {
		total := run(events, wordBits)
		first := len(l.keys)
		gamma := 1.0
		for group := events[:total]; len(group) > 0; {
			count := run(group, 0)
			if count > cutoff {
				own := (float64(count) - d) / float64(total)
				l.keys, l.probs = append(l.keys, group[0]), append(l.probs, own)
				gamma -= own
			}
			group = group[count:]
		}
		for i := first; i < len(l.keys); i++ {
			l.probs[i] += gamma * prob(lower, l.keys[i]&suffix)
		}
		if len(l.keys) > first {
			l.contexts, l.gammas = append(l.contexts, events[0]>>wordBits), append(l.gammas, gamma)
		}
		events = events[total:]
	}
	return l
}

// prob is the probability of an n-gram of the last of levels.
func prob(levels []level, key uint64) float64 {
	l := &levels[len(levels)-1]
	if len(levels) == 1 {
		return l.probs[key]
	}
	if i, ok := slices.BinarySearch(l.keys, key); ok {
		return l.probs[i]
	}
	return l.gamma(key>>wordBits) * prob(levels[:1], key&wordMask)
}

func (l *level) gamma(context uint64) float64 {
	if i, ok := slices.BinarySearch(l.contexts, context); ok {
		return l.gammas[i]
	}
	return 1
}

// tabulate writes the levels in back-off form. A trigram's context is two
// adjacent words, which need not be a distant bigram too; it is then listed
// with the probability that backing off gives.
func tabulate(v *lexicon.Vocabulary, levels []level) *ngram.Table {
	t := &ngram.Table{Vocabulary: v, Orders: make([]ngram.Order, len(levels))}
	for i, l := range levels {
		o := &t.Orders[i]
		above := level{}
		if i+1 < len(levels) {
			above = levels[i+1]
		}
		add := func(key uint64, p, gamma float64) {
			for shift := wordBits * i; shift >= 0; shift -= wordBits {
				o.Words = append(o.Words, lexicon.Word(key>>shift&wordMask))
			}
			o.Probs, o.Backoffs = append(o.Probs, float32(math.Log10(p))), append(o.Backoffs, float32(math.Log10(gamma)))
		}
		for j, c := 0, 0; j < len(l.keys) || c < len(above.contexts); {
			switch {
			case c == len(above.contexts) || j < len(l.keys) && l.keys[j] < above.contexts[c]:
				add(l.keys[j], l.probs[j], 1)
				j++
			case j < len(l.keys) && l.keys[j] == above.contexts[c]:
				add(l.keys[j], l.probs[j], above.gammas[c])
				j, c = j+1, c+1
			default:
				add(above.contexts[c], prob(levels[:i+1], above.contexts[c]), above.gammas[c])
				c++
			}
		}
	}
	return t
}
