package grammar

// An item is an entry of a word's list, which is sorted by Key.
type item struct {
	Key   uint32
	Value float32
}

// search returns the place of a key.
func search(items []item, key uint32) (at int, ok bool) {
	for n := len(items); n > 1; {
		half := n / 2
		if items[at+half].Key <= key {
			at += half
		}
		n -= half
	}
	return at, len(items) > 0 && items[at].Key == key
}

func find(items []item, key uint32) (value float32, ok bool) {
	if at, ok := search(items, key); ok {
		return items[at].Value, true
	}
	return 0, false
}
