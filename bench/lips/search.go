package main

import (
	"cmp"
	"math"
	"slices"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/tree"
)

const (
	beam        = 11 // in natural logarithms of the language model's
	maxActive   = 300
	maxWordEnds = 4 // a frame
)

// A history is the words so far.
type history struct {
	state    pass1.State
	word     lexicon.Word
	previous *history
}

// A hypothesis is in one viseme of an arc's visyllable, or at rest at the root.
type hypothesis struct {
	past   *history
	arc    pass1.Arc
	viseme int
	score  float64
}

type place struct {
	key    uint64
	node   tree.Node
	viseme int32
}

// A lipReader is a Viterbi beam search on the visyllabic tree, with one state for each viseme.
// A path scores weight × ln p(video | visemes) + ln P(words).
type lipReader struct {
	scorer *pass1.Scorer
	units  []string
	weight float64

	roots  map[uint64][]pass1.Arc // by history
	frame  [256]float64           // weighted scores, by viseme
	width  float64                // the beam, or less if the last frame had too many hypotheses
	floor  float64
	next   []hypothesis
	places map[place]int // in next
	arcs   []pass1.Arc
	ends   []pass1.WordEnd
}

func newLipReader(n *pass1.Network, o pass1.Options, weight float64) (*lipReader, error) {
	scorer, err := n.NewScorer(o)
	r := &lipReader{scorer: scorer, weight: weight, roots: map[uint64][]pass1.Arc{}, places: map[place]int{}}
	for u := range tree.Unit(n.Tree().Units()) {
		r.units = append(r.units, n.Tree().UnitName(u))
	}
	return r, err
}

// read returns the best words, and the number of hypotheses over all frames.
func (r *lipReader) read(v video) (words []string, hypotheses int) {
	clear(r.roots)
	r.width = beam
	begin := &history{state: r.scorer.Begin()}
	active := []hypothesis{{past: begin, arc: pass1.Arc{Key: begin.state.Key()}}}
	for t := range v {
		active = r.step(active, &v[t])
		hypotheses += len(active)
	}
	best, score := active[0].past, math.Inf(-1)
	for _, h := range r.wordEnds(active) {
		closed := h.score + math.Ln10*float64(r.scorer.Score(&h.past.state, lexicon.End, new(pass1.State)))
		if closed > score {
			best = h.past
			score = closed
		}
	}
	for ; best != begin; best = best.previous {
		words = append(words, r.scorer.Spelling(best.word))
	}
	slices.Reverse(words)
	return words, hypotheses
}

// step moves the hypotheses, which come best first, on by a frame.
func (r *lipReader) step(active []hypothesis, frame *[len(visemes)]float64) []hypothesis {
	for k, score := range frame {
		r.frame[visemes[k]] = r.weight * score
	}
	r.floor = math.Inf(-1)
	r.next = r.next[:0]
	clear(r.places)
	for _, h := range active {
		r.add(h)
		switch {
		case h.arc.Node == tree.Root:
		case h.viseme+1 < len(r.units[h.arc.Unit]):
			h.viseme++
			r.add(h)
		default:
			r.arcs = r.scorer.Children(&h.past.state, h.arc, r.arcs[:0])
			for _, arc := range r.arcs {
				r.enter(&h, arc)
			}
		}
	}
	for _, h := range r.wordEnds(active) {
		r.add(h)
		for _, arc := range r.firstArcs(&h.past.state) {
			r.enter(&h, arc)
		}
	}
	r.next = slices.DeleteFunc(r.next, func(h hypothesis) bool { return h.score < r.floor })
	slices.SortFunc(r.next, better)
	r.width = min(r.width+1, beam)
	if len(r.next) > maxActive {
		r.next = r.next[:maxActive]
		r.width = min(r.next[0].score-r.next[maxActive-1].score+0.5, beam)
	}
	return append(active[:0], r.next...)
}

func better(a, b hypothesis) int { return cmp.Compare(b.score, a.score) }

// enter takes a hypothesis along an arc.
func (r *lipReader) enter(h *hypothesis, arc pass1.Arc) {
	score := h.score + math.Ln10*float64(arc.Delta)
	if score+r.frame[r.units[arc.Unit][0]] >= r.floor {
		r.add(hypothesis{past: h.past, arc: arc, score: score})
	}
}

// add scores a hypothesis with the frame, and keeps it if it is in the beam and the best at its place.
func (r *lipReader) add(h hypothesis) {
	shape := byte(rest)
	if h.arc.Node != tree.Root {
		shape = r.units[h.arc.Unit][h.viseme]
	}
	h.score += r.frame[shape]
	if h.score < r.floor {
		return
	}
	r.floor = max(r.floor, h.score-r.width)
	at := place{h.arc.Key, h.arc.Node, int32(h.viseme)}
	i, ok := r.places[at]
	if !ok {
		r.places[at] = len(r.next)
		r.next = append(r.next, h)
	} else if h.score > r.next[i].score {
		r.next[i] = h
	}
}

// wordEnds returns the best hypotheses at the root, for different histories: those at rest and those that end a word.
func (r *lipReader) wordEnds(active []hypothesis) (best []hypothesis) {
	var all []hypothesis
	for _, h := range active {
		if h.arc.Node == tree.Root {
			all = append(all, h)
		} else if h.viseme+1 == len(r.units[h.arc.Unit]) {
			r.ends = r.scorer.Words(&h.past.state, h.arc, r.ends[:0])
			for _, e := range r.ends {
				if score := h.score + math.Ln10*float64(e.Correction); score > active[0].score-r.width {
					past := &history{e.Next, e.Word, h.past}
					all = append(all, hypothesis{past: past, arc: pass1.Arc{Key: e.Next.Key()}, score: score})
				}
			}
		}
	}
	slices.SortFunc(all, better)
	for _, h := range all {
		if len(best) < maxWordEnds && !slices.ContainsFunc(best, func(b hypothesis) bool { return b.arc == h.arc }) {
			best = append(best, h)
		}
	}
	return best
}

// firstArcs returns those of the root's arcs that can be within the beam.
func (r *lipReader) firstArcs(state *pass1.State) []pass1.Arc {
	arcs, ok := r.roots[state.Key()]
	if !ok {
		r.arcs = r.scorer.Children(state, pass1.Arc{}, r.arcs[:0])
		arcs = slices.Clone(slices.DeleteFunc(r.arcs, func(a pass1.Arc) bool { return a.Delta < -beam/math.Ln10 }))
		r.roots[state.Key()] = arcs
	}
	return arcs
}
