package pass2

import "math/bits"

// An intMap is a hash table with linear probing. The search spends most of its time in these
// look-ups, and this finds or inserts in one probe where a Go map takes two.
type intMap struct {
	slots []intSlot
	used  int
	shift int
}

type intSlot struct {
	key   uint64
	value int32
	full  bool
}

// reset empties the table, keeping about the size that it last needed.
func (m *intMap) reset() { m.resize(max(256, 1<<bits.Len(uint(min(2*m.used, 1<<15))))) }

func (m *intMap) resize(size int) {
	if size > cap(m.slots) {
		m.slots = make([]intSlot, size)
	} else {
		m.slots = m.slots[:size]
		clear(m.slots)
	}
	m.used = 0
	m.shift = 64 - bits.TrailingZeros(uint(size))
}

// add returns the value of key, first setting it if the key is new.
func (m *intMap) add(key uint64, value int32) (stored int32, added bool) {
	for i := int(key * 0x9e3779b97f4a7c15 >> m.shift); ; i = (i + 1) & (len(m.slots) - 1) {
		s := &m.slots[i]
		if !s.full {
			*s = intSlot{key, value, true}
			break
		}
		if s.key == key {
			return s.value, false
		}
	}
	m.used++
	if 2*m.used > len(m.slots) {
		old := m.slots
		m.slots = nil
		m.resize(2 * len(old))
		for _, s := range old {
			if s.full {
				m.add(s.key, s.value)
			}
		}
	}
	return value, true
}
