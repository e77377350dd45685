package pass2

import (
	"slices"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
)

// A normalizer turns written words, with their capitals and punctuation, into a model's words.
type normalizer struct {
	tokenizer corpus.Tokenizer
	known     map[string][]string
}

func newNormalizer(v *lexicon.Vocabulary) *normalizer {
	return &normalizer{corpus.Tokenizer{Normalize: true, Vocabulary: v}, map[string][]string{}}
}

// words returns the model's words for a written one: none for "—", and two for "well-known".
func (n *normalizer) words(written string) []string {
	words, ok := n.known[written]
	if !ok {
		words = n.tokenizer.Words(written)
		n.known[written] = words
	}
	return words
}

// split returns the model's words for written ones, each with its whole's confidence.
func (n *normalizer) split(written []lattice.Word) (words []lattice.Word) {
	for _, w := range written {
		for _, text := range n.words(w.Text) {
			words = append(words, lattice.Word{Text: text, Confidence: w.Confidence})
		}
	}
	return words
}

// rewrite replaces each word's arc by arcs for the model's words. The first keeps the scores and the tag.
func (n *normalizer) rewrite(l *lattice.Lattice) {
	l.Times = slices.Clone(l.Times)
	for i, a := range l.Arcs {
		if !a.IsWord() {
			continue
		}
		words := n.words(a.Word)
		if len(words) == 0 {
			l.Arcs[i].Word, l.Arcs[i].Filler = "", true
			continue
		}
		l.Arcs[i].Word = words[0]
		step := (l.Times[a.To] - l.Times[a.From]) / float64(len(words))
		last := i
		for k, word := range words[1:] {
			l.Arcs[last].To = len(l.Times)
			last = len(l.Arcs)
			l.Arcs = append(l.Arcs, lattice.Arc{From: len(l.Times), To: a.To, Word: word})
			l.Times = append(l.Times, l.Times[a.From]+float64(k+1)*step)
		}
	}
}

// restore returns the written words of a path through the rewritten source. Each is as confident
// as the least confident of its parts. One that has lost to a homophone is left as it was scored.
func (n *normalizer) restore(p *lattice.Path, source *lattice.Lattice) (written []lattice.Word) {
	rest := p.Words
	for _, tag := range p.Tags {
		a := &source.Arcs[tag-1]
		if !a.IsWord() {
			continue
		}
		words := n.words(a.Word)
		parts := rest[:min(len(words), len(rest))]
		rest = rest[len(parts):]
		if !slices.Equal(words, lattice.Path{Words: parts}.Texts()) {
			written = append(written, parts...)
			continue
		}
		w := lattice.Word{Text: a.Word, Start: source.Times[a.From], End: source.Times[a.To]}
		if len(p.Words) > 0 && p.Words[0].Confidence > 0 {
			w.Confidence = 1
		}
		for _, part := range parts {
			w.Confidence = min(w.Confidence, part.Confidence)
		}
		written = append(written, w)
	}
	return written
}
