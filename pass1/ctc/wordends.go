package ctc

import (
	"cmp"
	"slices"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
)

var beginWord, endWord = &word{id: lexicon.Begin}, &word{id: lexicon.End}

// wordEnd is a word that ends before the current frame, on its way to the trellis.
type wordEnd struct {
	word, previous *word
	start          int
	heard          span
	pause          bool
	acoustic, lm   float64
	rank           float64 // the score of the whole path, to compare with the beam's floor
}

func (w *word) compare(other *word) int {
	return cmp.Or(cmp.Compare(w.id, other.id), cmp.Compare(w.hash, other.hash))
}

func (d *Decoder) text(w *word) string {
	if w.text != "" {
		return w.text
	}
	return d.scorer.Spelling(w.id)
}

// notePause notes that h has been between words since its start. Among word pairs a pause
// goes by the name of the word before it, which the next word is paired with.
func (d *Decoder) notePause(h *hypothesis) {
	e := wordEnd{word: beginWord, pause: true, acoustic: h.acoustic, rank: h.score}
	if d.o.Trellis.Approximation == lattice.WordPair {
		e.word = &h.past.word
	}
	d.note(h, e)
}

func (d *Decoder) note(h *hypothesis, e wordEnd) {
	e.start = h.start
	e.previous = beginWord
	if d.o.Trellis.Approximation == lattice.WordPair {
		e.previous = &h.past.word
	}
	d.pending = append(d.pending, e)
}

// flushEnds moves the word ends that reach a floor to the trellis.
func (d *Decoder) flushEnds(floor float64) error {
	d.pending = slices.DeleteFunc(d.pending, func(e wordEnd) bool { return e.rank < floor })
	return d.writeEnds(d.frame)
}

// closeTrellis ends the trellis with </s> after each final hypothesis. It takes the frames after
// the last word, and one more so that it is never empty.
func (d *Decoder) closeTrellis(finals []hypothesis) error {
	for i := range finals {
		h := &finals[i]
		d.note(h, wordEnd{word: endWord, acoustic: h.acoustic, rank: h.score})
	}
	return d.writeEnds(d.frame + 1)
}

// writeEnds empties pending into the trellis. Hypotheses with different histories find the
// same word over the same frames, and the trellis needs it once.
func (d *Decoder) writeEnds(end int) error {
	order := func(a, b wordEnd) int {
		return cmp.Or(cmp.Compare(a.start, b.start), a.word.compare(b.word), a.previous.compare(b.previous))
	}
	ends := d.pending
	d.pending = d.pending[:0]
	slices.SortFunc(ends, func(a, b wordEnd) int {
		return cmp.Or(order(a, b), cmp.Compare(b.acoustic, a.acoustic), cmp.Compare(b.rank, a.rank))
	})
	for _, e := range slices.CompactFunc(ends, func(a, b wordEnd) bool { return order(a, b) == 0 && a.pause == b.pause }) {
		added := lattice.WordEnd{
			Word: d.text(e.word), Start: e.start, End: end, Acoustic: e.acoustic, LM: e.lm, Filler: e.pause,
		}
		if d.o.Trellis.Approximation == lattice.WordPair {
			added.Previous = d.text(e.previous)
		}
		if err := d.trellis.Add(added); err != nil {
			return err
		}
		if e.heard.limit > 0 {
			d.timings = append(d.timings, timing{added.Word, e.start, end, e.heard})
		}
	}
	return nil
}
