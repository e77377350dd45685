package cache

// entry is a key with at least one occurrence in the window. It fills one cache line.
type entry struct {
	key         uint64
	sums        vector // Σ weight_j × exp(-rate × (last - j))
	first, last uint32 // positions of the oldest and newest occurrence
	count       int32
	nextFree    int32
}

const pageEntries = 128

// entries is a hash table whose entries keep their index, from 1 up, for as long
// as they live. Its time goes to memory misses, so entries lie in pages that are
// never copied, and a look-up reads no entry but the one it finds.
type entries struct {
	pages []*[pageEntries]entry
	cells []cell // linear probing; a power of two, at most half full
	used  int32  // the highest index so far
	free  int32  // a chain of indices that were removed
}

type cell struct {
	tag   uint32 // the key's low bits, which also choose its first cell
	index int32  // zero in an empty cell
}

func (t *entries) reset() { *t = entries{pages: t.pages, cells: make([]cell, 64)} }

func (t *entries) at(index int32) *entry {
	return &t.pages[uint32(index)/pageEntries][uint32(index)%pageEntries]
}

// probe returns the cell that has key, or else the empty one where it belongs.
func (t *entries) probe(key uint64) uint32 {
	mask := uint32(len(t.cells) - 1)
	for i := uint32(key) & mask; ; i = (i + 1) & mask {
		if c := t.cells[i]; c.index == 0 || c.tag == uint32(key) && t.at(c.index).key == key {
			return i
		}
	}
}

// find returns the index of key, or zero.
func (t *entries) find(key uint64) int32 { return t.cells[t.probe(key)].index }

// add inserts an entry whose key is absent.
func (t *entries) add(e entry) (index int32) {
	index = t.free
	if index != 0 {
		t.free = t.at(index).nextFree
	} else {
		t.used++
		index = t.used
		if int(index)/pageEntries == len(t.pages) {
			t.pages = append(t.pages, new([pageEntries]entry))
		}
		if 2*int(t.used) > len(t.cells) {
			t.grow()
		}
	}
	t.cells[t.probe(e.key)] = cell{uint32(e.key), index}
	*t.at(index) = e
	return index
}

func (t *entries) grow() {
	cells := make([]cell, 2*len(t.cells))
	mask := uint32(len(cells) - 1)
	for _, c := range t.cells {
		if c.index != 0 {
			i := c.tag & mask
			for cells[i].index != 0 {
				i = (i + 1) & mask
			}
			cells[i] = c
		}
	}
	t.cells = cells
}

// remove frees an entry, and moves back the cells that had to probe past it.
func (t *entries) remove(index int32) {
	e := t.at(index)
	mask := uint32(len(t.cells) - 1)
	hole := t.probe(e.key)
	for i := (hole + 1) & mask; t.cells[i].index != 0; i = (i + 1) & mask {
		if c := t.cells[i]; (i-c.tag)&mask >= (i-hole)&mask {
			t.cells[hole] = c
			hole = i
		}
	}
	t.cells[hole] = cell{}
	e.nextFree = t.free
	t.free = index
}
