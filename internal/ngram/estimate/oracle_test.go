package estimate

import (
	"maps"
	"slices"
	"strings"
)

// oracle is the slow twin of the engine: maps of strings, and the formulas as
// the manual gives them. It borrows only each order's discount parameters, which
// discount_test.go checks on their own.
type oracle struct {
	options   Options
	predicted []string
	raw       map[string]uint64
	counts    map[string]uint64 // what the method counts
	discounts []*discount
	memo      map[string][]float64
}

func newOracle(sentences [][]string, vocabulary []string, o Options) *oracle {
	o = o.withDefaults()
	m := &oracle{options: o, raw: map[string]uint64{}, memo: map[string][]float64{}}
	for _, word := range vocabulary {
		if word != "<s>" && (word != "<unk>" || !o.Closed) {
			m.predicted = append(m.predicted, word)
		}
	}
	for _, sentence := range sentences {
		words := slices.Concat([]string{"<s>"}, sentence, []string{"</s>"})
		for last := 1; last < len(words); last++ {
			for first := max(0, last-o.Order+1); first <= last; first++ {
				m.raw[strings.Join(words[first:last+1], " ")]++
			}
		}
	}
	m.counts = maps.Clone(m.raw)
	if o.Smoothing == KneserNey {
		before := map[string]uint64{}
		for gram := range m.raw {
			if _, suffix, ok := strings.Cut(gram, " "); ok {
				before[suffix]++
			}
		}
		maps.Copy(m.counts, before)
	}
	e := &engine{Options: o, orders: make([]tally, o.Order+1)}
	for gram, count := range m.counts {
		if o.Closed && strings.Contains(gram, "<unk>") {
			delete(m.counts, gram)
		} else {
			e.orders[len(strings.Fields(gram))].add(count)
		}
	}
	m.discounts = make([]*discount, o.Order+1)
	for n := 1; n <= o.Order; n++ {
		m.discounts[n] = e.discount(n)
	}
	return m
}

func joinGram(context []string, word string) string {
	if len(context) == 0 {
		return word
	}
	return strings.Join(context, " ") + " " + word
}

func (m *oracle) kept(context []string, word string) bool {
	gram := joinGram(context, word)
	return m.counts[gram] > 0 && m.raw[gram] > m.options.cutoff(len(context)+1)
}

// probs returns the probability of each word of m.predicted after a context.
func (m *oracle) probs(context []string) []float64 {
	key := strings.Join(context, " ")
	if m.memo[key] == nil {
		m.memo[key] = m.compute(context)
	}
	return m.memo[key]
}

func (m *oracle) compute(context []string) []float64 {
	lower := slices.Repeat([]float64{1 / float64(len(m.predicted))}, len(m.predicted))
	if len(context) > 0 {
		lower = m.probs(context[1:])
	}
	d := m.discounts[len(context)+1]
	total, kept, unseen := 0.0, 0.0, 0.0
	probs := make([]float64, len(lower))
	for i, word := range m.predicted {
		count := m.counts[joinGram(context, word)]
		if count > 0 {
			total += float64(count) + d.level
		}
		if count > 0 && m.kept(context, word) {
			probs[i] = float64(count)*(1-d.share) - d.taken[min(count, katzRange+1)]
			kept += probs[i]
		} else {
			unseen += lower[i]
		}
	}
	if kept == 0 {
		return lower
	}
	if kept == total {
		total++
	}
	gamma := 1 - kept/total
	for i := range probs {
		switch {
		case !d.backsOff || unseen <= leastUnseen:
			probs[i] = probs[i]/total + gamma*lower[i]
		case probs[i] > 0:
			probs[i] /= total
		default:
			probs[i] = gamma * lower[i] / unseen
		}
	}
	return probs
}
