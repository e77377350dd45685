package perplexity

import (
	"bytes"

	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

// A tally takes scored pieces in order, and passes them on to the caller.
type tally struct {
	Options
	model  *build.Model
	reader *textio.Reader

	total      Total
	lines      int
	inDocument bool
	sample     []byte // the first piece, to tell raw prose by
}

func (t *tally) add(p *piece) error {
	if t.sample == nil {
		t.sample = bytes.Clone(p.text)
	}
	for i := range p.lines {
		if err := t.addLine(&p.lines[i]); err != nil {
			return err
		}
	}
	if t.Word == nil {
		return nil
	}
	return t.giveWords(p)
}

func (t *tally) addLine(l *line) error {
	t.lines++
	if l.Tokens > 0 && !t.inDocument {
		t.total.Documents++
	}
	t.inDocument = l.Tokens > 0 || t.inDocument && !l.empty
	t.total.Sentences += l.sentences
	t.total.Tokens += l.Tokens
	t.total.OOVs += l.OOVs
	t.total.LogProb += l.LogProb
	t.total.OOVLogProb += l.OOVLogProb
	if l.tooLong > 0 {
		t.reader.WarnAt(t.lines, "a sentence of %d words is scored in pieces of %d; give one sentence a line",
			l.tooLong, corpus.MaxSentence)
	}
	if t.Line == nil {
		return nil
	}
	return t.Line(l.Perplexity)
}

// giveWords splits a piece again, for the spellings.
func (t *tally) giveWords(p *piece) error {
	tokenizer := corpus.Tokenizer{Normalize: t.Normalize, Vocabulary: t.model.Vocabulary()}
	end := []byte("</s>")
	scores := p.scores
	for text := range bytes.Lines(p.text) {
		for words := range tokenizer.Sentences(text) {
			for i, word := range words {
				if err := t.Word(word, float64(scores[i])); err != nil {
					return err
				}
			}
			if err := t.Word(end, float64(scores[len(words)])); err != nil {
				return err
			}
			scores = scores[len(words)+1:]
		}
	}
	return nil
}

func (t *tally) warnOfUnknown() {
	share := 100 * float64(t.total.OOVs) / float64(t.total.Tokens-t.total.Sentences)
	switch {
	case share >= 5 && !t.Normalize && t.isProse():
		t.reader.WarnAt(0, "%.0f%% of the words are unknown to the model, "+
			"many for their capitals or punctuation; give --normalize to read raw prose", share)
	case share >= 25 && !t.Normalize:
		t.reader.WarnAt(0, "%.0f%% of the words are unknown to the model; "+
			"check the text's language, and give --normalize if it is raw prose", share)
	case share >= 25:
		t.reader.WarnAt(0, "%.0f%% of the words are unknown to the model; check the text's language", share)
	}
}

// isProse reports whether a third of the sample's unknown words are punctuation, or known words with capitals or
// punctuation.
func (t *tally) isProse() bool {
	v := t.model.Vocabulary()
	tokenizer := corpus.Tokenizer{Normalize: true, Vocabulary: v}
	unknown, prose := 0, 0
	for _, field := range textio.Words(string(t.sample)) {
		if v.ID(field) != lexicon.Unknown {
			continue
		}
		unknown++
		words := tokenizer.Words(field)
		if len(words) == 0 || len(words) == 1 && v.ID(words[0]) != lexicon.Unknown {
			prose++
		}
	}
	return prose > 0 && 3*prose >= unknown
}

func (t *tally) finish(workers []*worker) *Total {
	if !t.Hits {
		return &t.total
	}
	members := t.model.Members()
	orderHits := make([]int, t.model.NGram().Order())
	memberHits := make([]int, len(members))
	for _, w := range workers {
		if w == nil {
			break
		}
		for i := range orderHits {
			orderHits[i] += w.orderHits[i+1]
		}
		for i, hits := range w.memberHits[len(w.memberHits)-len(members):] {
			memberHits[i] += hits
		}
	}
	known := float64(t.total.Tokens - t.total.OOVs)
	for _, hits := range orderHits {
		t.total.OrderHits = append(t.total.OrderHits, float64(hits)/known)
	}
	t.total.CacheHits = map[string]float64{}
	for i, m := range members {
		if _, ok := m.Trained.(interface{ HoldsWords() }); ok {
			t.total.CacheHits[m.Name] = float64(memberHits[i]) / known
		}
	}
	return &t.total
}
