package kenlm

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/spill"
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
	// The search frees its arrays as it goes, so it has an arena even if the lists have none.
	lists, a := spill.ArenaOf(ctx), spill.ArenaOf(ctx)
	if a == nil {
		a = spill.NewArena(ctx, "")
		defer a.Close()
	}
	orders := []Order{p.listUnigrams()}
	s := p.searchOfBigrams()
	for i := range p.Tables {
		n, t := i+2, &p.Tables[i]
		found := s.run(a, t, func(done, total int64) {
			if o.Progress != nil {
				o.Progress(fmt.Sprintf("recovering %d-grams", n), done, total)
			}
		})
		shared, err := t.account(a, n, found)
		if err != nil {
			return nil, err
		}
		if shared > 0 && o.Warn != nil {
			o.Warn(fmt.Sprintf("%d %d-grams have the hash of another one, and get its values as they do in KenLM", shared, n))
		}
		grams := sortGrams(a, found, len(orders[i].Probs))
		order := newOrder(lists, n, len(grams), n <= len(p.Tables))
		t.list(a, n, grams, &orders[i], &order)
		orders = append(orders, order)
		if n <= len(p.Tables) {
			s = p.searchAbove(a, n, grams, &order, len(orders[i].Probs))
		}
		a.Free(grams)
	}
	return orders, nil
}

func (p *Probing) listUnigrams() Order {
	o := newOrder(nil, 1, p.words, true)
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
func (p *Probing) searchAbove(a *spill.Arena, n int, grams []gram, listed *Order, overlaps int) *search {
	t := &p.Tables[n-2]
	s := &search{spill.Make[half](a, len(grams))[:0], spill.Make[half](a, len(grams))[:0], overlaps}
	for from, to := range a.Sweep(len(grams)) {
		for i := from; i < to; i++ {
			g := grams[i]
			values := t.Values(uint64(g.bucket))
			if values.IsContext() {
				s.contexts = append(s.contexts, half{HashFirst(p.Key(listed.Words[i*n])), uint32(i), g.suffix})
			}
			if values.IsSuffix() {
				s.suffixes = append(s.suffixes, half{HashSuffix(t.Key(uint64(g.bucket))), uint32(i), g.context})
			}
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
func (t *Table) account(a *spill.Arena, n int, grams []gram) (shared int, err error) {
	explained := spill.Make[bool](a, int(t.buckets))
	defer a.Free(explained)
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
// It frees grams.
func sortGrams(a *spill.Arena, grams []gram, contexts int) []gram {
	sorted, starts := group(a, grams, contexts, func(g gram) uint32 { return g.context },
		func(x, y gram) int { return cmp.Compare(x.suffix, y.suffix) })
	a.Free(starts)
	return sorted
}

// group frees items, and returns them sorted by their group and then by compare, with where each group
// starts and the last ends.
func group[T any](a *spill.Arena, items []T, groups int, groupOf func(T) uint32, compare func(x, y T) int,
) (sorted []T, starts []uint32) {
	sorted, starts = spill.Make[T](a, len(items)), spill.Make[uint32](a, groups+1)
	for from, to := range a.Sweep(len(items), starts) {
		for _, item := range items[from:to] {
			starts[groupOf(item)]++
		}
	}
	for g := range groups {
		starts[g+1] += starts[g]
	}
	for from, to := range a.Sweep(len(items), starts, sorted) {
		for _, item := range items[from:to] {
			g := groupOf(item)
			starts[g]--
			sorted[starts[g]] = item
		}
	}
	a.Free(items)
	a.Share(groups, func(from, to int) {
		for g := from; g < to; g++ {
			slices.SortFunc(sorted[starts[g]:starts[g+1]], compare)
		}
	}, starts, sorted)
	return sorted, starts
}

// list appends the words and the values of the grams to o.
func (t *Table) list(a *spill.Arena, n int, grams []gram, below, o *Order) {
	for from, to := range a.Sweep(len(grams), below.Words) {
		for _, g := range grams[from:to] {
			o.Words = append(o.Words, below.Words[int(g.context)*(n-1):][:n-1]...)
			o.Words = append(o.Words, below.Words[int(g.suffix)*(n-1)+n-2])
			values := t.Values(uint64(g.bucket))
			o.Probs = append(o.Probs, values.Prob())
			if o.Backoffs != nil {
				o.Backoffs = append(o.Backoffs, values.Backoff())
			}
		}
	}
}
