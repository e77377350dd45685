package pass1

import (
	"math/bits"

	"github.com/twopass/twopass/tree"
)

// row is one child of a node in a look-ahead table.
type row struct {
	node  tree.Node
	score float32
	best  uint32 // the word end that has the score
	reach uint32 // the length of the longest context that has a successor below the child
}

// tableKind tells apart the tables that one context has at one node.
type tableKind uint16

const (
	orderTable  tableKind = iota + 1 // the n-gram's own words, at one order
	finalTable                       // with unknown words and the word-pair grammar
	customTable                      // a node of the tree of run-time words

	// nodeAlone, added to a kind, makes it a table of one row: the node's own, not its children's.
	nodeAlone tableKind = 8
)

// tableKey names a table: all that its scores depend on.
type tableKey struct {
	context  uint32 // the id of the longest context
	length   uint16 // its length
	kind     tableKind
	node     tree.Node
	previous uint32 // the word that the grammar looks at
	progress uint32 // in the hot phrases
}

type slot struct {
	key   tableKey
	count uint32
	start uint64 // in rows written since the cache was made
}

// cache holds the most recent tables in fixed memory. Rows are written round a ring, so
// the oldest tables are overwritten, and are found through a direct-mapped index.
type cache struct {
	slots   []slot
	ring    []row
	written uint64
	shift   uint
}

// newCache returns a cache of at most size bytes: a 32-byte slot for each four 16-byte rows.
func newCache(size int) cache {
	log := bits.Len(uint(max(size/96, 2))) - 1
	return cache{slots: make([]slot, 1<<log), ring: make([]row, 4<<log), shift: uint(64 - log)}
}

func (c *cache) slot(k tableKey) *slot {
	h := (uint64(k.context)<<32 | uint64(k.node)) * 0x9e3779b97f4a7c15
	h += uint64(k.previous)<<32 ^ uint64(k.progress)<<8 ^ uint64(k.length)<<4 ^ uint64(k.kind)
	return &c.slots[(h^h>>29)*0xbf58476d1ce4e5b9>>c.shift]
}

// get returns a table, which is good until the next put.
func (c *cache) get(k tableKey) ([]row, bool) {
	s := c.slot(k)
	if s.key != k || c.written-s.start > uint64(len(c.ring)) {
		return nil, false
	}
	return c.ring[s.start&uint64(len(c.ring)-1):][:s.count], true
}

// isOld reports whether a table that is in the cache is in the half to be overwritten first.
func (c *cache) isOld(k tableKey) bool { return c.written-c.slot(k).start > uint64(len(c.ring)/2) }

// put copies a table in, unless it would fill more than half of the ring.
func (c *cache) put(k tableKey, rows []row) {
	if len(rows) > len(c.ring)/2 {
		return
	}
	at := int(c.written & uint64(len(c.ring)-1))
	if room := len(c.ring) - at; len(rows) > room {
		c.written += uint64(room)
		at = 0
	}
	copy(c.ring[at:], rows)
	*c.slot(k) = slot{key: k, count: uint32(len(rows)), start: c.written}
	c.written += uint64(len(rows))
}
