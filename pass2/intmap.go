package pass2

import "math/bits"

const pageSize = 128

// pages is a list that grows without copying, so it allocates only what it holds.
type pages[T any] struct {
	list []*[pageSize]T
	len  int32
}

func (p *pages[T]) at(i int32) *T { return &p.list[uint32(i)/pageSize][uint32(i)%pageSize] }

// add appends x and returns its index.
func (p *pages[T]) add(x T) int32 {
	if int(uint32(p.len)/pageSize) == len(p.list) {
		p.list = append(p.list, new([pageSize]T))
	}
	*p.at(p.len) = x
	p.len++
	return p.len - 1
}

// reset empties the list and keeps its memory.
func (p *pages[T]) reset() { p.len = 0 }

// An intMap numbers keys from zero, in the order in which it first sees them. It is a hash table
// with linear probing, which finds or inserts in one probe where a Go map takes two.
type intMap struct {
	keys pages[uint64] // by number
	// A slot has a number plus one in as many low bits as index the table, and above them some bits of the
	// key's hash, which spare most probes a look at the keys. At most half are in use.
	slots []uint32
	shift int
}

// intMapBytes is the most that an intMap holds for a key.
const intMapBytes = 8 + 4*4

func pair(high int32, low uint32) uint64 {
	return uint64(high)<<32 | uint64(low)
}

// reset empties the table, keeping about the size that it last needed.
func (m *intMap) reset() {
	size := max(256, 1<<bits.Len32(uint32(2*min(m.keys.len, 1<<14))))
	m.keys.reset()
	m.resize(size)
}

func (m *intMap) resize(size int) {
	m.slots = zeroed(m.slots, size)
	m.shift = 64 - bits.TrailingZeros(uint(size))
	for i := range m.keys.len {
		s, tag := m.slot(*m.keys.at(i))
		*s = tag | uint32(i+1)
	}
}

// slot returns the slot that has a key or is free for it, and the key's high bits there.
func (m *intMap) slot(key uint64) (s *uint32, tag uint32) {
	hash := key * 0x9e3779b97f4a7c15
	mask := uint32(len(m.slots) - 1)
	tag = uint32(hash>>32) * (mask + 1) // the bits below those of the index
	for i := uint32(hash >> m.shift); ; i = (i + 1) & mask {
		s = &m.slots[i]
		if *s == 0 || *s&^mask == tag && *m.keys.at(int32(*s&mask) - 1) == key {
			return s, tag
		}
	}
}

// add returns the number of a key, and whether the key is new.
func (m *intMap) add(key uint64) (number int32, added bool) {
	s, tag := m.slot(key)
	if *s != 0 {
		return int32(*s-tag) - 1, false
	}
	number = m.keys.add(key)
	*s = tag | uint32(number+1)
	if 2*int(m.keys.len) > len(m.slots) {
		m.resize(2 * len(m.slots))
	}
	return number, true
}

// pair returns the halves of the key that has a number.
func (m *intMap) pair(number int32) (high int32, low uint32) {
	key := *m.keys.at(number)
	return int32(key >> 32), uint32(key)
}
