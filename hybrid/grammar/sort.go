package grammar

import "slices"

// sortByHighHalf is a radix sort. spare is at least as long as list.
func sortByHighHalf(list, spare []uint64) {
	const short = 100 // a comparison sort is faster below this
	if len(list) < short {
		slices.Sort(list)
		return
	}
	var differing uint64
	for _, x := range list {
		differing |= x ^ list[0]
	}
	from, to := list, spare[:len(list)]
	for shift := 32; shift < 64; shift += 8 {
		if byte(differing>>shift) == 0 {
			continue
		}
		var places [256]int
		for _, x := range from {
			places[byte(x>>shift)]++
		}
		total := 0
		for digit, count := range places {
			places[digit] = total
			total += count
		}
		for _, x := range from {
			to[places[byte(x>>shift)]] = x
			places[byte(x>>shift)]++
		}
		from, to = to, from
	}
	copy(list, from)
}

// cutRun splits a sorted list after the entries that have the first one's high half.
func cutRun(list []uint64) (run, rest []uint64) {
	n := 1
	for n < len(list) && list[n]>>32 == list[0]>>32 {
		n++
	}
	return list[:n], list[n:]
}
