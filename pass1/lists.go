package pass1

import (
	"errors"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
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
	kept := 0
	first := uint32(0)
	for k := range keys {
		list := items[first:offsets[k+1]]
		slices.Sort(list)
		kept += copy(items[kept:], slices.Compact(list))
		first = offsets[k+1]
		offsets[k+1] = uint32(kept)
	}
	return lists[T]{offsets[:keys+1], items[:kept]}, nil
}

// put moves the lists into an image. They cannot be used once that is made.
func (l *lists[T]) put(w *flat.Writer) {
	flat.Give(w, l.offsets)
	flat.Give(w, l.items)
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
	if len(list) > 0 && list[0] < low {
		list = list[search(list, low):]
	}
	if len(list) == 0 || list[len(list)-1] < high {
		return list
	}
	// The part is mostly short: gallop to its end, over memory that has just been read.
	bound := 1
	for bound < len(list) && list[bound-1] < high {
		bound *= 4
	}
	return list[:search(list[:min(bound, len(list))], high)]
}

// search returns the number of items below x in a sorted list. It is slices.BinarySearch
// without the branch that cannot be predicted.
func search[T item](list []T, x T) int {
	first := 0
	for n := len(list); n > 0; n /= 2 {
		step := 0
		if list[first+n/2] < x {
			step = n - n/2
		}
		first += step
	}
	return first
}
