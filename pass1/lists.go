package pass1

import (
	"errors"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/flat"
)

type item interface{ ~uint32 | ~uint64 }

// lists holds a sorted list for each of a dense range of keys, in two arrays.
type lists[T item] struct {
	offsets []uint32 // list k is items[offsets[k]:offsets[k+1]]
	items   []T
}

// collect builds the lists for the keys below a bound from a source that it runs twice:
// to count and to fill. It drops repeated items, and keys out of range.
func collect[T item](keys int, source func(add func(key uint32, x T))) (lists[T], error) {
	offsets := make([]uint32, keys+2)
	total := 0
	source(func(key uint32, _ T) {
		if int(key) < keys {
			offsets[key+2]++
			total++
		}
	})
	if total > math.MaxUint32 {
		return lists[T]{}, errors.New("more than 2^32 successors in one order; prune the model")
	}
	for k := 2; k < len(offsets); k++ {
		offsets[k] += offsets[k-1]
	}
	items := make([]T, total)
	source(func(key uint32, x T) {
		if int(key) < keys {
			items[offsets[key+1]] = x
			offsets[key+1]++
		}
	})
	kept, first := 0, uint32(0)
	for k := range keys {
		list := items[first:offsets[k+1]]
		slices.Sort(list)
		kept += copy(items[kept:], slices.Compact(list))
		first, offsets[k+1] = offsets[k+1], uint32(kept)
	}
	return lists[T]{offsets[:keys+1], items[:kept]}, nil
}

func (l *lists[T]) put(w *flat.Writer) {
	flat.Lend(w, l.offsets)
	flat.Lend(w, l.items)
}

func getLists[T item](r *flat.Reader) lists[T] {
	return lists[T]{flat.Get[uint32](r), flat.Get[T](r)}
}

// at returns a key's list: an empty one if the key is out of range or the image damaged.
func (l *lists[T]) at(key uint32) []T {
	if int(key)+1 >= len(l.offsets) {
		return nil
	}
	first, limit := int(l.offsets[key]), int(l.offsets[key+1])
	if first > limit || limit > len(l.items) {
		return nil
	}
	return l.items[first:limit:limit]
}

// between returns the part of a sorted list that lies in [low, high).
func between[T item](list []T, low, high T) []T {
	first, _ := slices.BinarySearch(list, low)
	list = list[first:]
	limit, _ := slices.BinarySearch(list, high)
	return list[:limit]
}
