// Package corpus turns running text into words and word ids. Text is one
// sentence a line, and an empty line ends a document. It may import lexicon
// and internal/file/textio.
package corpus

import (
	"fmt"
	"iter"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

// MaxSentence is the most words of a text that a second-pass model is given as one sentence. Each
// word's handle takes memory until the sentence is committed, so a longer one is read in pieces.
const MaxSentence = 50_000

// Options say how to read text.
type Options struct {
	textio.Options
	// Normalize reads raw prose; see Tokenizer.
	Normalize bool
}

// Read reads text files. With a vocabulary, words that it lacks become Unknown.
// With nil, Read makes one of all the words in order of appearance.
func Read(paths []string, v *lexicon.Vocabulary, o Options) (*lexicon.Corpus, error) {
	b := newBuilder(v, o.Normalize)
	for _, path := range paths {
		r, err := textio.Open(path, o.Options)
		if err != nil {
			return nil, err
		}
		err = b.read(r)
		r.Close()
		if err != nil {
			return nil, err
		}
	}
	return b.finish()
}

// ReadFrom is Read for one open input.
func ReadFrom(r *textio.Reader, v *lexicon.Vocabulary, normalize bool) (*lexicon.Corpus, error) {
	b := newBuilder(v, normalize)
	if err := b.read(r); err != nil {
		return nil, err
	}
	return b.finish()
}

// CheckKind refuses an input that is plainly not sentences.
func CheckKind(r *textio.Reader) error {
	const wanted = "text with one sentence a line"
	switch {
	case r.Kind() != textio.Text || r.Layout() != "":
		return r.WrongKind(wanted)
	case r.IsDictionary():
		return fmt.Errorf("%w (if these are sentences, start each with <s>)", r.WrongKind(wanted))
	case r.DictionaryLines() > 2:
		r.WarnAt(0, "this looks like a pronunciation dictionary but is read as sentences")
	}
	return nil
}

// CheckTraining is CheckKind for a text whose every word will enter a vocabulary.
func CheckTraining(r *textio.Reader) error {
	err := CheckKind(r)
	switch {
	case err != nil:
	case r.StartsWithIDs():
		r.WarnAt(0, "each line seems to start with an utterance id, which is read as a word; `cut -d' ' -f2-` drops them")
	case r.EndsWithIDs():
		r.WarnAt(0, "each line seems to end with an utterance id, which is read as a word; `sed 's/([^(]*$//'` drops them")
	}
	return err
}

// Sentences yields each sentence of words without its End.
func Sentences(words []lexicon.Word) iter.Seq[[]lexicon.Word] {
	return func(yield func([]lexicon.Word) bool) {
		start := 0
		for i, w := range words {
			if w != lexicon.End {
				continue
			}
			if !yield(words[start:i:i]) {
				return
			}
			start = i + 1
		}
	}
}

// In returns the same text in the ids of another vocabulary.
func In(c *lexicon.Corpus, v *lexicon.Vocabulary) *lexicon.Corpus {
	if v == c.Vocabulary {
		return c
	}
	ids := make([]lexicon.Word, c.Vocabulary.Len())
	for w := range ids {
		ids[w] = v.ID(c.Vocabulary.Spelling(lexicon.Word(w)))
	}
	words := make([]lexicon.Word, len(c.Words))
	for i, w := range c.Words {
		words[i] = ids[w]
	}
	return &lexicon.Corpus{Vocabulary: v, Words: words, Documents: c.Documents}
}

type builder struct {
	lexicon.Corpus
	tokenizer Tokenizer
	ids       map[string]lexicon.Word // used when the vocabulary is being made
	spellings []string
}

func newBuilder(v *lexicon.Vocabulary, normalize bool) *builder {
	return &builder{
		Corpus:    lexicon.Corpus{Vocabulary: v},
		tokenizer: Tokenizer{Normalize: normalize, Vocabulary: v},
		ids:       map[string]lexicon.Word{"<unk>": lexicon.Unknown},
	}
}

func (b *builder) read(r *textio.Reader) error {
	check := CheckKind
	if b.Vocabulary == nil {
		check = CheckTraining
	}
	if err := check(r); err != nil {
		return err
	}
	b.tokenizer.Language = r.Options().Language
	inDocument := false
	for r.Scan() {
		if len(r.Line()) == 0 {
			inDocument = false
			continue
		}
		for words := range b.tokenizer.Sentences(r.Line()) {
			if !inDocument {
				b.Documents = append(b.Documents, len(b.Words))
				inDocument = true
			}
			for _, word := range words {
				b.Words = append(b.Words, b.id(word))
			}
			b.Words = append(b.Words, lexicon.End)
		}
		if len(b.ids) > lexicon.MaxWords {
			return r.Errorf("the text is over the vocabulary limit of %d different words", lexicon.MaxWords)
		}
	}
	return r.Err()
}

func (b *builder) id(word []byte) lexicon.Word {
	if b.Vocabulary != nil {
		return b.Vocabulary.ID(string(word))
	}
	id, ok := b.ids[string(word)]
	if ok {
		return id
	}
	spelling := string(word)
	canonical := textio.Canonical(spelling)
	id, ok = b.ids[canonical]
	if !ok {
		b.spellings = append(b.spellings, canonical)
		id = lexicon.End + lexicon.Word(len(b.spellings))
	}
	b.ids[canonical], b.ids[spelling] = id, id
	return id
}

func (b *builder) finish() (*lexicon.Corpus, error) {
	c := b.Corpus
	var err error
	if c.Vocabulary == nil {
		c.Vocabulary, err = lexicon.NewVocabulary(b.spellings)
		if err != nil {
			return nil, err
		}
		c.Vocabulary = c.Vocabulary.WithLanguage(string(b.tokenizer.Language))
	}
	return &c, nil
}
