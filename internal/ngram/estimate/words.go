package estimate

import (
	"encoding/binary"
	"fmt"
	"hash/maphash"
	"strings"
	"sync"
	"unsafe"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

// wordTable numbers words in the order in which the parsers meet them. It is the
// one thing that cannot spill, so it is leaner than a map.
type wordTable struct {
	mutex     sync.Mutex
	seed      maphash.Seed
	slots     []uint32 // id+1 or 0, by linear probing; at most half are in use
	spellings []string // canonical
	frequency []uint64
}

func newWordTable() *wordTable {
	t := &wordTable{seed: maphash.MakeSeed()}
	t.spellings = []string{unknown: "<unk>", begin: "<s>", end: "</s>"}
	t.frequency = make([]uint64, markers)
	t.resize(16)
	return t
}

// resize makes room for so many words, a power of two.
func (t *wordTable) resize(words int) {
	t.slots = make([]uint32, 2*words)
	t.spellings = append(make([]string, 0, words), t.spellings...)
	t.frequency = append(make([]uint64, 0, words), t.frequency...)
	for id, word := range t.spellings {
		*t.slot(word) = uint32(id + 1)
	}
}

// slot returns the slot that holds word, or the empty one where it belongs.
func (t *wordTable) slot(word string) *uint32 {
	for at := maphash.String(t.seed, word); ; at++ {
		if slot := &t.slots[at&uint64(len(t.slots)-1)]; *slot == 0 || t.spellings[*slot-1] == word {
			return slot
		}
	}
}

func (t *wordTable) id(typed []byte) (uint32, error) {
	word := textio.Canonical(unsafe.String(unsafe.SliceData(typed), len(typed))) // cloned if it is kept
	if word == "<UNK>" || word == "<S>" || word == "</S>" {
		word = strings.ToLower(word)
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if id := *t.slot(word); id > 0 {
		return id - 1, nil
	}
	id := len(t.spellings)
	if id == lexicon.MaxWords {
		return 0, fmt.Errorf("the text is over the vocabulary limit of %d different words", lexicon.MaxWords)
	}
	if id == cap(t.spellings) {
		t.resize(2 * id)
	}
	*t.slot(word) = uint32(id + 1)
	t.spellings = append(t.spellings, strings.Clone(word))
	t.frequency = append(t.frequency, 0)
	return uint32(id), nil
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
		cached = p.cache.find(key)
		if cached.key == key {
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
