package ctc

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/tree"
)

const (
	// lowestEmission stands in for a probability of zero, so that a frame whose only possible
	// token fits no word costs an error and does not end the search.
	lowestEmission = -1e4
	pauseFrames    = 25 // between words, to count as a pause
)

// link is a word of a hypothesis's past. Links that no hypothesis reaches are garbage.
type link struct {
	previous *link
	state    pass1.State // after the word
	word     lexicon.Word
	length   int // words up to and including this one
}

func (l *link) then(e *pass1.WordEnd) *link { return &link{l, e.Next, e.Word, l.length + 1} }

type hypothesis struct {
	past     *link
	arc      pass1.Arc
	token    int32   // of the last frame
	score    float64 // look-ahead included
	start    int     // the frame after the last word or pause
	acoustic float64 // since start
}

// Step takes the next frame: a logit or log probability for each token.
func (d *Decoder) Step(frame []float32) error {
	if err := d.normalise(frame); err != nil {
		return fmt.Errorf("frame %d: %w", d.frame, err)
	}
	d.frame++
	d.next.reset(d.o.Beam)
	for i := range d.active { // the best first, whichever way it goes, to raise the floor early
		h := &d.active[i]
		d.stay(h)
		if d.tokens.delimited && h.arc.Node != tree.Root {
			d.closeWord(h)
		}
		if d.mayAdvance(h) {
			d.advance(h)
		}
	}
	if len(d.next.hypotheses) == 0 {
		return fmt.Errorf("frame %d: no hypothesis has a score that is a number; the model is damaged", d.frame-1)
	}
	d.active = d.next.prune(d.o.MaxActive, d.active)
	d.counted += len(d.active)
	if d.frame%pauseFrames == 0 {
		d.markPauses()
	}
	return d.flushEnds(d.next.floor)
}

// markPauses gives the trellis a filler for each hypothesis that has long been between
// words, so that the second pass can go on through a silence of any length.
func (d *Decoder) markPauses() {
	for i := range d.active {
		if h := &d.active[i]; h.arc.Node == tree.Root && d.frame-h.start >= pauseFrames {
			d.notePause(h)
			h.start, h.acoustic = d.frame, 0
			if i == 0 {
				d.paused = d.frame
			}
		}
	}
}

// normalise sets d.emissions to the frame less its maximum, and finds d.leaders.
func (d *Decoder) normalise(frame []float32) error {
	if len(frame) != len(d.emissions) {
		return fmt.Errorf("it has %d scores, but there are %d tokens", len(frame), len(d.emissions))
	}
	top, sum := float32(math.Inf(-1)), float32(0)
	for _, x := range frame {
		sum += x
		if x > top {
			top = x
		}
	}
	if !(sum <= math.MaxFloat32) {
		if i := slices.IndexFunc(frame, func(x float32) bool { return !(x <= math.MaxFloat32) }); i >= 0 {
			return fmt.Errorf("the score of token %d (%q) is %v", i, d.tokens.names[i], frame[i])
		}
	}
	if top < -math.MaxFloat32 {
		return errors.New("every token has probability zero")
	}
	emissions := d.emissions[:len(frame)]
	first, second := math.Inf(-1), math.Inf(-1)
	for i, x := range frame {
		e := float64(x) - float64(top)
		if e < lowestEmission {
			e = lowestEmission
		}
		emissions[i] = e
	}
	for _, token := range d.tokens.ofUnit {
		if x := emissions[token]; x > second {
			second = x
			if x > first {
				first, second = x, first
			}
		}
	}
	d.leaders = [2]float64{first, second}
	return nil
}

// mayAdvance reports whether a child of h's node could make the beam. Look-ahead only falls
// along a path, so the acoustic scores alone often settle it, and spare a table. Only at the
// root can a boosted word raise it.
func (d *Decoder) mayAdvance(h *hypothesis) bool {
	node := h.arc.Node
	need := d.next.floor - h.score
	best := d.leaders[0]
	if h.token != d.tokens.blank && h.token != d.tokens.boundary && d.emissions[h.token] == best {
		best = d.leaders[1] // h's own token cannot lead to a child
	}
	switch {
	case node == tree.Root && d.boosted:
		return true
	case best < need:
		return false
	case node == tree.Root || int(node) >= d.tree.Len():
		return true
	}
	for child := range d.tree.Children(node) {
		if token, ok := d.tokens.of(d.tree.Unit(child)); ok && token != h.token && d.emissions[token] >= need {
			return true
		}
	}
	return false
}

// emit returns h after one more frame, which has a token.
func (h *hypothesis) emit(token int32, emissions []float64) hypothesis {
	next := *h
	next.token = token
	next.score += emissions[token]
	next.acoustic += emissions[token]
	return next
}

// stay extends h without moving in the tree: by a blank, by its last token again, or
// between words by a spare boundary.
func (d *Decoder) stay(h *hypothesis) {
	try := func(token int32) {
		if h.score+d.emissions[token] >= d.next.floor {
			next := h.emit(token, d.emissions)
			d.next.add(&next)
		}
	}
	try(d.tokens.blank)
	if h.token != d.tokens.blank {
		try(h.token)
	}
	if h.arc.Node == tree.Root && d.tokens.boundary >= 0 && h.token != d.tokens.boundary {
		try(d.tokens.boundary)
	}
}

// advance extends h into each child of its node. The same token twice running is one
// unit, so a double letter needs a blank between.
func (d *Decoder) advance(h *hypothesis) {
	d.arcs = d.scorer.Children(&h.past.state, h.arc, d.arcs[:0])
	for _, arc := range d.arcs {
		token, ok := d.tokens.of(arc.Unit)
		paid := d.scale * float64(arc.Delta)
		if !ok || token == h.token || h.score+paid+d.emissions[token] < d.next.floor {
			continue
		}
		next := h.emit(token, d.emissions)
		next.arc = arc
		next.score += paid
		if !d.tokens.delimited && d.endWords(&next) {
			d.onward = d.scorer.Children(&h.past.state, arc, d.onward[:0])
			if len(d.onward) == 0 {
				continue // a leaf: the search goes on from the root
			}
		}
		d.next.add(&next)
	}
}

// closeWord extends h by the boundary token, if that could make the beam with the most
// that a word's end can give: all of the look-ahead back.
func (d *Decoder) closeWord(h *hypothesis) {
	refund := d.o.WordPenalty - d.scale*float64(h.arc.Lookahead)
	if d.boosted || h.score+d.emissions[d.tokens.boundary]+refund >= d.next.floor {
		closed := h.emit(d.tokens.boundary, d.emissions)
		d.endWords(&closed)
	}
}

// endWords takes h back to the root with each word that ends at its node, and reports
// whether there is any.
func (d *Decoder) endWords(h *hypothesis) bool {
	d.ends = d.scorer.Words(&h.past.state, h.arc, d.ends[:0])
	for i := range d.ends {
		e := &d.ends[i]
		score := h.score + d.scale*float64(e.Correction) + d.o.WordPenalty
		if score < d.next.floor {
			continue
		}
		d.noteWord(h, e, score)
		root := pass1.Arc{Key: e.Next.Key()}
		d.next.add(&hypothesis{past: h.past.then(e), start: d.frame, arc: root, token: h.token, score: score})
	}
	return len(d.ends) > 0
}
