package estimate

import (
	"encoding/binary"
	"fmt"
	"sync"

	"github.com/twopass/twopass/internal/textio"
	"github.com/twopass/twopass/lexicon"
)

// wordTable numbers words in the order in which the parsers meet them.
type wordTable struct {
	mutex     sync.Mutex
	ids       map[string]uint32 // by canonical spelling
	spellings []string
	frequency []uint64
}

var markerSpellings = []string{unknown: "<unk>", begin: "<s>", end: "</s>"}

func newWordTable() *wordTable {
	return &wordTable{
		ids:       map[string]uint32{"<unk>": unknown, "<UNK>": unknown, "<s>": begin, "<S>": begin, "</s>": end, "</S>": end},
		spellings: markerSpellings[:markers:markers],
		frequency: make([]uint64, markers),
	}
}

func (t *wordTable) id(word []byte) (uint32, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if id, ok := t.ids[string(word)]; ok {
		return id, nil
	}
	canonical := textio.Canonical(string(word))
	id, ok := t.ids[canonical]
	switch {
	case ok:
	case len(t.spellings) == lexicon.MaxWords:
		return 0, fmt.Errorf("the text is over the vocabulary limit of %d different words", lexicon.MaxWords)
	default:
		id = uint32(len(t.spellings))
		t.ids[canonical], t.spellings, t.frequency = id, append(t.spellings, canonical), append(t.frequency, 0)
	}
	return id, nil
}

// count adds one occurrence of each word.
func (t *wordTable) count(ids []uint32) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for _, id := range ids {
		t.frequency[id]++
	}
}

// countWeighted adds occurrences, each given as a word and a 64-bit count.
func (t *wordTable) countWeighted(counts []uint32) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for ; len(counts) > 0; counts = counts[3:] {
		t.frequency[counts[0]] += get64(counts[1:])
	}
}

const (
	keyBytes  = 24
	cacheBits = 16
)

// wordKey is a short word, padded with zero bytes, which no text contains.
type wordKey [keyBytes / 8]uint64

// wordCache is one parser's direct-mapped cache of the table, which spares it the lock.
type wordCache struct{ slots *[1 << cacheBits]cachedWord }

type cachedWord struct {
	key wordKey
	id  uint32
}

// find returns the one slot in which key can be.
func (c *wordCache) find(key wordKey) *cachedWord {
	if c.slots == nil {
		c.slots = new([1 << cacheBits]cachedWord)
	}
	const golden = 0x9e3779b97f4a7c15
	return &c.slots[(key[0]+(key[1]^key[2])*31)*golden>>(64-cacheBits)]
}

// id returns the provisional id of a word.
func (p *parser) id(word []byte) uint32 {
	cached, key := &cachedWord{}, wordKey{}
	if len(word) <= keyBytes {
		var padded [keyBytes]byte
		copy(padded[:], word)
		for i := range key {
			key[i] = binary.LittleEndian.Uint64(padded[8*i:])
		}
		if cached = p.cache.find(key); cached.key == key {
			return cached.id
		}
	}
	id, err := p.words.id(word)
	if err != nil {
		p.errorf("%w", err)
	}
	*cached = cachedWord{key, id}
	return id
}
