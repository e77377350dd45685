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
	memo      map[string]float64
}

func newOracle(sentences [][]string, vocabulary []string, o Options) *oracle {
	o = o.withDefaults()
	m := &oracle{options: o, raw: map[string]uint64{}, memo: map[string]float64{}}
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
	return strings.Join(append(slices.Clone(context), word), " ")
}

func (m *oracle) kept(context []string, word string) bool {
	gram := joinGram(context, word)
	return m.counts[gram] > 0 && m.raw[gram] > m.options.cutoff(len(context)+1)
}

func (m *oracle) prob(context []string, word string) float64 {
	gram := joinGram(context, word)
	if _, ok := m.memo[gram]; !ok {
		m.memo[gram] = m.compute(context, word)
	}
	return m.memo[gram]
}

func (m *oracle) compute(context []string, word string) float64 {
	lower := func(w string) float64 {
		if len(context) == 0 {
			return 1 / float64(len(m.predicted))
		}
		return m.prob(context[1:], w)
	}
	d := m.discounts[len(context)+1]
	total, keptSum, unseen := 0.0, 0.0, 0.0
	keeps := map[string]float64{}
	for _, w := range m.predicted {
		count := m.counts[joinGram(context, w)]
		if count > 0 {
			total += float64(count) + d.level
		}
		if m.kept(context, w) {
			keeps[w] = float64(count)*(1-d.share) - d.taken[min(count, katzRange+1)]
			keptSum += keeps[w]
		} else {
			unseen += lower(w)
		}
	}
	if len(keeps) == 0 {
		return lower(word)
	}
	if keptSum == total {
		total++
	}
	gamma := 1 - keptSum/total
	switch {
	case !d.backsOff || unseen <= leastUnseen:
		return keeps[word]/total + gamma*lower(word)
	case m.kept(context, word):
		return keeps[word] / total
	}
	return gamma * lower(word) / unseen
}
