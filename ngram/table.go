package ngram

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/lexicon"
)

// MaxGrams is the most n-grams that a model can have of one length.
const MaxGrams = 1_000_000_000

// A Table is a model as plain lists, like an ARPA file.
type Table struct {
	Vocabulary *lexicon.Vocabulary
	// Orders[n-1] lists the n-grams. Orders[0] lists every word, by id.
	Orders []Order
}

// An Order lists the n-grams of one length n, in any order.
type Order struct {
	// Words holds n words for each n-gram, the oldest first.
	Words []lexicon.Word
	// Probs holds the log10 probabilities.
	Probs []float32
	// Backoffs holds the log10 back-off weights. It may be nil if all are zero,
	// and is ignored in the highest order.
	Backoffs []float32
}

func (o *Order) backoff(i int) float32 {
	if o.Backoffs == nil || o.Backoffs[i] == 0 {
		return 0 // never -0, so that equal states have equal bits
	}
	return o.Backoffs[i]
}

func (t *Table) check(a *spill.Arena) error {
	if t == nil || t.Vocabulary == nil {
		return errors.New("the n-gram table has no vocabulary")
	}
	if len(t.Orders) < 1 || len(t.Orders) > MaxOrder {
		return fmt.Errorf("order %d is outside the limits of 1 to %d", len(t.Orders), MaxOrder)
	}
	size := t.Vocabulary.Len()
	if len(t.Orders[0].Probs) != size {
		return fmt.Errorf("the table has %d unigrams for %d words", len(t.Orders[0].Probs), size)
	}
	for i, o := range t.Orders {
		n, count := i+1, len(o.Probs)
		switch {
		case count > MaxGrams:
			return fmt.Errorf("%d %d-grams are over the limit of %d", count, n, MaxGrams)
		case len(o.Words) != n*count && (n > 1 || o.Words != nil), o.Backoffs != nil && len(o.Backoffs) != count:
			return fmt.Errorf("the words, probabilities and back-offs of the %d-grams differ in number", n)
		}
		for from, to := range a.Sweep(count) {
			if slices.ContainsFunc(o.Probs[from:to], notFinite) ||
				o.Backoffs != nil && slices.ContainsFunc(o.Backoffs[from:to], notFinite) {
				return fmt.Errorf("a value of the %d-grams is not finite; use -99 for log 0", n)
			}
			if o.Words == nil {
				continue
			}
			for j, w := range o.Words[from*n : to*n] {
				if uint64(w) >= uint64(size) || n == 1 && int(w) != from+j {
					return fmt.Errorf("word id %d of the %d-grams is out of place", w, n)
				}
			}
		}
	}
	return nil
}

func notFinite(x float32) bool { return !(x >= -math.MaxFloat32 && x <= math.MaxFloat32) }

func spell(v *lexicon.Vocabulary, gram []lexicon.Word) string {
	words := make([]string, len(gram))
	for i, w := range gram {
		words[i] = v.Spelling(w)
	}
	return strings.Join(words, " ")
}

// Table lists the model's n-grams, sorted by word ids. It leaves out the implied
// ones, and shares the model's vocabulary. A KenLM probing file holds only hashes
// of its n-grams: searching for them takes seconds to minutes, on all cores.
func (m *Model) Table() (*Table, error) {
	if m.probing != nil {
		return m.probing.table()
	}
	t := &Table{Vocabulary: m.vocabulary, Orders: make([]Order, m.Order())}
	var contexts []lexicon.Word    // the words of the order below's contexts, sorted
	ranks, count := []uint32{1}, 1 // for each context id, 1 + its place in contexts
	for n := 1; n <= m.Order(); n++ {
		entries, err := m.sortedEntries(n, ranks, count)
		if err != nil {
			return nil, err
		}
		o := Order{Words: make([]lexicon.Word, 0, n*len(entries)), Probs: make([]float32, 0, len(entries))}
		var longer []lexicon.Word
		ranks, count = nil, 0
		for _, e := range entries {
			prefix := contexts[int(e.Context)*(n-1):][:n-1]
			if !e.Implied {
				o.Words = append(append(o.Words, prefix...), e.Word)
				o.Probs = append(o.Probs, e.Prob)
				if n < m.Order() {
					o.Backoffs = append(o.Backoffs, e.Backoff)
				}
			}
			if e.ID != 0 {
				if int(e.ID) >= len(ranks) {
					ranks = append(ranks, make([]uint32, int(e.ID)+1-len(ranks))...)
				}
				count++
				ranks[e.ID] = uint32(count)
				longer = append(append(longer, prefix...), e.Word)
			}
		}
		t.Orders[n-1] = o
		contexts = longer
	}
	if t.check(nil) != nil {
		return nil, errDamaged
	}
	return t, nil
}

var errDamaged = fmt.Errorf("n-gram model: %w", flat.ErrDamaged)

// sortedEntries returns the n-grams by context rank and word, with each Context
// replaced by that rank.
func (m *Model) sortedEntries(n int, ranks []uint32, contexts int) ([]Entry, error) {
	next := make([]int, contexts+1)
	for e := range m.Entries(n) {
		// An id takes more than a bit of the image.
		if int(e.Context) >= len(ranks) || ranks[e.Context] == 0 || int(e.ID)/8 > len(m.image) {
			return nil, errDamaged
		}
		next[ranks[e.Context]]++
	}
	for i := range contexts {
		next[i+1] += next[i]
	}
	entries := make([]Entry, next[contexts])
	for e := range m.Entries(n) {
		e.Context = ranks[e.Context] - 1
		entries[next[e.Context]] = e
		next[e.Context]++
	}
	start := 0
	for _, end := range next[:contexts] {
		slices.SortFunc(entries[start:end], func(a, b Entry) int { return cmp.Compare(a.Word, b.Word) })
		start = end
	}
	return entries, nil
}
