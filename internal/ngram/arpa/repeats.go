package arpa

import (
	"math/bits"
	"slices"
	"sort"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/lexicon"
)

// A lineIndex remembers the line of every entry of one order, as runs of entries
// on consecutive lines.
type lineIndex []struct{ entry, line int }

func (x *lineIndex) add(entry, line int) {
	if last := len(*x) - 1; last < 0 || (*x)[last].line-(*x)[last].entry != line-entry {
		*x = append(*x, struct{ entry, line int }{entry, line})
	}
}

func (x lineIndex) line(entry int) int {
	run := x[sort.Search(len(x), func(i int) bool { return x[i].entry > entry })-1]
	return run.line + entry - run.entry
}

// repeated judges two entries with the same words.
func (p *parser) repeated(n, first, second int, words string) error {
	o, lines := &p.table.Orders[n-1], p.lines[n-1]
	sameBackoff := n == len(p.table.Orders) || o.Backoffs[first] == o.Backoffs[second]
	if o.Probs[first] != o.Probs[second] || !sameBackoff {
		return p.ErrorAt(lines.line(second), "the %d-gram %s has other values on line %d; keep one of the two",
			n, textio.Quote(words), lines.line(first))
	}
	return nil
}

// dropRepeats removes n-grams that are listed again with the same values, and
// refuses those with other values.
func (p *parser) dropRepeats(n int) error {
	o := &p.table.Orders[n-1]
	if slices.ContainsFunc(usualOrders(n), func(positions []int) bool { return p.sorted(o.Words, positions) }) {
		return nil
	}
	var drop []int
	firsts := map[string]int{}
	for _, i := range suspects(p.arena, o.Words, n) {
		spellings := make([]string, n)
		for place, w := range o.Words[i*n:][:n] {
			spellings[place] = p.words.spellings[w]
		}
		words := strings.Join(spellings, " ")
		first, ok := firsts[words]
		if !ok {
			firsts[words] = i
			continue
		}
		if err := p.repeated(n, first, i, words); err != nil {
			return err
		}
		drop = append(drop, i)
	}
	if len(drop) == 0 {
		return nil
	}
	p.WarnAt(p.lines[n-1].line(drop[0]), "%d %d-gram(s) are listed again with the same values", len(drop), n)
	kept := 0
	for from, to := range p.arena.Sweep(len(o.Probs)) {
		for i := from; i < to; i++ {
			if len(drop) > 0 && drop[0] == i {
				drop = drop[1:]
				continue
			}
			copy(o.Words[kept*n:], o.Words[i*n:][:n])
			o.Probs[kept], o.Backoffs[kept] = o.Probs[i], o.Backoffs[i]
			kept++
		}
	}
	o.Words, o.Probs, o.Backoffs = o.Words[:kept*n], o.Probs[:kept], o.Backoffs[:kept]
	return nil
}

// usualOrders lists the positions of the words by which SRILM, KenLM and twopass sort n-grams.
func usualOrders(n int) [][]int {
	forward, backward := make([]int, n), make([]int, n)
	for k := range n {
		forward[k], backward[k] = k, n-1-k
	}
	return [][]int{forward, backward, slices.Concat(backward[1:], backward[:1])}
}

// sorted reports whether the n-grams rise strictly in the order of the unigrams,
// comparing their words at the given positions in turn.
func (p *parser) sorted(words []lexicon.Word, positions []int) bool {
	n, places := len(positions), p.words.places
	rises := func(at int) bool {
		for _, k := range positions {
			if a, b := int(words[at+k]), int(words[at+n+k]); a != b {
				return max(a, b) < len(places) && places[a] < places[b]
			}
		}
		return false
	}
	for from, to := range p.arena.Sweep(len(words)/n - 1) {
		for i := from; i < to; i++ {
			if !rises(i * n) {
				return false
			}
		}
	}
	return true
}

// suspects returns, in order, a small set of entries that includes all those
// whose words occur twice. Each round keeps the entries that share a hash value,
// by two bitmaps that are far smaller and faster than a set of n-grams.
func suspects(a *spill.Arena, words []lexicon.Word, n int) []int {
	count := len(words) / n
	var entries []int // nil in the first round, which takes them all
	for round := uint64(0); round < 4 && count > 0; round++ {
		size := uint64(count)/4 + 1 // 16 bits an entry
		marks := spill.Make[struct{ once, twice uint64 }](a, int(size))
		var kept []int
		var places [256]uint64 // hashed apart from their use, whose cache misses then overlap
		for _, marking := range []bool{true, false} {
			a.Hold(marks)
			for start := 0; start < count; start += len(places) {
				if start%(1<<trimBits) == 0 {
					a.Trim()
				}
				chunk := places[:min(len(places), count-start)]
				for k := range chunk {
					chunk[k], _ = bits.Mul64(hash(words[entry(entries, start+k)*n:][:n], round), size*64)
				}
				for k, at := range chunk {
					m, bit := &marks[at/64], uint64(1)<<(at%64)
					if marking {
						m.twice |= m.once & bit
						m.once |= bit
					} else {
						chunk[k] = m.twice & bit
					}
				}
				for k, repeated := range chunk {
					if !marking && repeated != 0 {
						kept = append(kept, entry(entries, start+k))
					}
				}
			}
		}
		a.Free(marks)
		entries, count = kept, len(kept)
	}
	return entries
}

func entry(entries []int, k int) int {
	if entries == nil {
		return k
	}
	return entries[k]
}

func hash(gram []lexicon.Word, seed uint64) uint64 {
	for _, w := range gram {
		seed = (seed ^ seed>>32 + uint64(w) + 1) * 0x9e3779b97f4a7c15
	}
	return seed
}
