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
)

// A Graph is sets bound to a model's vocabulary and tagger. It turns a sentence
// into its graph of homophones: a sequence of slots.
type Graph struct {
	ngram      *ngram.Model
	tagger     *hybrid.Tagger // may be nil
	byWord     []*slot        // nil for a word without homophones
	bySpelling map[string]*slot
}

// A slot is all that may be known of a word while its spelling is chosen: the
// set that it belongs to, or the word itself if it has no homophones.
type slot struct {
	key      lexicon.Word     // the most frequent spelling, which stands for the set
	readings []hybrid.Reading // of all the spellings, pooled
	forms    []form           // the most frequent first; nil without homophones
}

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
		if f.readings = t.Readings(f.word); f.word == lexicon.Unknown {
			f.readings = t.Guess(spelling)
		}
	}
	return f
}

// NewGraph binds sets to a model. The tagger may be nil.
func NewGraph(sets Sets, m *ngram.Model, t *hybrid.Tagger) *Graph {
	v := m.Vocabulary()
	g := &Graph{m, t, make([]*slot, v.Len()), make(map[string]*slot, 2*len(sets))}
	for _, set := range sets {
		s := &slot{}
		for _, spelling := range set {
			f := newForm(spelling, v, t)
			if s.forms, g.bySpelling[spelling] = append(s.forms, f), s; f.word > lexicon.End {
				g.byWord[f.word] = s
			}
		}
		slices.SortStableFunc(s.forms, func(a, b form) int { return cmp.Compare(g.prior(b.word), g.prior(a.word)) })
		s.key = s.forms[0].word
		g.pool(s)
	}
	return g
}

// unseenLog10 is the most, in log10, that one word outside the vocabulary gets
// out of context. The unknown word's own probability is that of all of them.
const unseenLog10 = -7

// prior is a word's probability out of context.
func (g *Graph) prior(w lexicon.Word) float64 { return math.Exp(float64(g.logPrior(w))) }

func (g *Graph) logPrior(w lexicon.Word) float32 {
	if w == lexicon.Unknown {
		return unseenLog10 * math.Ln10
	}
	return max(g.ngram.Unigram(w), -30) * math.Ln10
}

// minPooled is the probability under which a reading of a set is dropped.
const minPooled = 1e-3

// pool sets P(class | set) = Σ P(class | spelling) P(spelling | set).
func (g *Graph) pool(s *slot) {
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

// HasWords reports whether the vocabulary has any word of the sets.
func (g *Graph) HasWords() bool {
	return slices.ContainsFunc(g.byWord, func(s *slot) bool { return s != nil })
}

// slotOf returns the slot of a word of the vocabulary.
func (g *Graph) slotOf(w lexicon.Word) slot {
	switch {
	case g.byWord[w] != nil:
		return *g.byWord[w]
	case g.tagger == nil:
		return slot{key: w}
	}
	return slot{key: w, readings: g.tagger.Readings(w)}
}

// slotOfSpelling returns the slot of a folded spelling.
func (g *Graph) slotOfSpelling(spelling string) slot {
	if s := g.bySpelling[spelling]; s != nil {
		return *s
	}
	f := newForm(spelling, g.ngram.Vocabulary(), g.tagger)
	if f.word == lexicon.Begin || f.word == lexicon.End {
		return g.slotOf(lexicon.Unknown)
	}
	return slot{key: f.word, readings: f.readings}
}

// Of returns the other spellings of a folded word, the most frequent first and
// as the vocabulary has them.
func (g *Graph) Of(spelling string) []string {
	s := g.bySpelling[spelling]
	if s == nil {
		return nil
	}
	var others []string
	for _, f := range s.forms {
		switch {
		case f.spelling == spelling:
		case f.word == lexicon.Unknown:
			others = append(others, f.spelling)
		default:
			others = append(others, g.ngram.Vocabulary().Spelling(f.word))
		}
	}
	return others
}

// An Example is a sentence whose spellings are known.
type Example struct {
	slots []slot
	truth []uint8 // the index of each word's spelling in its slot
}

// Example hides the spellings of a sentence of folded words.
func (g *Graph) Example(words []string) Example {
	var e Example
	for _, word := range words {
		s := g.slotOfSpelling(word)
		e.add(s, slices.IndexFunc(s.forms, func(f form) bool { return f.spelling == word }))
	}
	return e
}

// Examples hides the spellings of sentences that are each closed by lexicon.End.
func (g *Graph) Examples(text []lexicon.Word) []Example {
	var examples []Example
	for words := range corpus.Sentences(text) {
		var e Example
		g.hide(words, &e)
		examples = append(examples, e)
	}
	return examples
}

// hide is Example for word ids. It reuses the memory of e.
func (g *Graph) hide(words []lexicon.Word, e *Example) {
	e.slots, e.truth = e.slots[:0], e.truth[:0]
	for _, w := range words {
		s := g.slotOf(w)
		e.add(s, slices.IndexFunc(s.forms, func(f form) bool { return f.word == w }))
	}
}

func (e *Example) add(s slot, truth int) {
	e.slots, e.truth = append(e.slots, s), append(e.truth, uint8(max(truth, 0)))
}
