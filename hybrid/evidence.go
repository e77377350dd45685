package hybrid

import (
	"fmt"
	"slices"

	"github.com/twopass/twopass/internal/file/treebank"
)

// evidence is what the treebank and the lexicon say, counted.
type evidence struct {
	tags      []Features // by class: the boundary, the treebank's, then the lexicon's own
	tagged    int        // tags[:tagged] occur in the treebank
	ids       map[Features]Class
	words     []*wordEvidence // in order of first occurrence
	index     map[string]*wordEvidence
	sequences *sequences
}

type wordEvidence struct {
	form   string
	seen   []sighting // in the treebank
	listed []listing  // in the lexicon
}

// listing is one line of the lexicon.
type listing struct {
	Features
	lemma string
}

// sighting is a word's occurrences with one class.
type sighting struct {
	class         Class
	lemma         string
	before, after []Class // the neighbours' classes, an entry an occurrence
}

func gather(sentences []treebank.Sentence, morph []treebank.Token) (*evidence, error) {
	e := &evidence{tags: []Features{{POS: "<s>"}}, ids: map[Features]Class{}, index: map[string]*wordEvidence{}}
	var text []Class
	for _, sentence := range sentences {
		classes := make([]Class, len(sentence)+2) // between two boundaries
		for i, token := range sentence {
			class, err := e.class(featuresOf(token.Tag))
			if err != nil {
				return nil, err
			}
			classes[i+1] = class
		}
		for i, token := range sentence {
			e.word(token.Form).see(token.Lemma, classes[i], classes[i+1], classes[i+2])
		}
		text = append(text, classes[1:]...)
	}
	e.tagged = len(e.tags)
	fitted := map[Features]bool{}
	for _, token := range morph {
		tag := featuresOf(token.Tag)
		if !fitted[tag] && len(e.fitting(tag)) == 0 {
			if _, err := e.class(tag); err != nil {
				return nil, err
			}
		}
		fitted[tag] = true
		w := e.word(token.Form)
		w.listed = append(w.listed, listing{tag, token.Lemma})
	}
	e.sequences = newSequences(len(e.tags))
	e.sequences.add(text)
	return e, nil
}

// class returns a tag's class, adding it if it is new.
func (e *evidence) class(tag Features) (Class, error) {
	if c, ok := e.ids[tag]; ok {
		return c, nil
	}
	if len(e.tags) == maxClasses {
		return 0, fmt.Errorf("more than %d word classes (part of speech, gender and number); "+
			"use a coarser tag set, such as UPOS", maxClasses-1)
	}
	e.ids[tag] = Class(len(e.tags))
	e.tags = append(e.tags, tag)
	return e.ids[tag], nil
}

// fitting returns the classes that a lexicon's tag can stand for. The lexicon
// leaves out what the form does not show, where a treebank may mark it.
func (e *evidence) fitting(tag Features) []Class {
	var classes []Class
	for c, t := range e.tags {
		fits := t.POS == tag.POS &&
			(t.Gender == tag.Gender || tag.Gender == NoGender) &&
			(t.Number == tag.Number || tag.Number == NoNumber)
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
	w.seen[i].before = append(w.seen[i].before, before)
	w.seen[i].after = append(w.seen[i].after, after)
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
	for _, l := range w.listed {
		if l.POS == pos {
			return l.lemma
		}
	}
	for _, s := range w.seen {
		if s.class == class {
			return s.lemma
		}
	}
	if len(w.listed) > 0 {
		return w.listed[0].lemma
	}
	return ""
}
