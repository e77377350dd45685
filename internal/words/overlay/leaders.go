package overlay

import (
	"cmp"
	"slices"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/tree"
)

const (
	fewWords     = 256 // in an overlay with up to so many word ends, all are leaders
	knownLeaders = 2
)

// Leaders returns the word ends below a node whose best score is its look-ahead, so that its cost
// does not grow with the number of words. New words keep their order after any history, as do the
// members of one class, so the best of each leads. Of the model's own words the likeliest do. The
// look-ahead can thus be too low where a history or a phrase under way favours another word.
func (o *Overlay) Leaders(n tree.Node) []uint32 {
	return o.leaders[o.firstLeader[n]:o.firstLeader[n+1]]
}

func (o *Overlay) findLeaders(m *ngram.Model) {
	scores := make([]float32, len(o.Ends)) // with no history
	for end := range scores {
		w := &o.Words[o.Ends[end]]
		_, bonus := o.Advance(0, w)
		_, weight := o.Tree.End(end)
		scores[end] = m.Unigram(w.As) + w.Offset + bonus + weight
	}
	o.firstLeader = make([]uint32, 2, o.Tree.Len()+1) // the root has no look-ahead
	for n := tree.Root + 1; int(n) < o.Tree.Len(); n++ {
		first, limit := o.Tree.Span(n)
		start := len(o.leaders)
		for end := first; end < limit; end++ {
			o.leaders = append(o.leaders, uint32(end))
		}
		if len(o.Ends) > fewWords && limit-first > 1 {
			o.leaders = o.leaders[:start+len(o.keepLeaders(o.leaders[start:], scores))]
		}
		o.firstLeader = append(o.firstLeader, uint32(len(o.leaders)))
	}
}

func (o *Overlay) keepLeaders(ends []uint32, scores []float32) []uint32 {
	slices.SortFunc(ends, func(a, b uint32) int { return cmp.Or(cmp.Compare(scores[b], scores[a]), cmp.Compare(a, b)) })
	known := 0
	var led []lexicon.Word // <unk> and the tags that have their leader
	kept := ends[:0]
	for _, end := range ends {
		switch w := &o.Words[o.Ends[end]]; {
		case w.ID == w.As && known < knownLeaders:
			known++
		case w.ID != w.As && !slices.Contains(led, w.As):
			led = append(led, w.As)
		default:
			continue
		}
		kept = append(kept, end)
	}
	return kept
}
