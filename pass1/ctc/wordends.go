package ctc

import (
	"cmp"
	"math"
	"slices"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
)

// wordEnd is a word that ends at the current frame, on its way to the trellis.
type wordEnd struct {
	word, previous lexicon.Word
	start          int
	pause          bool
	acoustic, lm   float64
	score          float64 // of the whole path
}

// noteWord notes that h ends a word. The pronunciation's weight joins the acoustic score,
// where the second pass, which replaces the LM score, will keep it.
func (d *Decoder) noteWord(h *hypothesis, e *pass1.WordEnd, score float64) {
	acoustic := h.acoustic + d.scale*float64(e.Weight)
	d.note(h, wordEnd{word: e.Word, acoustic: acoustic, lm: math.Ln10 * float64(e.Score), score: score})
}

// notePause notes that h has been between words since its start. Among word pairs a pause
// goes by the name of the word before it, which the next word is paired with.
func (d *Decoder) notePause(h *hypothesis) {
	e := wordEnd{word: lexicon.Begin, pause: true, acoustic: h.acoustic, score: h.score}
	if d.o.Trellis.Approximation == lattice.WordPair {
		e.word = h.past.word
	}
	d.note(h, e)
}

func (d *Decoder) note(h *hypothesis, e wordEnd) {
	e.start = h.start
	if d.o.Trellis.Approximation == lattice.WordPair {
		e.previous = h.past.word
	}
	d.pending = append(d.pending, e)
}

// flushEnds moves the word ends that score at least floor to the trellis.
func (d *Decoder) flushEnds(floor float64) error {
	d.pending = slices.DeleteFunc(d.pending, func(e wordEnd) bool { return e.score < floor })
	return d.writeEnds(d.frame)
}

// closeTrellis ends the trellis with </s> after each final hypothesis. It takes the frames after
// the last word, and one more so that it is never empty.
func (d *Decoder) closeTrellis(finals []hypothesis) error {
	for i := range finals {
		h := &finals[i]
		d.note(h, wordEnd{word: lexicon.End, acoustic: h.acoustic, score: h.score})
	}
	return d.writeEnds(d.frame + 1)
}

// writeEnds empties pending into the trellis. Hypotheses with different histories find the
// same word over the same frames, and the trellis needs it once.
func (d *Decoder) writeEnds(end int) error {
	order := func(a, b wordEnd) int {
		return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(a.word, b.word), cmp.Compare(a.previous, b.previous))
	}
	ends := d.pending
	d.pending = d.pending[:0]
	slices.SortFunc(ends, func(a, b wordEnd) int {
		return cmp.Or(order(a, b), cmp.Compare(b.acoustic, a.acoustic), cmp.Compare(b.score, a.score))
	})
	for _, e := range slices.CompactFunc(ends, func(a, b wordEnd) bool { return order(a, b) == 0 && a.pause == b.pause }) {
		err := d.trellis.Add(lattice.WordEnd{
			Word: d.scorer.Spelling(e.word), Previous: d.scorer.Spelling(e.previous),
			Start: e.start, End: end, Acoustic: e.acoustic, LM: e.lm, Filler: e.pause,
		})
		if err != nil {
			return err
		}
	}
	return nil
}
