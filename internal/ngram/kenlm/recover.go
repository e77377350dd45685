package kenlm

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

// A gram is an n-gram that has been found in a table.
type gram struct {
	context, suffix uint32 // its first and last n - 1 words, as places among the grams of that length
	bucket          uint32
}

// list recovers the n-grams, each length from the one below. build_binary demands the context of every
// n-gram, fills in its suffix, and flags both. So the candidates are the pairs of a context and a suffix
// that overlap in n - 2 words, and a candidate is an n-gram if its key is in the table.
func (p *Probing) list(ctx context.Context, o textio.Options) ([]Order, error) {
	for i := range p.Tables {
		if err := p.Tables[i].check(i + 2); err != nil {
			return nil, err
		}
	}
	orders := []Order{p.listUnigrams()}
	s := p.searchOfBigrams()
	for i := range p.Tables {
		n, t := i+2, &p.Tables[i]
		grams, err := s.run(ctx, t, func(done, total int64) {
			if o.Progress != nil {
				o.Progress(fmt.Sprintf("recovering %d-grams", n), done, total)
			}
		})
		if err != nil {
			return nil, err
		}
		shared, err := t.account(n, grams)
		if err != nil {
			return nil, err
		}
		if shared > 0 && o.Warn != nil {
			o.Warn(fmt.Sprintf("%d %d-grams have the hash of another one, and get its values as they do in KenLM", shared, n))
		}
		grams = sortGrams(grams, len(orders[i].Probs))
		orders = append(orders, t.list(n, grams, &orders[i], n <= len(p.Tables)))
		if n <= len(p.Tables) {
			s = p.searchAbove(n, grams, &orders[i+1], len(orders[i].Probs))
		}
	}
	return orders, nil
}

func (p *Probing) listUnigrams() Order {
	o := newOrder(1, uint64(p.words), true)
	for w := range lexicon.Word(p.words) {
		values := p.Unigram(p.Key(w))
		o.Words = append(o.Words, w)
		o.Probs = append(o.Probs, values.Prob())
		o.Backoffs = append(o.Backoffs, values.Backoff())
	}
	return o
}

func (p *Probing) searchOfBigrams() *search {
	s := &search{overlaps: 1} // any two words overlap in the empty n-gram
	for w := range lexicon.Word(p.words) {
		key := p.Key(w)
		values := p.Unigram(key)
		// An <unk> that the ARPA file lacked is written last, over its flags.
		if values.IsContext() || w == lexicon.Unknown {
			s.contexts = append(s.contexts, half{hash: HashFirst(key), gram: uint32(w)})
		}
		if values.IsSuffix() || w == lexicon.Unknown {
			s.suffixes = append(s.suffixes, half{hash: HashSuffix(key), gram: uint32(w)})
		}
	}
	return s
}

// searchAbove returns the search for the n-grams that are one word longer than those listed.
func (p *Probing) searchAbove(n int, grams []gram, listed *Order, overlaps int) *search {
	t := &p.Tables[n-2]
	s := &search{overlaps: overlaps}
	for i, g := range grams {
		values := t.Values(uint64(g.bucket))
		if values.IsContext() {
			s.contexts = append(s.contexts, half{HashFirst(p.Key(listed.Words[i*n])), uint32(i), g.suffix})
		}
		if values.IsSuffix() {
			s.suffixes = append(s.suffixes, half{HashSuffix(t.Key(uint64(g.bucket))), uint32(i), g.context})
		}
	}
	return s
}

// check finds most damage without a search: each key must be reachable from its home, and there must be
// as many as the header says.
func (t *Table) check(n int) error {
	held, run := uint64(0), uint64(0) // run counts the full buckets before this one
	bucket := t.firstEmpty()
	for range t.buckets {
		key := t.Key(bucket)
		distance := bucket - t.Home(key)
		switch {
		case key == 0:
			run = 0
		case min(distance, distance+t.buckets) > run:
			return damaged("one of its %d-grams is out of place", n)
		default:
			run++
			held++
		}
		bucket++
		if bucket == t.buckets {
			bucket = 0
		}
	}
	if held < t.declared {
		return damaged("it has %d of its %d %d-grams", held, t.declared, n)
	}
	return nil
}

// account fails unless the grams explain every key of the table. It counts those that share a key.
func (t *Table) account(n int, grams []gram) (shared int, err error) {
	explained := make([]bool, t.buckets)
	for _, g := range grams {
		if explained[g.bucket] {
			shared++
		}
		explained[g.bucket] = true
	}
	var held, missing uint64
	for bucket := range t.buckets {
		key := t.Key(bucket)
		if key == 0 {
			continue
		}
		held++
		if explained[bucket] {
			continue
		}
		// An n-gram that the ARPA file repeated has a second bucket, which no query reaches.
		if first, _ := t.Find(key, t.Home(key)); !explained[first] {
			missing++
		}
	}
	if missing > 0 {
		return 0, damaged("only %d of its %d %d-grams can be recovered", held-missing, held, n)
	}
	return shared, nil
}

// sortGrams sorts by context and then by suffix, which is by words if the shorter grams are sorted so.
func sortGrams(grams []gram, contexts int) []gram {
	sorted, _ := group(grams, contexts, func(g gram) uint32 { return g.context },
		func(a, b gram) int { return cmp.Compare(a.suffix, b.suffix) })
	return sorted
}

// group returns items sorted by their group and then by compare, and where each group starts and the last ends.
func group[T any](items []T, groups int, groupOf func(T) uint32, compare func(a, b T) int) ([]T, []uint32) {
	starts := make([]uint32, groups+1)
	for _, item := range items {
		starts[groupOf(item)]++
	}
	for g := range groups {
		starts[g+1] += starts[g]
	}
	sorted := make([]T, len(items))
	for _, item := range items {
		g := groupOf(item)
		starts[g]--
		sorted[starts[g]] = item
	}
	const groupsInTask = 256
	inParallel((groups+groupsInTask-1)/groupsInTask, func(_, task int) {
		for g := task * groupsInTask; g < min((task+1)*groupsInTask, groups); g++ {
			slices.SortFunc(sorted[starts[g]:starts[g+1]], compare)
		}
	})
	return sorted, starts
}

// list gives the grams their words and values.
func (t *Table) list(n int, grams []gram, below *Order, backoffs bool) Order {
	o := newOrder(uint64(n), uint64(len(grams)), backoffs)
	for _, g := range grams {
		o.Words = append(o.Words, below.Words[int(g.context)*(n-1):][:n-1]...)
		o.Words = append(o.Words, below.Words[int(g.suffix)*(n-1)+n-2])
		values := t.Values(uint64(g.bucket))
		o.Probs = append(o.Probs, values.Prob())
		if backoffs {
			o.Backoffs = append(o.Backoffs, values.Backoff())
		}
	}
	return o
}
