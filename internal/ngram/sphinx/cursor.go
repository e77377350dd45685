package sphinx

import (
	"encoding/binary"
	"fmt"
	"strings"
)

// A cursor cuts a file into its parts. After the first error it returns empty
// parts, so a claimed length never leads to an allocation.
type cursor struct {
	data   []byte
	endian binary.ByteOrder
	err    error
}

func (c *cursor) take(n int) []byte {
	if c.err == nil && n > len(c.data) {
		c.err = fmt.Errorf("the file is cut off: its next part should have %d bytes, and %d are left", n, len(c.data))
	}
	if c.err != nil {
		return nil
	}
	part := c.data[:n]
	c.data = c.data[n:]
	return part
}

// number reads an unsigned integer of one or four bytes.
func (c *cursor) number(size int) uint32 {
	switch part := c.take(size); len(part) {
	case 1:
		return uint32(part[0])
	case 4:
		return c.endian.Uint32(part)
	}
	return 0
}

// table reads a count and that many items of the given size.
func (c *cursor) table(itemSize int) []byte { return c.take(itemSize * int(c.number(4))) }

func (c *cursor) spellings(count int) []string {
	text := string(c.table(1))
	if found := strings.Count(text, "\x00"); c.err == nil && found != count {
		c.err = fmt.Errorf("the file spells %d words for %d unigrams", found, count)
	}
	if c.err != nil {
		return nil
	}
	return strings.Split(text, "\x00")[:count]
}
