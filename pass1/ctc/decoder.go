// Package ctc is a beam search over the frame-by-frame token scores of a CTC acoustic
// model. It is a usable decoder, and the pattern for a host's own search: it sees the
// language model only through the public calls of package pass1, and hands its word ends
// to the second pass in a trellis.
//
// A hypothesis is a history, a node of the tree and the token of the last frame. Of two
// that agree in node, token and [pass1.Arc.Key] the better is kept (Viterbi). Scores are natural logarithms:
//
//	acoustic + LMScale × ln P(words) + WordPenalty × words
//
// The package may import pass1 and what pass1 may.
package ctc

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/lattice"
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

// Options steer the search. Start from [DefaultOptions].
type Options struct {
	LMScale     float64
	WordPenalty float64                // added for each word
	Beam        float64                // drop hypotheses this far below a frame's best; may be infinite
	MaxActive   int                    // keep at most this many a frame; 0 means no limit
	Scorer      pass1.Options          // Gaps is the decoder's to set
	Trellis     lattice.TrellisOptions // and so is Approximation
}

// DefaultOptions suit a letter model such as wav2vec 2.0.
func DefaultOptions() Options {
	return Options{LMScale: 0.7, WordPenalty: -1, Beam: 10, MaxActive: 30, Trellis: lattice.TrellisOptions{FrameRate: 50}}
}

// Check reports the first option that is out of range.
func (o *Options) Check() error {
	switch {
	case !(o.LMScale >= 0 && o.LMScale <= 1e6):
		return fmt.Errorf("the LM scale is %v; give a number from 0 to 1e6", o.LMScale)
	case !(math.Abs(o.WordPenalty) <= 1e6):
		return fmt.Errorf("the word penalty is %v; give a number from -1e6 to 1e6", o.WordPenalty)
	case !(o.Beam > 0):
		return fmt.Errorf("the beam is %v; give a positive number, or infinity for none", o.Beam)
	case o.MaxActive < 0:
		return fmt.Errorf("the limit on active hypotheses is %d; give a positive number, or 0 for none", o.MaxActive)
	}
	return nil
}

// Result is the first pass's view of an utterance.
type Result struct {
	Words []string // the best path, less what [Decoder.Settled] has returned
	// Score is that of the whole best path, with each frame's best token counted as 0.
	Score float64
	// Complete is false if no hypothesis could end the sentence at the last frame. The
	// best one's unfinished word is then left out.
	Complete   bool
	Frames     int
	Hypotheses int // survivors of pruning, summed over the frames
}

// link is a word of a hypothesis's past. Links that no hypothesis reaches are garbage.
type link struct {
	previous *link
	state    pass1.State // after the word
	word     lexicon.Word
	length   int // words up to and including this one
}

type hypothesis struct {
	past     *link
	arc      pass1.Arc
	token    int32   // of the last frame
	score    float64 // look-ahead included
	start    int     // the frame after the last word or pause
	acoustic float64 // since start
}

// Decoder searches one utterance at a time, on one goroutine.
type Decoder struct {
	o       Options
	scale   float64 // from log10 language-model scores to search scores
	scorer  *pass1.Scorer
	tree    *tree.Tree
	tokens  alignment
	trellis *lattice.Trellis
	boosted bool // run-time words have been set, and may score above 0

	frame     int
	paused    int // the last frame that ended a pause of the best hypothesis
	counted   int // hypotheses so far
	settled   int // words that Settled has returned
	emissions []float64
	leaders   [2]float64 // the two best emissions of tokens that are units
	active    []hypothesis
	next      beam
	wordEnds  wordEnds

	arcs, onward []pass1.Arc // scratch
	ends         []pass1.WordEnd
}

// NewDecoder returns a decoder that is ready for the first frame of an utterance. Every
// unit of the network's tree must be a token, if perhaps in another letter case. If there
// is a word boundary token such as |, it must come between words.
func NewDecoder(network *pass1.Network, tokens *Tokens, o Options) (*Decoder, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	aligned, err := tokens.align(network.Tree())
	if err != nil {
		return nil, err
	}
	o.Scorer.Gaps = aligned.delimited
	scorer, err := network.NewScorer(o.Scorer)
	if err != nil {
		return nil, err
	}
	// After a boundary token a word's score owes nothing to the word before, so any may
	// precede it. Otherwise the last token runs on into it, or the grammar forbids pairs.
	o.Trellis.Approximation = lattice.WordPair
	if aligned.boundary >= 0 && o.Scorer.PairPenalty == 0 {
		o.Trellis.Approximation = lattice.OneBest
	}
	d := &Decoder{o: o, scale: o.LMScale * math.Ln10, scorer: scorer, tree: network.Tree(), tokens: aligned, trellis: lattice.NewTrellis(o.Trellis)}
	d.emissions = make([]float64, len(tokens.Names))
	d.Reset()
	return d, nil
}

// SetCustomWords is [pass1.Scorer.SetCustomWords]. It starts a new utterance.
func (d *Decoder) SetCustomWords(words *lexicon.CustomWords) []error {
	rejected := d.scorer.SetCustomWords(words)
	if d.tokens.delimited && !d.boosted {
		d.tokens.ofUnit = append(d.tokens.ofUnit, d.tokens.boundary) // for the gaps
	}
	d.boosted = true
	d.Reset()
	return rejected
}

// Reset starts a new utterance.
func (d *Decoder) Reset() {
	d.frame, d.paused, d.counted, d.settled = 0, 0, 0, 0
	d.trellis.Reset()
	d.wordEnds.pending = d.wordEnds.pending[:0]
	begin := &link{word: lexicon.Begin, state: d.scorer.Begin()}
	d.active = append(d.active[:0], hypothesis{past: begin, arc: pass1.Arc{Key: begin.state.Key()}, token: d.tokens.blank})
}

// Trellis returns the word ends found so far, for the second pass.
func (d *Decoder) Trellis() *lattice.Trellis { return d.trellis }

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
	return d.wordEnds.flush(d, d.next.floor)
}

// markPauses gives the trellis a filler for each hypothesis that has long been between
// words, so that the second pass can go on through a silence of any length.
func (d *Decoder) markPauses() {
	for i := range d.active {
		if h := &d.active[i]; h.arc.Node == tree.Root && d.frame-h.start >= pauseFrames {
			d.wordEnds.addPause(d, h)
			h.start, h.acoustic = d.frame, 0
			if i == 0 {
				d.paused = d.frame
			}
		}
	}
}

// Paused reports whether the last frame found the best hypothesis in a pause, which is a
// good time to run the second pass.
func (d *Decoder) Paused() bool { return d.paused == d.frame && d.frame > 0 }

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
	node, need := h.arc.Node, d.next.floor-h.score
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
	next.token, next.score, next.acoustic = token, h.score+emissions[token], h.acoustic+emissions[token]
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
		next.arc, next.score = arc, next.score+paid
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
		d.wordEnds.add(d, h, e, score)
		d.next.add(&hypothesis{past: h.past.then(e), start: d.frame, arc: pass1.Arc{Key: e.Next.Key()}, token: h.token, score: score})
	}
	return len(d.ends) > 0
}

func (l *link) then(e *pass1.WordEnd) *link { return &link{l, e.Next, e.Word, l.length + 1} }

// Finish ends the utterance: it closes the trellis and returns the best path. The last
// word needs no boundary token. Call [Decoder.Reset] before the next frame.
func (d *Decoder) Finish() (Result, error) {
	var finals []hypothesis
	for i := range d.active {
		finals = d.appendFinals(finals, &d.active[i])
	}
	if err := d.wordEnds.flush(d, math.Inf(-1)); err != nil {
		return Result{}, err
	}
	complete := len(finals) > 0
	if !complete {
		finals = d.active
	}
	if err := d.wordEnds.close(d, finals); err != nil {
		return Result{}, err
	}
	best := slices.MaxFunc(finals, func(a, b hypothesis) int { return cmp.Compare(a.score, b.score) })
	return Result{Words: d.spell(best.past), Score: best.score, Complete: complete, Frames: d.frame, Hypotheses: d.counted}, nil
}

// appendFinals appends the ways in which h can end the sentence now.
func (d *Decoder) appendFinals(finals []hypothesis, h *hypothesis) []hypothesis {
	finish := func(final hypothesis, state pass1.State) bool {
		score := float64(d.scorer.Score(&state, lexicon.End, &state))
		if math.IsInf(score, -1) {
			return false
		}
		final.score += d.scale * score
		finals = append(finals, final)
		return true
	}
	if h.arc.Node == tree.Root {
		finish(*h, h.past.state)
		return finals
	}
	d.ends = d.ends[:0]
	if d.tokens.delimited {
		d.ends = d.scorer.Words(&h.past.state, h.arc, d.ends)
	}
	for _, arc := range d.scorer.Children(&h.past.state, h.arc, d.arcs[:0]) {
		if token, ok := d.tokens.of(arc.Unit); ok && token == d.tokens.boundary {
			// The lexicon spells the boundary out: step over it without a frame.
			d.ends = d.scorer.Words(&h.past.state, pass1.Arc{Node: arc.Node, Lookahead: h.arc.Lookahead}, d.ends)
		}
	}
	for i := range d.ends {
		e := &d.ends[i]
		score := h.score + d.scale*float64(e.Correction) + d.o.WordPenalty
		if finish(hypothesis{past: h.past.then(e), start: d.frame, score: score}, e.Next) {
			d.wordEnds.add(d, h, e, score)
		}
	}
	return finals
}

// spell returns the words up to last that Settled has not returned.
func (d *Decoder) spell(last *link) []string {
	words := make([]string, last.length-d.settled)
	for l := last; l.length > d.settled; l = l.previous {
		words[l.length-d.settled-1] = d.scorer.Spelling(l.word)
	}
	return words
}

// Settled returns the words, new since the last call, on which all hypotheses agree, and
// frees them. Endless input takes bounded memory if it is called now and then.
func (d *Decoder) Settled() []string {
	common := d.active[0].past
	for i := range d.active {
		for l := d.active[i].past; l != common; {
			if l.length > common.length {
				l = l.previous
			} else {
				common = common.previous
			}
		}
	}
	words := d.spell(common)
	d.settled, common.previous = common.length, nil
	return words
}

// Frontier returns the first frame of the oldest word still being searched. No word end
// that is added to the trellis from now on starts before it.
func (d *Decoder) Frontier() int {
	frontier := d.frame
	for i := range d.active {
		frontier = min(frontier, d.active[i].start)
	}
	return frontier
}
