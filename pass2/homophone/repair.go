package homophone

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

// Options say how to read text.
type Options struct {
	Encoding  string // the code page of text that is not Unicode
	Normalize bool   // fold case, drop punctuation and split elisions
	// These may be nil.
	Warn     func(string)
	Progress func(stage string, done, total int64)
}

func (o Options) text() textio.Options {
	return textio.Options{Encoding: o.Encoding, Warn: o.Warn, Progress: o.Progress}
}

// A Repairer chooses within some sets. It is safe for concurrent use.
type Repairer struct {
	options  Options
	graph    *graph
	model    *Model // nil if only the n-gram chooses
	searches sync.Pool
}

// NewRepairer prepares to repair text. The sets need not be those that m was trained on.
func (m *Model) NewRepairer(sets [][]string, o Options) *Repairer {
	r := &Repairer{options: o, graph: newGraph(sets, m.base)}
	if m.classifier != nil {
		r.model = m
	}
	r.searches.New = func() any { return newSearch(r.graph, r.model) }
	return r
}

// Of returns the other spellings of a word, the most frequent first and
// as the vocabulary has them.
func (r *Repairer) Of(word string) []string {
	spelling := textio.Fold(word)
	s := r.graph.bySpelling[spelling]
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
			others = append(others, r.graph.ngram.Vocabulary().Spelling(f.word))
		}
	}
	return others
}

// Repair returns a line with the best spelling of each homophone. Unless the options say to
// normalise, everything else stays as it is: blanks, punctuation, noise markers and capitals.
func (r *Repairer) Repair(line string) string { return r.repair(line, new(coverage)) }

func (r *Repairer) repair(line string, seen *coverage) string {
	if r.options.Normalize {
		var sentences []string
		t := corpus.Tokenizer{Normalize: true, Vocabulary: r.graph.ngram.Vocabulary()}
		for words := range t.Sentences([]byte(line)) {
			sentences = append(sentences, string(bytes.Join(words, []byte{' '})))
		}
		line = strings.Join(sentences, " ")
	}
	s := r.searches.Get().(*search)
	defer r.searches.Put(s)
	return s.repair(line, seen)
}

// RepairFile writes the text at path to w, each line repaired.
func (r *Repairer) RepairFile(ctx context.Context, w io.Writer, path string) error {
	in, err := textio.Open(path, r.options.text())
	if err != nil {
		return err
	}
	defer in.Close()
	if err := corpus.CheckKind(in); err != nil && in.Kind() != textio.Empty {
		return err
	}
	warn := r.options.Warn
	if warn != nil && r.model == nil {
		warn("only the n-gram chooses spellings; for agreement, build the model with --text, --lexicon and --treebank")
	}
	out := bufio.NewWriter(w)
	var seen coverage
	for in.Scan() {
		if err := ctx.Err(); err != nil {
			return err
		}
		if _, err := out.WriteString(r.repair(string(in.Line()), &seen) + "\n"); err != nil {
			return err
		}
	}
	if err := in.Err(); err != nil {
		return err
	}
	if warn != nil && seen.unknown > seen.words/3 && seen.words >= 20 {
		warn(fmt.Sprintf("%s: the model does not know %d of %d words; check the language and the encoding",
			in.Name(), seen.unknown, seen.words))
	}
	return out.Flush()
}

// Accuracy returns the share of the homophones in test that some terms alone spell right. The terms
// are named as in [Model.String], and several are weighted on dev. Both texts are sentences of folded words.
func (r *Repairer) Accuracy(ctx context.Context, dev, test [][]string, names ...string) (float64, error) {
	s := newSearch(r.graph, r.model)
	s.weights = weights{}
	var only []term
	for _, name := range names {
		t := term(slices.Index(termNames[:], name))
		if t < 0 || t != termNGram && r.model == nil {
			return 0, fmt.Errorf("the homophone model has no term %q", name)
		}
		s.weights[t] = 1
		only = append(only, t)
	}
	if len(only) > 1 {
		if _, err := s.tune(ctx, r.graph.examplesOf(dev), only...); err != nil {
			return 0, err
		}
	}
	total, right := s.count(r.graph.examplesOf(test))
	return float64(right) / float64(max(total, 1)), nil
}
