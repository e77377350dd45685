package build

import (
	"fmt"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/internal/ngram/merge"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// readSources returns a model for each text and then each n-gram file.
func (b *builder) readSources() (texts []*lexicon.Corpus, tables []*ngram.Table, err error) {
	for _, path := range b.recipe.Text {
		text, err := b.readText(path, nil)
		if err != nil {
			return nil, nil, err
		}
		o := b.recipe.ngram.estimation()
		o.Order = b.recipe.Order
		o.Threads = b.options.Threads
		o.Memory = b.options.Memory
		o.TempDir = b.options.TempDir
		o.Progress = b.options.Progress
		o.Warn = func(warning string) { b.warn("%s: %s", path, warning) }
		table, err := estimate.FromCorpus(b.arena.Context(), text, o)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", path, err)
		}
		texts = append(texts, text)
		tables = append(tables, table)
	}
	for _, path := range b.recipe.LM {
		table, err := b.readTable(path)
		if err != nil {
			return nil, nil, err
		}
		tables = append(tables, table)
	}
	b.limitByModels(tables)
	for _, table := range tables {
		table.Vocabulary = table.Vocabulary.WithLanguage(b.recipe.Language)
	}
	return texts, tables, b.ctx.Err()
}

func (b *builder) readTable(path string) (*ngram.Table, error) {
	r, err := textio.Open(path, b.textOptions())
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return readNGrams(b.arena.Context(), r)
}

// joinTexts returns the texts as one, in the ids of v.
func joinTexts(texts []*lexicon.Corpus, v *lexicon.Vocabulary) *lexicon.Corpus {
	if len(texts) == 0 {
		return nil
	}
	if len(texts) == 1 && texts[0].Vocabulary == v {
		return texts[0]
	}
	all := &lexicon.Corpus{Vocabulary: v}
	for _, text := range texts {
		for _, start := range text.Documents {
			all.Documents = append(all.Documents, len(all.Words)+start)
		}
		ids := merge.Match(text.Vocabulary, v)
		for _, w := range text.Words {
			all.Words = append(all.Words, ids[w])
		}
	}
	return all
}

func (b *builder) readDev(v *lexicon.Vocabulary) (err error) {
	if b.recipe.Dev == "" {
		return nil
	}
	b.dev, err = b.readText(b.recipe.Dev, v)
	if err != nil {
		return err
	}
	if dropUtteranceIDs(b.dev) {
		b.warn("%s: every line starts with an unknown word, which is taken for an utterance id and skipped",
			b.recipe.Dev)
	}
	return nil
}

// warnOfOverlap warns if much of the dev text is in the training text. Lines count by their length,
// since short ones recur in any two texts.
func (b *builder) warnOfOverlap() {
	const harmlessShare = 0.05
	if b.train == nil || b.dev == nil {
		return
	}
	unseen := map[uint64]int{} // how often each line of the dev text occurs there
	lines := 0
	for words := range corpus.Sentences(b.dev.Words) {
		unseen[hashLine(words)]++
		lines++
	}
	sharedLines, sharedWords := 0, 0
	for words := range corpus.Sentences(b.train.Words) {
		line := hashLine(words)
		sharedLines += unseen[line]
		sharedWords += unseen[line] * len(words)
		delete(unseen, line)
	}
	if float64(sharedWords) > harmlessShare*float64(len(b.dev.Words)-lines) {
		b.warn("%s: %d of its %d lines (%.0f%%) are also in the training text, so the weights will favour the models "+
			"that remember it; give a --dev that is held out",
			b.recipe.Dev, sharedLines, lines, 100*float64(sharedLines)/float64(lines))
	}
}

func hashLine(words []lexicon.Word) (hash uint64) {
	for _, w := range words {
		hash = (hash ^ hash>>32 + uint64(w) + 1) * 0x9e3779b97f4a7c15
	}
	return hash
}

// dropUtteranceIDs makes plain text of a Kaldi-style transcript: many sentences
// that all start with an unknown word, though most other words are known.
func dropUtteranceIDs(c *lexicon.Corpus) bool {
	const enoughSentences = 10
	var words []lexicon.Word
	var documents []int
	sentences, unknown := 0, 0
	for i, w := range c.Words {
		if len(documents) < len(c.Documents) && c.Documents[len(documents)] == i {
			documents = append(documents, len(words))
		}
		if i == 0 || c.Words[i-1] == lexicon.End {
			sentences++
			if w != lexicon.Unknown {
				return false
			}
			continue
		}
		words = append(words, w)
		if w == lexicon.Unknown {
			unknown++
		}
	}
	if sentences < enoughSentences || 2*unknown > len(words)-sentences {
		return false
	}
	c.Words, c.Documents = words, documents
	return true
}
