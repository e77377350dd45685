package hybrid

import (
	"fmt"
	"slices"

	"github.com/twopass/twopass/internal/file/treebank"
)

// evidence is what the treebank and the lexicon say, counted.
type evidence struct {
	tags      []treebank.Tag // by class: the boundary, the treebank's, then the lexicon's own
	tagged    int            // tags[:tagged] occur in the treebank
	ids       map[treebank.Tag]Class
	words     []*wordEvidence // in order of first occurrence
	index     map[string]*wordEvidence
	sequences *sequences
}

type wordEvidence struct {
	form   string
	seen   []sighting       // in the treebank
	listed []treebank.Token // in the lexicon
}

// sighting is a word's occurrences with one class.
type sighting struct {
	class         Class
	lemma         string
	before, after []Class // the neighbours' classes, an entry an occurrence
}

func gather(sentences []treebank.Sentence, morph []treebank.Token) (*evidence, error) {
	e := &evidence{tags: []treebank.Tag{{POS: "<s>"}}, ids: map[treebank.Tag]Class{}, index: map[string]*wordEvidence{}}
	var text []Class
	for _, sentence := range sentences {
		classes := make([]Class, len(sentence)+2) // between two boundaries
		for i, token := range sentence {
			var err error
			if classes[i+1], err = e.class(token.Tag); err != nil {
				return nil, err
			}
		}
		for i, token := range sentence {
			e.word(token.Form).see(token.Lemma, classes[i], classes[i+1], classes[i+2])
		}
		text = append(text, classes[1:]...)
	}
	e.tagged = len(e.tags)
	fitted := map[treebank.Tag]bool{}
	for _, token := range morph {
		if !fitted[token.Tag] && len(e.fitting(token.Tag)) == 0 {
			if _, err := e.class(token.Tag); err != nil {
				return nil, err
			}
		}
		fitted[token.Tag] = true
		w := e.word(token.Form)
		w.listed = append(w.listed, token)
	}
	e.sequences = newSequences(len(e.tags))
	e.sequences.add(text)
	return e, nil
}

// class returns a tag's class, adding it if it is new.
func (e *evidence) class(tag treebank.Tag) (Class, error) {
	if c, ok := e.ids[tag]; ok {
		return c, nil
	}
	if len(e.tags) == maxClasses {
		return 0, fmt.Errorf("more than %d word classes (part of speech, gender and number); use a coarser tag set, such as UPOS", maxClasses-1)
	}
	e.ids[tag] = Class(len(e.tags))
	e.tags = append(e.tags, tag)
	return e.ids[tag], nil
}

// fitting returns the classes that a lexicon's tag can stand for. The lexicon
// leaves out what the form does not show, where a treebank may mark it.
func (e *evidence) fitting(tag treebank.Tag) []Class {
	var classes []Class
	for c, t := range e.tags {
		fits := t.POS == tag.POS &&
			(t.Gender == tag.Gender || tag.Gender == treebank.NoGender) &&
			(t.Number == tag.Number || tag.Number == treebank.NoNumber)
		if c > 0 && (t == tag || fits && c < e.tagged) {
			classes = append(classes, Class(c))
		}
	}
	return classes
}

func (e *evidence) word(form string) *wordEvidence {
	w := e.index[form]
	if w == nil {
		w = &wordEvidence{form: form}
		e.index[form] = w
		e.words = append(e.words, w)
	}
	return w
}

// lookup returns what is known of a folded word, or nil.
func (e *evidence) lookup(form string) *wordEvidence {
	if w := e.index[form]; w != nil {
		return w
	}
	return e.index[afterElision(form)]
}

func (w *wordEvidence) see(lemma string, before, class, after Class) {
	i := slices.IndexFunc(w.seen, func(s sighting) bool { return s.class == class })
	if i < 0 {
		i = len(w.seen)
		w.seen = append(w.seen, sighting{class: class, lemma: lemma})
	}
	s := &w.seen[i]
	s.before, s.after = append(s.before, before), append(s.after, after)
}

// count is how often the treebank has the word.
func (w *wordEvidence) count() float32 {
	n := 0
	for _, s := range w.seen {
		n += len(s.before)
	}
	return float32(n)
}

// lemma prefers the lexicon's lemma for the part of speech, then the treebank's
// for the class, then any of the lexicon's.
func (w *wordEvidence) lemma(class Class, pos string) string {
	for _, token := range w.listed {
		if token.POS == pos {
			return token.Lemma
		}
	}
	for _, s := range w.seen {
		if s.class == class {
			return s.lemma
		}
	}
	if len(w.listed) > 0 {
		return w.listed[0].Lemma
	}
	return ""
}
