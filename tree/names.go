package tree

import (
	"sort"

	"github.com/twopass/twopass/internal/file/flat"
)

// names is a sorted list of strings in an image. Each is closed by a zero byte, so
// that C can hand it out as it lies.
type names struct {
	offsets []uint32 // one more than there are strings
	text    []byte
}

func putNames(w *flat.Writer, sorted []string) {
	n := names{offsets: make([]uint32, 1, len(sorted)+1)}
	for _, s := range sorted {
		n.text = append(append(n.text, s...), 0)
		n.offsets = append(n.offsets, uint32(len(n.text)))
	}
	flat.Put(w, n.offsets)
	flat.Put(w, n.text)
}

func getNames(r *flat.Reader) names {
	return names{offsets: flat.Get[uint32](r), text: flat.Get[byte](r)}
}

func (n names) len() int { return max(len(n.offsets)-1, 0) }

// at returns string i, or nothing if it is out of range.
func (n names) at(i int) []byte {
	if i < 0 || i >= n.len() {
		return nil
	}
	first, limit := int(n.offsets[i]), int(n.offsets[i+1])
	if first >= limit || limit > len(n.text) {
		return nil
	}
	return n.text[first : limit-1]
}

func (n names) find(s string) (int, bool) {
	i := sort.Search(n.len(), func(i int) bool { return string(n.at(i)) >= s })
	return i, i < n.len() && string(n.at(i)) == s
}
