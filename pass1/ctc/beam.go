package ctc

import (
	"math"
	"slices"
)

// negligible is the gap in score from which an alignment adds nothing worth the logarithm.
const negligible = 5

// tightenEvery is the number of hypotheses past the limit after which the floor is raised again.
const tightenEvery = 8

// beam gathers one frame's hypotheses, merging those with the same future.
type beam struct {
	hypotheses []hypothesis
	width      float64
	limit      int     // on the survivors, or 0
	sum        bool    // see Options.Sum
	floor      float64 // no survivor scores less: at least the best score so far less the width
	index      []int32 // open addressing: 1 + a place in hypotheses, or 0
	scores     []float64
}

func (b *beam) reset(width float64, limit int) {
	b.width, b.limit = width, limit
	b.floor = -math.MaxFloat64
	b.clear()
}

// clear drops the hypotheses and keeps the floor.
func (b *beam) clear() {
	b.resize(len(b.hypotheses))
	b.hypotheses = b.hypotheses[:0]
}

// resize empties the index and makes it roomy for n hypotheses.
func (b *beam) resize(n int) {
	size := 64
	for size < 4*n {
		size *= 2
	}
	b.index = slices.Grow(b.index[:0], size)[:size]
	clear(b.index)
}

// find returns the place in the index of h's twin, or where h belongs.
func (b *beam) find(h *hypothesis) *int32 {
	hash := (h.arc.Key*0xbf58476d1ce4e5b9 + uint64(h.arc.Node)<<20 + uint64(h.token)) * 0x9e3779b97f4a7c15
	for i := int(hash >> 36); ; i++ {
		slot := &b.index[i&(len(b.index)-1)]
		if *slot == 0 {
			return slot
		}
		if twin := &b.hypotheses[*slot-1]; twin.arc.Key == h.arc.Key && twin.arc.Node == h.arc.Node && twin.token == h.token {
			return slot
		}
	}
}

func (b *beam) add(h *hypothesis) {
	if !(h.score >= b.floor) {
		return
	}
	if h.score-b.width > b.floor {
		b.floor = h.score - b.width
	}
	slot := b.find(h)
	if *slot != 0 {
		b.merge(&b.hypotheses[*slot-1], h)
		return
	}
	b.hypotheses = append(b.hypotheses, *h)
	*slot = int32(len(b.hypotheses))
	if 2*len(b.hypotheses) > len(b.index) {
		b.resize(len(b.hypotheses))
		for i := range b.hypotheses {
			*b.find(&b.hypotheses[i]) = int32(i + 1)
		}
	}
	// The interval grows with a wide limit, so that a hypothesis costs the same.
	if extra := len(b.hypotheses) - b.limit; b.limit > 0 && extra > 0 && extra%max(tightenEvery, b.limit/4) == 0 {
		b.tighten()
	}
}

// tighten raises the floor to the score of the last hypothesis within the limit, and returns how many
// of those within it may lie exactly on the floor.
func (b *beam) tighten() (ties int) {
	b.scores = b.scores[:0]
	for i := range b.hypotheses {
		if score := b.hypotheses[i].score; score >= b.floor {
			b.scores = append(b.scores, score)
		}
	}
	if len(b.scores) > b.limit {
		b.floor = nthGreatest(b.scores, b.limit-1)
	}
	ties = b.limit
	for _, score := range b.scores {
		if score > b.floor {
			ties--
		}
	}
	return ties
}

// merge keeps the better of two hypotheses. If they are alignments of the same words, it may add their
// probabilities; the gain goes to the acoustic score of the word in hand.
func (b *beam) merge(kept, h *hypothesis) {
	gap := math.Abs(h.score - kept.score)
	same := h.past.sentence == kept.past.sentence
	if h.score > kept.score {
		*kept = *h
	}
	if b.sum && same && gap < negligible {
		gain := math.Log1p(math.Exp(-gap))
		kept.score += gain
		kept.acoustic += gain
	}
}

// prune returns, in the storage of kept, the best hypotheses within the limit and above the floor,
// which it raises to match. The best comes first, to tighten the next frame's floor early.
func (b *beam) prune(kept []hypothesis) []hypothesis {
	ties := len(b.hypotheses) // how many may lie exactly on the floor
	if b.limit > 0 && len(b.hypotheses) > b.limit {
		ties = b.tighten()
	}
	kept = kept[:0]
	best := 0
	for i := range b.hypotheses {
		h := &b.hypotheses[i]
		if h.score == b.floor {
			ties--
		}
		if h.score > b.floor || h.score == b.floor && ties >= 0 {
			kept = append(kept, *h)
			if h.score > kept[best].score {
				best = len(kept) - 1
			}
		}
	}
	kept[0], kept[best] = kept[best], kept[0]
	return kept
}

// nthGreatest returns what x[n] would be in falling order, by Hoare's selection.
func nthGreatest(x []float64, n int) float64 {
	for low, high := 0, len(x)-1; low < high; {
		pivot, i, j := x[n], low, high
		for i <= j {
			for x[i] > pivot {
				i++
			}
			for x[j] < pivot {
				j--
			}
			if i <= j {
				x[i], x[j] = x[j], x[i]
				i, j = i+1, j-1
			}
		}
		if j < n {
			low = i
		}
		if n < i {
			high = j
		}
	}
	return x[n]
}
