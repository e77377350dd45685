package hybrid

import (
	"slices"

	"github.com/twopass/twopass/internal/learn/wittenbell"
)

// guesser estimates a word's classes from the words that resemble it: those
// that have the same tags in the lexicon (or, like it, none) and end alike.
// Each word counts once, whatever its frequency, since new words resemble rare
// ones. Learning from the lexicon's tags, and not copying them, also bridges
// the differences between its conventions and the treebank's.
type guesser struct {
	*evidence
	counts   map[wordGroup][]float32
	smoothed map[wordGroup][]float32
	open     []float32            // P(class) over word types
	tagIDs   map[Features]rune    // for signatures
	fits     map[Features][]Class // evidence.fitting, remembered
}

// wordGroup is a set of words that resemble each other.
type wordGroup struct {
	signature string // the set of the lexicon's tags; empty for the group of all words
	ending    string
}

func newGuesser(e *evidence) *guesser {
	g := &guesser{
		evidence: e, counts: map[wordGroup][]float32{}, smoothed: map[wordGroup][]float32{},
		tagIDs: map[Features]rune{}, fits: map[Features][]Class{},
	}
	for _, w := range e.words {
		for _, l := range w.listed {
			if _, ok := g.tagIDs[l.Features]; !ok {
				g.tagIDs[l.Features] = rune(len(g.tagIDs))
				g.fits[l.Features] = e.fitting(l.Features)
			}
		}
	}
	for _, w := range e.words {
		g.learn(w)
	}
	g.open = make([]float32, len(e.tags))
	for c := 1; c < len(g.open); c++ {
		g.open[c] = 1 / float32(len(g.open)-1)
	}
	if all := g.counts[wordGroup{}]; all != nil {
		g.open = wittenbell.Smooth(all, g.open, 1)
	}
	return g
}

// listedWeight is what a word of the lexicon counts towards the endings of
// words outside it, which are more often names and foreign words.
const listedWeight = 0.1

func (g *guesser) learn(w *wordEvidence) {
	for _, s := range w.seen {
		share := float32(len(s.before)) / w.count()
		g.count(g.signature(w), w.form, s.class, share)
		if len(w.listed) > 0 {
			g.count("", w.form, s.class, share*listedWeight)
		}
	}
	if g.tagged == 1 { // no treebank
		for _, l := range w.listed {
			g.count("", w.form, g.ids[l.Features], 1/float32(len(w.listed)))
		}
	}
}

func (g *guesser) count(signature, form string, class Class, weight float32) {
	for _, ending := range append(endings(form), "") {
		k := wordGroup{signature, ending}
		if g.counts[k] == nil {
			g.counts[k] = make([]float32, len(g.tags))
		}
		g.counts[k][class] += weight
	}
}

func (g *guesser) signature(w *wordEvidence) string {
	var ids []rune
	for _, l := range w.listed {
		ids = append(ids, g.tagIDs[l.Features])
	}
	slices.Sort(ids)
	return string(slices.Compact(ids))
}

// guess returns P(class | the word's tags in the lexicon, its ending), each
// longer ending smoothed by the shorter. The result is shared.
func (g *guesser) guess(w *wordEvidence) []float32 {
	signature := g.signature(w)
	p := g.smoothed[wordGroup{signature, ""}]
	if p == nil {
		p = g.refine(wordGroup{signature, ""}, g.spread(w.listed))
	}
	for _, ending := range endings(w.form) {
		if g.counts[wordGroup{signature, ending}] == nil {
			break
		}
		p = g.refine(wordGroup{signature, ending}, p)
	}
	return p
}

func (g *guesser) refine(k wordGroup, lower []float32) []float32 {
	p := g.smoothed[k]
	if p == nil {
		p = lower
		if g.counts[k] != nil {
			p = wittenbell.Smooth(g.counts[k], lower, endingSmoothing)
		}
		g.smoothed[k] = p
	}
	return p
}

// spread gives each of the lexicon's tags an equal share, and divides that
// among the classes that fit it by their frequency.
func (g *guesser) spread(listed []listing) []float32 {
	if len(listed) == 0 {
		return g.open
	}
	p := make([]float32, len(g.tags))
	for _, l := range listed {
		var sum float32
		for _, c := range g.fits[l.Features] {
			sum += g.open[c]
		}
		for _, c := range g.fits[l.Features] {
			p[c] += g.open[c] / sum / float32(len(listed))
		}
	}
	return p
}

// storedEndings returns the endings that guess words outside the lexicon, if they weigh a whole word.
func (g *guesser) storedEndings() []string {
	var result []string
	for k, counts := range g.counts {
		var words float32
		for _, n := range counts {
			words += n
		}
		if k.signature == "" && k.ending != "" && words >= 1 {
			result = append(result, k.ending)
		}
	}
	slices.Sort(result)
	return result
}
