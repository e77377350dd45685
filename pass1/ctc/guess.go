package ctc

import (
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/words/spell"
)

const (
	enoughLetters = 500 // after which an utterance has shown the guess to be right
	longestWord   = 100 // letters without a boundary, after which it is wrong
)

// guess holds what the best token of each frame says about a blank and a boundary that the user did
// not name. Each utterance starts afresh, so that its result does not depend on the others.
type guess struct {
	blank, boundary bool // which of them are guessed
	aliases         []alias
	merged          []float32 // a frame with the aliases applied

	tallies []tally // by token
	frames  int
	letters int   // runs of tokens that write
	leader  int32 // has won the most frames
	last    int32 // won the last frame
	gap     int32 // a token of no word that has won since the last letter, or -1
	parting int32 // the last such token that another letter followed, or -1
}

// tally counts the frames that a token has won, their runs, and those of the runs that lay between letters.
type tally struct{ frames, runs, partings int }

func newGuess(t *Tokens) guess {
	return guess{blank: t.Blank == "", boundary: t.Boundary == "", tallies: make([]tally, len(t.Names))}
}

func (g *guess) reset(aliases []alias) {
	clear(g.tallies)
	g.aliases = slices.Clip(aliases)
	g.frames, g.letters, g.leader = 0, 0, 0
	g.last, g.gap, g.parting = -1, -1, -1
}

// load makes scores the current frame. A marker such as <s> that wins a frame is a blank from then on.
func (d *Decoder) load(scores []float32) error {
	g := &d.guess
	if err := d.now.load(scores, &d.tokens); err != nil {
		return err
	}
	if g.letters < enoughLetters {
		if d.frame%pauseFrames == 0 {
			if err := d.checkGuess(); err != nil {
				return err
			}
		}
		d.count()
	}
	if len(g.aliases) == 0 {
		return nil
	}
	g.merged = append(g.merged[:0], d.now.scores...)
	for _, a := range g.aliases {
		low, high := min(g.merged[a.token], g.merged[a.same]), max(g.merged[a.token], g.merged[a.same])
		if high-low < negligible {
			high += float32(math.Log1p(math.Exp(float64(low - high))))
		}
		g.merged[a.token], g.merged[a.same] = float32(math.Inf(-1)), high
	}
	return d.now.load(g.merged, &d.tokens)
}

// count tallies the current frame's best token.
func (d *Decoder) count() {
	g, best := &d.guess, d.tokens.blank
	if d.now.emission(best) < 0 {
		best = d.now.candidates[0].token
	}
	t := &g.tallies[best]
	g.frames++
	t.frames++
	if t.frames > g.tallies[g.leader].frames {
		g.leader = best
	}
	if best == g.last {
		return
	}
	g.last = best
	t.runs++
	r, name := &d.roles[best], d.tokens.names[best]
	switch {
	case best == d.tokens.blank || best == d.tokens.boundary:
	case r.text == "" && len(r.units) == 0 && spell.IsSilent(name):
		if t.runs == 1 && g.blank {
			g.aliases = append(g.aliases, alias{best, d.tokens.blank})
		}
		d.noteGap(best)
	case d.tokens.letters && !slices.Contains(d.tokens.ofUnit, best) && spell.IsSign(name):
		d.noteGap(best)
	case r.text != "":
		if g.gap >= 0 {
			g.tallies[g.gap].partings++
			g.parting = g.gap
		}
		g.gap = -1
		g.letters++
	}
}

func (d *Decoder) noteGap(token int32) {
	if g := &d.guess; g.letters > 0 && token != g.leader {
		g.gap = token
	}
}

// checkGuess reports a blank or a boundary that the frames so far contradict.
func (d *Decoder) checkGuess() error {
	g, a := &d.guess, &d.tokens
	if g.blank && d.blankIsWrong() {
		return fmt.Errorf("the blank was taken to be %q (token %d), but it wins %d of %d frames and %q (token %d) wins %d; "+
			"name the blank with --blank, or put the token list in the order of the columns",
			a.names[a.blank], a.blank, g.tallies[a.blank].frames, g.frames,
			a.names[g.leader], g.leader, g.tallies[g.leader].frames)
	}
	if !g.boundary || !a.letters || a.boundary >= 0 && d.wins(a.boundary) > 0 {
		return nil
	}
	least := 1
	if a.boundary >= 0 {
		least = 2
	}
	if g.parting >= 0 && g.parting != g.leader && g.tallies[g.parting].partings >= least {
		return fmt.Errorf("%q (token %d) is in no word, but wins frames between letters; if it is the word boundary, "+
			"name it with --boundary, or else give --boundary none", a.names[g.parting], g.parting)
	}
	if a.delimited && g.letters > longestWord {
		return fmt.Errorf("the word boundary was taken to be %q (token %d), but it wins no frame among %d letters; "+
			"name the boundary with --boundary, or give --boundary none", a.names[a.boundary], a.boundary, g.letters)
	}
	return nil
}

// wins counts the frames of a token and its aliases.
func (d *Decoder) wins(token int32) int {
	n := d.guess.tallies[token].frames
	for _, a := range d.guess.aliases {
		if a.same == token {
			n += d.guess.tallies[a.token].frames
		}
	}
	return n
}

// blankIsWrong reports whether another token wins frames as only a blank does: well over a third of
// them, and again and again or all of them. Some models fill silence with the boundary.
func (d *Decoder) blankIsWrong() bool {
	g, a := &d.guess, &d.tokens
	leader, blank := g.tallies[g.leader], d.wins(a.blank)
	switch {
	case leader.frames <= g.frames/3+6:
		return false
	case g.leader == a.boundary || spell.IsBoundary(a.names[g.leader]):
		return leader.runs >= 8 && leader.frames > 20*blank && 2*leader.runs > g.letters
	case slices.Contains(g.aliases, alias{g.leader, a.blank}): // harmless, unless the guess has a meaning of its own
		name := a.names[a.blank]
		return spell.IsText(name) || spell.IsBoundary(name)
	}
	return leader.frames > 2*blank && (leader.runs >= 3 || leader.frames >= pauseFrames && blank == 0)
}
