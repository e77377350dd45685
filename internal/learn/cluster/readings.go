package cluster

import (
	"slices"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/lexicon"
)

const (
	leastReading = 0.1 // probability of a reading that joins a word's set
	leastSet     = 200 // occurrences of a set that is a class
	mostSets     = 2000
)

// ByReadings gives the most frequent words a class each, and every other word
// the class of its set of likely readings, so that ambiguity needs no tagger at
// run time. A word with a rare set goes by its likeliest reading alone.
func ByReadings(t *hybrid.Tagger, counts []int32, frequent int) []uint16 {
	classes := make([]uint16, len(counts))
	words := ByFrequency(counts)
	frequent = min(frequent, len(words))
	for i, w := range words[:frequent] {
		classes[w] = uint16(1 + i)
	}
	words = words[frequent:]
	sets := make([]string, len(words))
	uses := map[string]int{}
	for i, w := range words {
		sets[i] = readingSet(t, w)
		uses[sets[i]] += int(counts[w])
	}
	ids := map[string]uint16{}
	for i, w := range words {
		set := sets[i]
		if ids[set] == 0 && (uses[set] < leastSet || len(ids) >= mostSets) {
			set = set[:1]
		}
		if ids[set] == 0 {
			ids[set] = uint16(1 + frequent + len(ids))
		}
		classes[w] = ids[set]
	}
	return classes
}

// readingSet spells the likeliest reading and then the other likely ones in a fixed order.
func readingSet(t *hybrid.Tagger, w lexicon.Word) string {
	var set []byte
	for i, r := range t.Readings(w) {
		if i == 0 || r.Prob >= leastReading {
			set = append(set, byte(r.Class))
		}
	}
	slices.Sort(set[1:])
	return string(set)
}
