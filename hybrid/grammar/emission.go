package grammar

import (
	"cmp"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/learn/wittenbell"
	"github.com/twopass/twopass/lexicon"
)

// emissions is the word model, with v for the previous word:
//
//	P(w | c, v) = α(v, c, w)          if the text has v followed by w as c
//	            = γ(v, c) · P(w | c)  otherwise
type emissions struct {
	readings flat.Lists[item] // by w: key c, value P(w | c)
	pairs    flat.Lists[item] // by v: key pairKey(c, w), value α; <s> in place of w gives γ
}

func pairKey(c class, w lexicon.Word) uint32 { return uint32(c)<<24 | uint32(w) }

// emissionProb returns P(w | c, v), given v's list and P(w | c).
func emissionProb(after []item, c class, w lexicon.Word, unigram float32) float64 {
	gamma, ok := find(after, pairKey(c, lexicon.Begin))
	if !ok {
		return float64(unigram)
	}
	if alpha, ok := find(after, pairKey(c, w)); ok {
		return float64(alpha)
	}
	return float64(gamma) * float64(unigram)
}

// estimateReadings turns each reading's value from P(c | w) into the Witten-Bell P(w | c). The lower
// distribution is in proportion to P(c | w), so a class gives probability only to words that can have it.
func (e *emissions) estimateReadings(text labelled, classes int) {
	counts := make([]float64, len(e.readings.Items))
	for i, w := range text.words {
		at := slices.IndexFunc(e.readings.Of(int(w)), func(r item) bool { return r.Key == uint32(text.classes[i]) })
		counts[int(e.readings.Starts[w])+at]++
	}
	contexts := slices.Repeat([]wittenbell.Context[float64]{{Level: 1}}, classes)
	sums := make([]float64, classes)
	for i, r := range e.readings.Items {
		contexts[r.Key].Add(counts[i])
		sums[r.Key] += float64(r.Value)
	}
	for i, r := range e.readings.Items {
		e.readings.Items[i].Value = float32(contexts[r.Key].Prob(counts[i], float64(r.Value)/sums[r.Key]))
	}
}

// triple counts a previous word (the high half of key) followed by a pairKey.
type triple struct {
	key   uint64
	count int
}

func (t triple) context() uint64    { return t.key >> 24 }
func (t triple) word() lexicon.Word { return lexicon.Word(t.key & (1<<24 - 1)) }

func countTriples(text labelled) (triples []triple) {
	keys := make([]uint64, len(text.words))
	previous := lexicon.End
	for i, w := range text.words {
		keys[i] = uint64(previous)<<32 | uint64(pairKey(text.classes[i], w))
		previous = w
	}
	slices.Sort(keys)
	for i, key := range keys {
		if i == 0 || key != keys[i-1] {
			triples = append(triples, triple{key: key})
		}
		triples[len(triples)-1].count++
	}
	return triples
}

// cut removes the triples up to and including a context from the front of a sorted list, and returns that context's.
func cut(triples *[]triple, context uint64) []triple {
	all := *triples
	from := 0
	for from < len(all) && all[from].context() < context {
		from++
	}
	to := from
	for to < len(all) && all[to].context() == context {
		to++
	}
	*triples = all[to:]
	return all[from:to]
}

// estimatePairs sets α and γ from the text's triples, and from the outside ones if r.Adapt is positive.
func (e *emissions) estimatePairs(own, outside []triple, r *recipe) {
	e.pairs.Starts = make([]uint32, len(e.readings.Starts))
	for len(own) > 0 {
		context := own[0].context()
		c := class(context)
		group := cut(&own, context)
		alphas := discounted(group, cut(&outside, context), r)
		unigrams := make([]float64, len(group))
		left, unseen := 1.0, 1.0
		for i, t := range group {
			p, _ := find(e.readings.Of(int(t.word())), uint32(c))
			unigrams[i] = float64(p)
			left -= alphas[i]
			unseen -= unigrams[i]
		}
		// Backing off is impossible when the words seen are all that the class has.
		blend := r.Interpolate || unseen < 1e-4
		gamma := left / unseen
		if blend {
			gamma = left
		}
		items := []item{{pairKey(c, lexicon.Begin), float32(gamma)}}
		for i, t := range group {
			if blend {
				alphas[i] += gamma * unigrams[i]
			}
			items = append(items, item{uint32(t.key), float32(alphas[i])})
		}
		if items[1].Key < items[0].Key { // <unk> sorts before <s>
			items[0], items[1] = items[1], items[0]
		}
		e.pairs.Items = append(e.pairs.Items, items...)
		e.pairs.Starts[context>>8+1] += uint32(len(items))
	}
	for w := 1; w < len(e.pairs.Starts); w++ {
		e.pairs.Starts[w] += e.pairs.Starts[w-1]
	}
}

// discounted returns the Witten-Bell α = N(w) / (N + d·T) for the words of one context.
//
// Adaptation changes only the weak parameters: those of words seen once here and
// also outside. Their relative frequency 1/N becomes (1−μ)/N + μ·L(w)/ΣL, where
// L = ln(1 + outside count) tames the much larger corpus. If that would take more
// than half of the mass kept for unseen words, the changes are scaled down.
func discounted(own, outside []triple, r *recipe) []float64 {
	context := wittenbell.Context[float64]{Level: cmp.Or(r.Discount, 1)}
	var logTotal, added float64
	for _, t := range own {
		context.Add(float64(t.count))
	}
	for _, t := range outside {
		logTotal += math.Log1p(float64(t.count))
	}
	changes := make([]float64, len(own))
	for i, t := range own {
		for len(outside) > 0 && outside[0].key < t.key {
			outside = outside[1:]
		}
		if t.count == 1 && len(outside) > 0 && outside[0].key == t.key {
			changes[i] = r.Adapt * (context.Total*math.Log1p(float64(outside[0].count))/logTotal - 1)
			added += changes[i]
		}
	}
	scale := context.Reserve() / max(context.Reserve(), 2*added)
	for i, t := range own {
		changes[i] = context.Prob(float64(t.count)+scale*changes[i], 0)
	}
	return changes
}
