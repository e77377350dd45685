package ctc

import (
	"fmt"
	"math"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/tree"
)

const (
	pauseFrames   = 25 // between words, to count as a pause
	closingFrames = 50 // of blanks, after which a word is over even if no other has begun

	// tokenBeam is the share of the beam that one token's emission may use up.
	tokenBeam = 0.5
	// openTokenRoom is the share of a hypothesis's lead over the floor that its next token may use up. Look-ahead
	// nearly always takes the rest, and is dear to compute. But a hot word has little to pay, and in a closed
	// vocabulary a weak token may be the only way on, so there the token may use it all.
	openTokenRoom = 2.0 / 3
)

// link is a word of a hypothesis's past. Links that no hypothesis reaches are garbage.
type link struct {
	previous *link
	state    pass1.State // after the word
	word
	sentence uint64 // a hash of all the words
	length   int    // words up to and including this one

	// What <unk> does after this word, once hasUnknown is set.
	hasUnknown bool
	backoff    float32 // log10 P(<unk> | state) / P(<unk>)
	unknownKey uint64
}

// word is a word of the scorer, or <unk> with a spelling.
type word struct {
	id   lexicon.Word
	hash uint64
	text string
}

// ending is a way to end the word that a hypothesis is in.
type ending struct {
	pass1.WordEnd
	hash uint64
	text string
}

type hypothesis struct {
	past    *link
	prefix  *prefix // nil if its tokens cannot begin an unknown word
	arc     pass1.Arc
	token   int32   // of the last frame
	written int32   // the last token that had text
	score   float64 // look-ahead included

	start    int     // the frame after the last word or pause
	acoustic float64 // since start
	heard    span    // from the word's first token to its latest, counted from start
}

type span struct{ first, limit int32 }

// Step takes the next frame: a logit or log probability for each token.
func (d *Decoder) Step(frame []float32) error {
	if err := d.load(frame); err != nil {
		return fmt.Errorf("frame %d: %w", d.frame, err)
	}
	d.next.reset(d.o.Beam, d.o.MaxActive)
	// The best hypothesis with the best token sets a floor, which says what other tokens can reach it.
	best, rest := &d.active[0], d.active[1:]
	d.findOpening()
	d.extend(best)
	need := d.next.floor - best.score - d.gain()
	if !math.IsInf(d.o.Beam, 1) {
		need += (1 - tokenBeam) * d.o.Beam
	}
	if d.open != nil { // the best token always leads somewhere
		need = max(need, -d.o.Beam)
	}
	if d.now.runnerUp >= need {
		d.now.widen(need, d.tokens.blank, d.maxCandidates)
		d.findOpening()
		rest = d.active
		d.next.clear()
		d.pending = d.pending[:0]
	}
	for i := range rest {
		d.extend(&rest[i])
	}
	if len(d.next.hypotheses) == 0 {
		return fmt.Errorf("frame %d: no hypothesis has a score that is a number; the model is damaged", d.frame)
	}
	d.active = d.next.prune(d.active)
	d.counted += len(d.active)
	err := d.flushEnds(d.next.floor)
	d.frame++
	if err != nil || d.frame%pauseFrames != 0 {
		return err
	}
	d.forgetTimes()
	return d.markPauses()
}

// gain is the most that ending a word and beginning the next can add to a score.
func (d *Decoder) gain() float64 { return d.scale*d.boost + max(d.o.WordPenalty, 0) }

// findOpening sets d.now.opening.
func (d *Decoder) findOpening() {
	d.now.opening = math.Inf(-1)
	for _, c := range d.now.candidates {
		if d.roles[c.token].follows {
			d.now.opening = c.emission
			return
		}
	}
}

// markPauses gives the trellis a filler for each hypothesis that has long been between
// words, so that the second pass can go on through a silence of any length.
func (d *Decoder) markPauses() error {
	for i := range d.active {
		if h := &d.active[i]; h.arc.Node == tree.Root && d.frame-h.start >= pauseFrames {
			d.notePause(h)
			h.start, h.acoustic = d.frame, 0
			if i == 0 {
				d.paused = d.frame
			}
		}
	}
	return d.writeEnds(d.frame)
}

// extend takes h through the frame in each way that can make the beam. A word is ended only by the
// token that follows it, so that its score competes with the cost of going on without that token.
func (d *Decoder) extend(h *hypothesis) {
	if h.arc.Node != tree.Root {
		over := d.frame-h.start-int(h.heard.limit) >= closingFrames && h.token == d.tokens.blank
		if over && (!d.tokens.delimited || d.roles[h.written].unspaced) && d.endWords(h, 0, d.goOn) {
			return
		}
		if h.score+d.now.opening+d.gain() >= d.next.floor && d.now.opening > math.Inf(-1) {
			d.endWords(h, d.now.opening, d.openNext)
		}
	}
	d.goOn(h)
}

// goOn extends h without ending a word.
func (d *Decoder) goOn(h *hypothesis) {
	d.stay(h, d.tokens.blank)
	if h.token != d.tokens.blank {
		d.stay(h, h.token)
	}
	d.passBoundary(h)
	d.advance(h)
}

// openNext extends h, which has just ended a word, by a token that follows words.
func (d *Decoder) openNext(h *hypothesis) {
	d.passBoundary(h)
	if !d.tokens.delimited {
		d.advance(h)
	} else if d.tokens.unspaced {
		d.advanceUnspaced(h)
	}
}

func (d *Decoder) passBoundary(h *hypothesis) {
	if h.arc.Node == tree.Root && d.tokens.boundary >= 0 && h.token != d.tokens.boundary {
		d.stay(h, d.tokens.boundary)
	}
}

// stay extends h by a token that does not move it in the tree.
func (d *Decoder) stay(h *hypothesis, token int32) {
	if emission := d.now.emission(token); h.score+emission >= d.next.floor {
		next := *h
		d.emit(&next, candidate{token, emission})
	}
}

// emit adds a token to h, and h to the beam.
func (d *Decoder) emit(h *hypothesis, c candidate) {
	h.token = c.token
	h.score += c.emission
	h.acoustic += c.emission
	if h.arc.Node != tree.Root && d.roles[c.token].text != "" {
		at := int32(d.frame - h.start)
		if h.heard.limit == 0 {
			h.heard.first = at
		}
		h.heard.limit = at + 1
		h.written = c.token
	}
	d.next.add(h)
}

// advance extends h by each candidate as its next unit. The same token twice running is one
// unit, so a double letter needs a blank between. Look-ahead only falls along a path, so the
// acoustic score alone ends the list; only at the root can a boosted word raise it.
func (d *Decoder) advance(h *hypothesis) {
	reach, share := h.score, 1.0
	if h.arc.Node == tree.Root {
		reach += d.scale * d.boost
	}
	if d.open != nil && d.boost == 0 {
		share = openTokenRoom
	}
	for _, c := range d.now.candidates {
		if c.emission < share*(d.next.floor-reach) {
			return
		}
		if c.token != h.token {
			d.follow(h, c)
		}
	}
}

// follow takes h into the children that have a token. If the model's tree has none and the
// vocabulary is open, h leaves the tree.
func (d *Decoder) follow(h *hypothesis, c candidate) {
	d.arcs = d.arcs[:0]
	if h.arc.Node != offTree {
		for _, unit := range d.roles[c.token].units {
			d.arcs = d.scorer.Follow(&h.past.state, h.arc, unit, d.arcs)
		}
	}
	open := d.open != nil && (h.prefix != nil || h.arc.Node == tree.Root) && d.open.allows(h, c.token)
	for _, arc := range d.arcs {
		if d.moved(h, arc)+c.emission >= d.next.floor {
			var longer *prefix
			if open && int(arc.Node) < d.tree.Len() {
				longer = &prefix{h.prefix, c.token, d.open.extend(h, c.token)}
			}
			d.move(h, arc, longer, c)
		}
	}
	if open && (len(d.arcs) == 0 || int(d.arcs[0].Node) >= d.tree.Len()) {
		d.leaveTree(h, c)
	}
}

// leaveTree takes h on by a token outside the tree.
func (d *Decoder) leaveTree(h *hypothesis, c candidate) {
	// A longer spelling scores no more. A token without text has the empty spelling, which no heard word lists.
	if p := h.prefix; p != nil && p.length > 0 && d.moved(h, d.openArc(h, p.spelled))+c.emission < d.next.floor {
		return
	}
	s := d.open.extend(h, c.token)
	if arc := d.openArc(h, s); d.moved(h, arc)+c.emission >= d.next.floor {
		d.move(h, arc, &prefix{h.prefix, c.token, s}, c)
	}
}

// moved returns h's score after an arc.
func (d *Decoder) moved(h *hypothesis, arc pass1.Arc) float64 {
	return h.score + d.scale*float64(arc.Delta)
}

// move adds h to the beam after an arc and its token.
func (d *Decoder) move(h *hypothesis, arc pass1.Arc, longer *prefix, c candidate) {
	next := *h
	next.arc, next.prefix, next.score = arc, longer, d.moved(h, arc)
	d.emit(&next, c)
}

// endWords ends h's word in each way that can make the beam with a further emission, and hands
// the hypothesis at the root to then. It reports whether any word ends at h.
func (d *Decoder) endWords(h *hypothesis, emission float64, then func(*hypothesis)) bool {
	endings := d.endings(h, d.next.floor-h.score-emission-d.o.WordPenalty)
	for i := range endings {
		if score := d.ended(h, &endings[i]) + emission; score >= d.next.floor {
			d.root = d.endWord(h, &endings[i], score)
			then(&d.root)
		}
	}
	return len(endings) > 0
}

// endings lists the words that end at h. It may leave out those that add less than need.
func (d *Decoder) endings(h *hypothesis, need float64) []ending {
	d.ends = d.ends[:0]
	if h.arc.Node != offTree {
		d.ends = d.scorer.Words(&h.past.state, h.arc, d.ends)
	}
	d.found = d.found[:0]
	for i := range d.ends {
		d.found = append(d.found, ending{WordEnd: d.ends[i]})
	}
	if len(d.found) == 0 {
		if e, ok := d.openWord(h, need); ok {
			d.found = append(d.found, e)
		}
	}
	return d.found
}

// ended returns h's score with its word ended.
func (d *Decoder) ended(h *hypothesis, e *ending) float64 {
	return h.score + d.scale*float64(e.Correction) + d.o.WordPenalty
}

// endWord returns h back at the root, and notes the word for the trellis, where it goes if the
// frame's floor stays below rank.
func (d *Decoder) endWord(h *hypothesis, e *ending, rank float64) hypothesis {
	past := &link{previous: h.past, state: e.Next, word: word{e.Word, e.hash, e.text}, length: h.past.length + 1}
	past.sentence = mix(h.past.sentence, uint64(e.Word)+e.hash)
	// The pronunciation's weight joins the acoustic score, where the second pass will keep it.
	acoustic := h.acoustic + d.scale*float64(e.Weight)
	d.note(h, wordEnd{word: &past.word, heard: h.heard, acoustic: acoustic, lm: math.Ln10 * float64(e.Score), rank: rank})
	return hypothesis{
		past: past, start: d.frame, arc: pass1.Arc{Key: e.Next.Key()}, token: h.token, written: h.written,
		score: d.ended(h, e),
	}
}
