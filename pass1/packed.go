package pass1

import (
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// The longest n-grams are most of a model, so their successor lists do not repeat their
// scores. An item has a rough score, which is enough to tell the few that may be the best
// below a node, and the n-gram gives the exact scores of those.

// packed is a successor in 32 bits. From the highest down they are the context's place in its
// group, the word end, and the cost. Context ids are sparse, so a group of them shares a list.
type packed uint32

const (
	groupBits, endBits, costBits = 4, 20, 8

	packedUnknown = 1<<endBits - 1 // in place of a word end: <unk>
	maxCost       = 1<<costBits - 1
	costsPerUnit  = 32 // of log10
)

// packedKey is the least item of a context and a word end.
func packedKey(context, end uint32) packed { return packed((context<<endBits | end) << costBits) }

func newPacked(context uint32, s successor) packed {
	cost := min(max(-s.score()*costsPerUnit, 0), maxCost)
	return packedKey(context, min(s.end(), packedUnknown)) | packed(cost)&maxCost
}

func (p packed) end() uint32  { return uint32(p) >> costBits & packedUnknown }
func (p packed) cost() uint32 { return uint32(p) & maxCost }

// mayReach reports whether a successor of some cost can have a score, or a better one.
func mayReach(cost uint32, score float32) bool {
	return cost == 0 || -float32(cost)/costsPerUnit >= score
}

// hasUnknown reports whether a group's list has <unk> after a context.
func hasUnknown(list []packed, context uint32) bool {
	key := packedKey(context, packedUnknown)
	i := search(list, key)
	return i < len(list) && list[i]&^maxCost == key
}

// lookUp returns the score of one of the n-gram's words after the history of the table being built.
func (s *Scorer) lookUp(w lexicon.Word) float32 {
	var next ngram.State
	return s.network.ngram.Score(&s.history, w, &next)
}

func (s *Scorer) lookUpEnd(end uint32) float32 {
	w, weight := s.network.tree.End(int(end))
	return s.lookUp(w) + weight
}

// takePacked is [level.take] for packed successors. It leaves own alone if the lower order is better.
func (s *Scorer) takePacked(l *level, limit int, lower, own *row) (displaced bool) {
	least := uint32(maxCost)
	count, from, to := 0, 0, 0 // the successors of least cost lie in [from, to)
	for _, x := range l.packed {
		if int(x.end()) >= limit {
			break
		}
		if x.end() == lower.best {
			displaced = true
		}
		count++
		if x.cost() < least {
			least = x.cost()
			from = count - 1
		}
		if x.cost() == least {
			to = count
		}
	}
	if mayReach(least, lower.score) {
		for _, x := range l.packed[from:to] {
			if x.cost() != least {
				continue
			}
			if score := s.lookUpEnd(x.end()); score > own.score {
				own.score, own.best = score, x.end()
			}
		}
	}
	l.packed = l.packed[count:]
	return displaced
}
