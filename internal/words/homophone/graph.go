package homophone

import (
	"cmp"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// A graph is sets bound to a model's vocabulary and tagger. It turns a sentence
// into its graph of homophones: a sequence of slots.
type graph struct {
	ngram      *ngram.Model
	tagger     *hybrid.Tagger // may be nil
	byWord     []*slot        // nil for a word without homophones
	bySpelling map[string]*slot
}

// A slot is all that may be known of a word while its spelling is chosen: the
// set that it belongs to, or the word itself if it has no homophones. Only the
// search's trust may look at the spelling that was given.
type slot struct {
	key      lexicon.Word     // the most frequent spelling, which stands for the set
	readings []hybrid.Reading // of all the spellings, pooled
	forms    []form           // the most frequent first; nil without homophones
	given    uint64           // a bit for each form that would leave the word as it was written
}

// keeps reports whether a choice is the spelling that was given.
func (s *slot) keeps(choice uint8) bool { return s.given>>choice&1 != 0 }

// A form is one spelling.
type form struct {
	spelling string
	word     lexicon.Word // Unknown if the vocabulary lacks it
	readings []hybrid.Reading
	last     rune
}

func newForm(spelling string, v *lexicon.Vocabulary, t *hybrid.Tagger) form {
	f := form{spelling: spelling}
	f.word, _ = v.Match(spelling)
	f.last, _ = utf8.DecodeLastRuneInString(spelling)
	if t != nil {
		f.readings = t.Readings(f.word)
		if f.word == lexicon.Unknown {
			f.readings = t.Guess(spelling)
		}
	}
	return f
}

// newGraph binds sets to a model. It skips a set of a size that is not allowed.
func newGraph(sets [][]string, base pass2.Base) *graph {
	v := base.NGram.Vocabulary()
	g := &graph{base.NGram, base.Tagger, make([]*slot, v.Len()), make(map[string]*slot, 2*len(sets))}
	for _, set := range sets {
		if len(set) < 2 || len(set) > maxSet {
			continue
		}
		s := &slot{}
		for _, spelling := range set {
			f := newForm(spelling, v, g.tagger)
			s.forms = append(s.forms, f)
			g.bySpelling[spelling] = s
			if f.word > lexicon.End {
				g.byWord[f.word] = s
			}
		}
		slices.SortStableFunc(s.forms, func(a, b form) int { return cmp.Compare(g.prior(b.word), g.prior(a.word)) })
		s.key = s.forms[0].word
		g.pool(s)
	}
	g.addWithoutLigatures(sets)
	return g
}

// addWithoutLigatures makes "soeur" find the set of "sœur", unless it has one of its own.
func (g *graph) addWithoutLigatures(sets [][]string) {
	for _, set := range sets {
		for _, spelling := range set {
			if plain := splitLigatures.Replace(spelling); plain != spelling && g.bySpelling[plain] == nil {
				g.bySpelling[plain] = g.bySpelling[spelling]
			}
		}
	}
}

// unseenLog10 is the most, in log10, that one word outside the vocabulary gets
// out of context. The unknown word's own probability is that of all of them.
const unseenLog10 = -7

// prior is a word's probability out of context.
func (g *graph) prior(w lexicon.Word) float64 { return math.Exp(float64(g.logPrior(w))) }

func (g *graph) logPrior(w lexicon.Word) float32 {
	if w == lexicon.Unknown {
		return unseenLog10 * math.Ln10
	}
	return max(g.ngram.Unigram(w), -30) * math.Ln10
}

// minPooled is the probability under which a reading of a set is dropped.
const minPooled = 1e-3

// pool sets P(class | set) = Σ P(class | spelling) P(spelling | set).
func (g *graph) pool(s *slot) {
	var total float64
	for _, f := range s.forms {
		total += g.prior(f.word)
	}
	for _, f := range s.forms {
		for _, r := range f.readings {
			r.Prob *= float32(g.prior(f.word) / total)
			if i := slices.IndexFunc(s.readings, func(q hybrid.Reading) bool { return q.Class == r.Class }); i >= 0 {
				s.readings[i].Prob += r.Prob
			} else {
				s.readings = append(s.readings, r)
			}
		}
	}
	s.readings = slices.DeleteFunc(s.readings, func(r hybrid.Reading) bool { return r.Prob < minPooled })
}

// slotOf returns the slot of a word of the vocabulary.
func (g *graph) slotOf(w lexicon.Word) slot {
	switch {
	case g.byWord[w] != nil:
		return *g.byWord[w]
	case g.tagger == nil:
		return slot{key: w}
	}
	return slot{key: w, readings: g.tagger.Readings(w)}
}

// slotOfSpelling returns the slot of a folded spelling.
func (g *graph) slotOfSpelling(spelling string) slot {
	if s := g.bySpelling[spelling]; s != nil {
		return *s
	}
	f := newForm(spelling, g.ngram.Vocabulary(), g.tagger)
	if f.word == lexicon.Begin || f.word == lexicon.End {
		return g.slotOf(lexicon.Unknown)
	}
	return slot{key: f.word, readings: f.readings}
}

// An example is a sentence whose spellings are known.
type example struct {
	slots []slot
	truth []uint8 // the index of each word's spelling in its slot
}

// examplesOf hides the spellings of sentences of folded words.
func (g *graph) examplesOf(sentences [][]string) []example {
	examples := make([]example, len(sentences))
	for i, words := range sentences {
		for _, word := range words {
			s := g.slotOfSpelling(word)
			examples[i].add(s, slices.IndexFunc(s.forms, func(f form) bool { return f.spelling == word }))
		}
	}
	return examples
}

// examples hides the spellings of sentences that are each closed by lexicon.End.
func (g *graph) examples(text []lexicon.Word) []example {
	var examples []example
	for words := range corpus.Sentences(text) {
		var e example
		g.hide(words, &e)
		examples = append(examples, e)
	}
	return examples
}

// hide makes e the example of a sentence, in the memory that it has.
func (g *graph) hide(words []lexicon.Word, e *example) {
	e.slots, e.truth = e.slots[:0], e.truth[:0]
	for _, w := range words {
		s := g.slotOf(w)
		e.add(s, slices.IndexFunc(s.forms, func(f form) bool { return f.word == w }))
	}
}

func (e *example) add(s slot, truth int) {
	e.slots, e.truth = append(e.slots, s), append(e.truth, uint8(max(truth, 0)))
}
