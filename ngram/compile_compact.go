package ngram

import (
	"fmt"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/ngram/packed"
)

// buildCompact packs a model that has the fast layout.
func buildCompact(m *Model, bits int) ([]byte, error) {
	if bits != 0 && (bits < 2 || bits > packed.MaxCodeBits) {
		return nil, fmt.Errorf("values can be quantised to between 2 and %d bits, not %d; 0 keeps them exact",
			packed.MaxCodeBits, bits)
	}
	words := m.vocabulary.Len()
	unigrams := make([]compactUnigram, words)
	indices := make([]uint32, words+1) // of the order below, by their ids in m
	for e := range m.Entries(1) {
		unigrams[e.Word] = compactUnigram{e.Prob, storedBackoff(e)}
		indices[e.ID] = uint32(e.Word)
	}
	var w flat.Writer
	flat.Lend(&w, unigrams)
	for n, contexts := 2, words; n <= m.Order(); n++ {
		level := packed.Level{ContextCount: contexts, WordCount: words}
		var ids, implied []uint32
		for e := range m.Entries(n) {
			if e.Implied {
				implied = append(implied, uint32(len(level.Words)))
			}
			level.Contexts = append(level.Contexts, indices[e.Context])
			level.Words = append(level.Words, uint32(e.Word))
			level.Probs = append(level.Probs, e.Prob)
			if n < m.Order() {
				level.Backoffs = append(level.Backoffs, storedBackoff(e))
				ids = append(ids, e.ID)
			}
		}
		placed := packed.Write(&w, level, bits)
		for i, at := range implied {
			implied[i] = placed[at]
		}
		slices.Sort(implied)
		flat.Lend(&w, implied)
		contexts = len(placed)
		if len(ids) > 0 {
			indices = make([]uint32, slices.Max(ids)+1)
			for i, id := range ids {
				indices[id] = placed[i]
			}
		}
	}
	return w.Bytes(), nil
}

// storedBackoff also tells whether e belongs in states.
func storedBackoff(e Entry) float32 {
	if e.ID == 0 {
		return packed.NoBackoff
	}
	return e.Backoff
}
