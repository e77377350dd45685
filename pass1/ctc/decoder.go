// Package ctc is a beam search over the frame-by-frame token scores of a CTC acoustic
// model. It is a usable decoder, and the pattern for a host's own search: it sees the
// language model only through the public calls of package pass1, and hands its word ends
// to the second pass in a trellis.
//
// A hypothesis is a history, a node of the tree and the token of the last frame. Of two
// that agree in node, token and [pass1.Arc.Key] the better is kept, or their sum if their
// words agree too. Scores are natural logarithms:
//
//	acoustic + LMScale × ln P(words) + WordPenalty × words
//
// The package may import pass1 and what pass1 may, internal/file/textio, internal/learn/vector
// and internal/words/spell.
package ctc

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/words/spell"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/tree"
)

// Options steer the search. Start from [DefaultOptions].
type Options struct {
	LMScale     float64
	WordPenalty float64                // added for each word
	Beam        float64                // drop hypotheses this far below a frame's best; may be infinite
	MaxActive   int                    // keep at most this many a frame; 0 means no limit
	Scorer      pass1.Options          // Gaps is the decoder's to set
	Trellis     lattice.TrellisOptions // and so is Approximation

	// Sum adds up the alignments of the same words, where the search meets them, instead of keeping the best.
	Sum bool
	// Open lets the search write words that the model lacks, if the tokens are letters or word pieces.
	Open bool
	// UnknownLogProb is log10 of the probability that a word is one of those.
	UnknownLogProb float64
}

// DefaultOptions suit a letter model such as wav2vec 2.0.
func DefaultOptions() Options {
	return Options{
		LMScale: 0.6, WordPenalty: -1.5, Beam: 8, MaxActive: 30, Sum: true, UnknownLogProb: -2.5,
		Trellis: lattice.TrellisOptions{FrameRate: 50},
	}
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
	case !(math.Abs(o.UnknownLogProb) <= 99):
		return fmt.Errorf("the log10 probability of an unknown word is %v; give one from -99 to 99", o.UnknownLogProb)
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

// Decoder searches one utterance at a time, on one goroutine.
type Decoder struct {
	o       Options
	scorer  *pass1.Scorer
	tree    *tree.Tree
	tokens  alignment
	roles   []role          // by token
	marked  bool            // the tokens are word pieces
	open    *openVocabulary // nil if the vocabulary is closed
	trellis *lattice.Trellis

	scale         float64 // from log10 language-model scores to search scores
	boost         float64 // the greatest of the hot phrases, log10
	maxCandidates int

	frame   int
	paused  int // the last frame that ended a pause of the best hypothesis
	counted int // hypotheses so far
	settled int // words that Settled has returned
	now     frame
	guess   guess
	active  []hypothesis
	next    beam
	pending []wordEnd // the frame's word ends, until it has been pruned
	timings []timing  // of the trellis's words, in its order

	// Scratch.
	arcs  []pass1.Arc
	ends  []pass1.WordEnd
	found []ending
	root  hypothesis
}

// The look-ahead cache's size. The search asks for a table again within a few frames or hardly
// at all, so it gains more from a cache that the processor can hold than from a large one.
const (
	cacheBytesAToken = 8 << 10
	mostCacheBytes   = 4 << 20
)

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
	scoring := o.Scorer
	if scoring.CacheBytes == 0 {
		scoring.CacheBytes = min(cacheBytesAToken*len(tokens.Names), mostCacheBytes)
	}
	scorer, err := network.NewScorer(scoring)
	if err != nil {
		return nil, err
	}
	d := &Decoder{o: o, scorer: scorer, tree: network.Tree(), tokens: aligned}
	d.roles, d.marked = newRoles(&aligned), aligned.marking != spell.Unmarked
	d.guess = newGuess(tokens)
	d.addSpareUnits()
	return d, d.SetOptions(o)
}

// SetOptions replaces all of the options but Scorer. It starts a new utterance, in a new trellis.
func (d *Decoder) SetOptions(o Options) error {
	if err := o.Check(); err != nil {
		return err
	}
	o.Scorer = d.o.Scorer
	// Where the tokens show the start of a word, its score owes nothing to the word before, so any
	// may precede it. Otherwise the last token runs on into it, or the grammar forbids pairs.
	o.Trellis.Approximation = lattice.WordPair
	if (d.tokens.boundary >= 0 || d.marked) && !d.tokens.unspaced && o.Scorer.PairPenalty == 0 {
		o.Trellis.Approximation = lattice.OneBest
	}
	d.o = o
	d.next.sum = o.Sum
	d.trellis = lattice.NewTrellis(o.Trellis)
	d.scale = o.LMScale * math.Ln10
	d.maxCandidates = len(d.roles)
	if o.MaxActive > 0 {
		d.maxCandidates = min(d.maxCandidates, max(o.MaxActive, leastCandidates))
	}
	if !o.Open {
		d.open = nil
	} else if d.open == nil {
		d.open = newOpenVocabulary(d.tree, d.scorer, d.roles)
	}
	if o.Open {
		d.open.unknown = float32(o.UnknownLogProb)
	}
	d.Reset()
	return nil
}

// SetCustomWords is [pass1.Scorer.SetCustomWords]. It starts a new utterance.
func (d *Decoder) SetCustomWords(words *lexicon.CustomWords) []error {
	rejected := d.scorer.SetCustomWords(words)
	d.boost = 0
	if words != nil {
		for _, p := range words.Phrases {
			if p.Boost > d.boost && p.Boost <= math.MaxFloat32 {
				d.boost = p.Boost
			}
		}
	}
	d.Reset()
	return rejected
}

// Reset starts a new utterance.
func (d *Decoder) Reset() {
	d.frame, d.paused, d.counted, d.settled = 0, 0, 0, 0
	d.trellis.Reset()
	d.guess.reset(d.tokens.aliases)
	d.pending, d.timings = d.pending[:0], d.timings[:0]
	begin := &link{word: *beginWord, state: d.scorer.Begin()}
	d.active = append(d.active[:0], hypothesis{past: begin, arc: pass1.Arc{Key: begin.state.Key()}, token: d.tokens.blank})
}

// Trellis returns the word ends found so far, for the second pass.
func (d *Decoder) Trellis() *lattice.Trellis { return d.trellis }

// Paused reports whether the last frame found the best hypothesis in a pause, which is a
// good time to run the second pass.
func (d *Decoder) Paused() bool { return d.paused == d.frame && d.frame > 0 }

// Finish ends the utterance: it closes the trellis and returns the best path. The last
// word needs no boundary token. Call [Decoder.Reset] before the next frame.
func (d *Decoder) Finish() (Result, error) {
	if err := d.checkGuess(); err != nil {
		return Result{}, err
	}
	var finals []hypothesis
	for i := range d.active {
		finals = d.appendFinals(finals, &d.active[i])
	}
	if err := d.flushEnds(math.Inf(-1)); err != nil {
		return Result{}, err
	}
	complete := len(finals) > 0
	if !complete {
		finals = d.active
	}
	if err := d.closeTrellis(finals); err != nil {
		return Result{}, err
	}
	best := slices.MaxFunc(finals, func(a, b hypothesis) int { return cmp.Compare(a.score, b.score) })
	words := d.spell(best.past)
	return Result{Words: words, Score: best.score, Complete: complete, Frames: d.frame, Hypotheses: d.counted}, nil
}

// appendFinals appends the ways in which h can end the sentence now.
func (d *Decoder) appendFinals(finals []hypothesis, h *hypothesis) []hypothesis {
	endings := []ending{{WordEnd: pass1.WordEnd{Next: h.past.state}}}
	if h.arc.Node != tree.Root {
		endings = d.finalEndings(h)
	}
	for i := range endings {
		e := &endings[i]
		var after pass1.State
		score := float64(d.scorer.Score(&e.Next, lexicon.End, &after))
		if math.IsInf(score, -1) {
			continue
		}
		final := *h
		if h.arc.Node != tree.Root {
			final = d.endWord(h, e, d.ended(h, e))
		}
		final.score += d.scale * score
		finals = append(finals, final)
	}
	return finals
}

// finalEndings lists the words that end at h, or that would after a boundary that the lexicon spells out.
func (d *Decoder) finalEndings(h *hypothesis) []ending {
	endings := slices.Clone(d.endings(h, math.Inf(-1)))
	if d.tokens.boundary < 0 || h.arc.Node == offTree {
		return endings
	}
	for _, unit := range d.roles[d.tokens.boundary].units {
		for _, arc := range d.scorer.Follow(&h.past.state, h.arc, unit, nil) {
			closed := hypothesis{past: h.past, arc: pass1.Arc{Node: arc.Node, Lookahead: h.arc.Lookahead}}
			endings = append(endings, d.endings(&closed, math.Inf(-1))...)
		}
	}
	return endings
}

// spell returns the words up to last that Settled has not returned.
func (d *Decoder) spell(last *link) []string {
	words := make([]string, last.length-d.settled)
	for l := last; l.length > d.settled; l = l.previous {
		words[l.length-d.settled-1] = d.text(&l.word)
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
	d.settled = common.length
	common.previous = nil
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
