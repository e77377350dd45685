package ctc

import (
	"math"
	"slices"
	"sort"

	"github.com/twopass/twopass/lattice"
)

// timing says where in a word end of the trellis the word's own tokens lie. The trellis cannot,
// because each word there starts where another ends.
type timing struct {
	word       string
	start, end int
	heard      span // counted from start
}

// timingsFrom returns the place of the first timing that ends at a frame or later.
func (d *Decoder) timingsFrom(frame int) int {
	return sort.Search(len(d.timings), func(i int) bool { return d.timings[i].end >= frame })
}

// forgetTimes frees the timings of what has been cut from the trellis.
func (d *Decoder) forgetTimes() {
	d.timings = slices.Delete(d.timings, 0, d.timingsFrom(d.trellis.Start()+1))
}

// tight returns the times from the first token to the last of the word end that is nearest to a
// word. Only the times of minimum-Bayes-risk words, which are averages, are not those of one.
func (d *Decoder) tight(word string, start, end float64) (float64, float64) {
	rate := d.trellis.FrameRate()
	from, to := int(math.Round(start*rate)), int(math.Round(end*rate))
	nearest := math.MaxInt
	for _, reach := range [...]int{0, to - from} {
		for _, t := range d.timings[d.timingsFrom(to-reach):d.timingsFrom(to+reach+1)] {
			if distance := max(t.start-from, from-t.start) + max(t.end-to, to-t.end); distance < nearest && t.word == word {
				nearest = distance
				start, end = float64(t.start+int(t.heard.first))/rate, float64(t.start+int(t.heard.limit))/rate
			}
		}
		if nearest == 0 {
			break
		}
	}
	return start, end
}

// Tighten narrows the times of words from the trellis to the frames from their first token to their
// last, without the silence around them. Call it before the next Step or Reset.
func (d *Decoder) Tighten(words []lattice.Word) {
	for i := range words {
		w := &words[i]
		w.Start, w.End = d.tight(w.Text, w.Start, w.End)
		if i > 0 {
			w.Start = max(w.Start, words[i-1].End)
			w.End = max(w.End, w.Start)
		}
	}
}

// TightenLattice is [Decoder.Tighten] for a lattice, which gets a filler for each silence.
func (d *Decoder) TightenLattice(l *lattice.Lattice) (*lattice.Lattice, error) {
	tight := *l
	tight.Times, tight.Arcs = slices.Clone(l.Times), slices.Clone(l.Arcs)
	type silence struct {
		node int
		time float64
	}
	beside := map[silence]int{}
	// across returns the node at a time, joined by a filler to a node of l.
	across := func(node int, time float64) int {
		if time == l.Times[node] {
			return node
		}
		added, ok := beside[silence{node, time}]
		if !ok {
			added = tight.AddNode(time)
			beside[silence{node, time}] = added
			filler := lattice.Arc{From: node, To: added, Word: "<sil>"}
			if time < l.Times[node] {
				filler.From, filler.To = added, node
			}
			tight.AddArc(filler)
		}
		return added
	}
	for i, a := range l.Arcs {
		if a.IsWord() {
			start, end := d.tight(a.Word, l.Times[a.From], l.Times[a.To])
			a.From = across(a.From, start)
			a.To = across(a.To, end)
			tight.Arcs[i] = a
		}
	}
	tight.End = l.End
	return tight.Trim()
}
