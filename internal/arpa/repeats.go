package arpa

import (
	"math/bits"
	"slices"
	"sort"
	"strings"

	"github.com/twopass/twopass/internal/textio"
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
	var drop []int
	firsts := map[string]int{}
	for _, i := range suspects(o.Words, n) {
		spellings := make([]string, n)
		for place, w := range o.Words[i*n:][:n] {
			spellings[place] = p.words.spellings[w]
		}
		words := strings.Join(spellings, " ")
		if first, ok := firsts[words]; !ok {
			firsts[words] = i
		} else if err := p.repeated(n, first, i, words); err != nil {
			return err
		} else {
			drop = append(drop, i)
		}
	}
	if len(drop) == 0 {
		return nil
	}
	p.WarnAt(p.lines[n-1].line(drop[0]), "%d %d-gram(s) are listed again with the same values", len(drop), n)
	kept := 0
	for i := range o.Probs {
		if len(drop) > 0 && drop[0] == i {
			drop = drop[1:]
			continue
		}
		copy(o.Words[kept*n:], o.Words[i*n:][:n])
		o.Probs[kept], o.Backoffs[kept] = o.Probs[i], o.Backoffs[i]
		kept++
	}
	o.Words, o.Probs, o.Backoffs = o.Words[:kept*n], o.Probs[:kept], o.Backoffs[:kept]
	return nil
}

// suspects returns, in order, a small set of entries that includes all those
// whose words occur twice. Each round keeps the entries that share a hash value,
// by two bitmaps that are far smaller and faster than a set of n-grams.
func suspects(words []lexicon.Word, n int) []int {
	entries := make([]int, len(words)/n)
	for i := range entries {
		entries[i] = i
	}
	places := make([]uint64, len(entries))
	for round := range uint64(4) {
		size := uint64(len(entries))/4 + 1 // 16 bits an entry
		once, twice := make([]uint64, size), make([]uint64, size)
		for k, i := range entries {
			h := round
			for _, w := range words[i*n:][:n] {
				h = (h ^ h>>32 + uint64(w) + 1) * 0x9e3779b97f4a7c15
			}
			places[k], _ = bits.Mul64(h, size*64)
		}
		for _, at := range places[:len(entries)] {
			bit := uint64(1) << (at % 64)
			twice[at/64] |= once[at/64] & bit
			once[at/64] |= bit
		}
		kept := entries[:0]
		for k, i := range entries {
			if twice[places[k]/64]>>(places[k]%64)&1 != 0 {
				kept = append(kept, i)
			}
		}
		entries = kept
	}
	return slices.Clone(entries)
}
