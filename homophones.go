package twopass

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"strings"
	"sync"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/pass2/homophone"
)

// HomophoneOptions say which words are homophones, and how to read text.
type HomophoneOptions struct {
	Options
	// Sets is the path of a file with one set of homophones a line. Without it
	// the sets are those that the model was built with.
	Sets string
}

// Homophones chooses among spellings that sound the same. It is safe for
// concurrent use, until its model is closed.
type Homophones struct {
	model    *Model
	options  Options
	graph    *homophone.Graph
	chooser  *homophone.Model
	searches sync.Pool
}

// NewHomophones prepares to repair text. A model that was built from training
// text, word classes and a lexicon or sets follows agreement across the
// sentence; any other chooses with its n-gram alone.
func (m *Model) NewHomophones(o HomophoneOptions) (*Homophones, error) {
	graph, chooser, err := m.parts().Homophones(o.Sets, o.text())
	if err != nil {
		return nil, err
	}
	h := &Homophones{model: m, options: o.Options, graph: graph, chooser: chooser}
	h.searches.New = func() any { return homophone.NewSearch(graph, chooser) }
	if o.Sets != "" && !h.graph.HasWords() {
		o.warnf("%s: the model knows none of these words; check the language and the encoding", o.Sets)
	}
	return h, nil
}

// Of returns the other spellings of a word, the most frequent first.
func (h *Homophones) Of(word string) []string { return h.graph.Of(textio.Fold(word)) }

// Repair returns a line with the best spelling of each homophone. Which
// spelling of a set the line had plays no part in the choice. Blanks,
// punctuation and capitals are kept, unless the options say to normalise.
func (h *Homophones) Repair(line string) string {
	repaired, _ := h.repair(line)
	return repaired
}

func (h *Homophones) repair(line string) (string, homophone.Coverage) {
	if h.options.Normalize {
		var sentences []string
		t := corpus.Tokenizer{Normalize: true, Vocabulary: h.model.Vocabulary()}
		for words := range t.Sentences([]byte(line)) {
			sentences = append(sentences, string(bytes.Join(words, []byte{' '})))
		}
		line = strings.Join(sentences, " ")
	}
	search := h.searches.Get().(*homophone.Search)
	defer h.searches.Put(search)
	return search.Repair(line)
}

// RepairFile writes the text at path to w, each line repaired.
func (h *Homophones) RepairFile(ctx context.Context, w io.Writer, path string) error {
	r, err := textio.Open(path, h.options.text())
	if err != nil {
		return err
	}
	defer r.Close()
	if r.Kind() != textio.Empty {
		if err := corpus.CheckKind(r); err != nil {
			return err
		}
	}
	if h.chooser == nil {
		h.options.warnf("only the n-gram chooses spellings; for agreement, build the model with --text, --lexicon and --treebank")
	}
	out := bufio.NewWriter(w)
	var words, unknown int
	for r.Scan() {
		if err := ctx.Err(); err != nil {
			return err
		}
		line, coverage := h.repair(string(r.Line()))
		words, unknown = words+coverage.Words, unknown+coverage.Unknown
		if _, err := out.WriteString(line + "\n"); err != nil {
			return err
		}
	}
	if err := r.Err(); err != nil {
		return err
	}
	if unknown > words/3 && words >= 20 {
		h.options.warnf("%s: the model does not know %d of %d words; check the language and the encoding", r.Name(), unknown, words)
	}
	return out.Flush()
}
