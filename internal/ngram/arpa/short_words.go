package arpa

import (
	"encoding/binary"
	"math/bits"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
)

const (
	keyBytes   = 12
	keyPadding = keyBytes // that keyOf may read past a word
)

// A wordKey is the first bytes of a word, padded with zeros, which no word contains.
type wordKey struct {
	head       uint64
	tail       uint32
	start, end uint32 // in the text
}

func keyOf(text []byte, start, end int) wordKey {
	// A shift by the full width gives 0, and so a full mask.
	return wordKey{
		head:  binary.LittleEndian.Uint64(text[start:]) & (1<<(8*uint(end-start)) - 1),
		tail:  binary.LittleEndian.Uint32(text[start+8:]) & (1<<(8*uint(max(end-start-8, 0))) - 1),
		start: uint32(start), end: uint32(end),
	}
}

// shortWords finds a word of up to keyBytes in one cache line, and any other in the map.
type shortWords struct {
	ids   map[string]lexicon.Word
	slots []wordSlot // an open hash table, at most a third full
}

type wordSlot struct {
	head uint64 // 0 if the slot is empty
	tail uint32
	id   lexicon.Word
}

func newShortWords(ids map[string]lexicon.Word) *shortWords {
	w := &shortWords{ids, flat.Aligned[wordSlot](3 * len(ids))}
	for word, id := range ids {
		if len(word) <= keyBytes {
			var padded [keyBytes]byte
			copy(padded[:], word)
			key := keyOf(padded[:], 0, len(word))
			*w.find(&key) = wordSlot{key.head, key.tail, id}
		}
	}
	return w
}

func (w *shortWords) home(key *wordKey) int {
	at, _ := bits.Mul64((key.head^uint64(key.tail)<<7)*0x9e3779b97f4a7c15, uint64(len(w.slots)))
	return int(at)
}

// find returns the slot that holds a key, or the empty one where it belongs.
func (w *shortWords) find(key *wordKey) *wordSlot {
	for at := w.home(key); ; at++ {
		if at == len(w.slots) {
			at = 0
		}
		if slot := &w.slots[at]; slot.head == key.head && slot.tail == key.tail || slot.head == 0 {
			return slot
		}
	}
}

// appendIDs appends the id of each key, up to the first word that has none.
func (w *shortWords) appendIDs(ids []lexicon.Word, keys []wordKey, text []byte) []lexicon.Word {
	first := len(ids)
	for i := range keys { // a guess, in a loop without branches, which brings the slots into the cache
		ids = append(ids, w.slots[w.home(&keys[i])].id)
	}
	for i := range keys {
		key := &keys[i]
		if slot := w.find(key); slot.head != 0 && key.end-key.start <= keyBytes {
			ids[first+i] = slot.id
			continue
		}
		id, known := w.ids[string(text[key.start:key.end])]
		if !known {
			return ids[:first+i]
		}
		ids[first+i] = id
	}
	return ids
}
