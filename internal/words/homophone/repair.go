package homophone

import (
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
	Language  string // whose rules for letter case apply to a file of sets
	// These may be nil.
	Warn     func(string)
	Progress func(stage string, done, total int64)
}

func (o Options) text() textio.Options {
	return textio.Options{Encoding: o.Encoding, Language: textio.Language(o.Language), Warn: o.Warn, Progress: o.Progress}
}

// A Repairer chooses within some sets. It is safe for concurrent use.
type Repairer struct {
	options    Options
	graph      *graph
	model      *Model // nil if only the n-gram chooses
	searches   *sync.Pool
	trust      float64
	trustIsSet bool // otherwise it is judged from the input
}

// NewRepairer prepares to repair text. The sets need not be those that m was trained on.
func (m *Model) NewRepairer(sets [][]string, o Options) *Repairer {
	r := &Repairer{options: o, graph: newGraph(sets, m.base)}
	if m.classifier != nil {
		r.model = m
	}
	r.searches = &sync.Pool{New: func() any { return newSearch(r.graph, r.model) }}
	return r
}

// WithTrust returns a repairer that changes a word only if that gains more than log10 in score.
// With 0 the given spellings play no part. Otherwise a repairer judges the trust from its input.
func (r *Repairer) WithTrust(log10 float64) (*Repairer, error) {
	if !(log10 >= 0 && log10 <= maxTrust) {
		return nil, fmt.Errorf("the trust is %v, but must be from 0 to %d; %v suits a good recogniser",
			log10, maxTrust, usualTrust)
	}
	fixed := *r
	fixed.trust = log10
	fixed.trustIsSet = true
	return &fixed, nil
}

// Of returns the other spellings of a word, the most frequent first and as the vocabulary has them.
// They keep the word's conventions, as in [Repairer.Repair].
func (r *Repairer) Of(word string) []string {
	spelling := r.graph.language().Fold(word)
	s := r.graph.bySpelling[spelling]
	if s == nil {
		return nil
	}
	var others []string
	for _, f := range s.forms {
		written := followConventions(spelling, f.spelling)
		switch {
		case written == spelling:
		case written != f.spelling && slices.ContainsFunc(s.forms, func(g form) bool { return g.spelling == written }):
		case written != f.spelling:
			others = append(others, written)
		case f.word == lexicon.Unknown:
			others = append(others, f.spelling)
		default:
			others = append(others, r.graph.ngram.Vocabulary().Spelling(f.word))
		}
	}
	return others
}

// Repair returns a line with the best spelling of each homophone. Unless the options say to
// normalise, everything else stays as it is: blanks, punctuation, noise markers, capitals, ligatures
// and the hyphens of clitics. Unless the trust is set, it is judged from this line alone.
func (r *Repairer) Repair(line string) string { return r.repair([]string{line}, new(input))[0] }

// An input is what the lines so far have shown.
type input struct {
	coverage
	evidence
	hasLigatures bool
}

// pieceBytes is about the most of a line that is searched at once, at some 200 bytes of memory for each.
const pieceBytes = 256 << 10

// repair returns some lines repaired. Only the last may be very long; it is cut at spaces.
func (r *Repairer) repair(lines []string, in *input) []string {
	last := len(lines) - 1
	first, rest, more := cutPiece(lines[last])
	repaired := r.repairTogether(append(lines[:last:last], first), in)
	pieces := []string{repaired[last]}
	for more {
		first, rest, more = cutPiece(rest)
		pieces = append(pieces, r.repairTogether([]string{first}, in)...)
	}
	repaired[last] = strings.Join(pieces, " ")
	return repaired
}

func cutPiece(line string) (piece, rest string, more bool) {
	start := min(pieceBytes, len(line))
	end, rest, more := strings.Cut(line[start:], " ")
	return line[:start+len(end)], rest, more
}

// repairTogether repairs lines with the same trust.
func (r *Repairer) repairTogether(lines []string, in *input) []string {
	s := r.searches.Get().(*search)
	defer r.searches.Put(s)
	s.trust = r.trust
	drafts := make([]draft, len(lines))
	for i, line := range lines {
		drafts[i] = s.newDraft(r.normalize(line), &in.coverage)
		in.hasLigatures = in.hasLigatures || strings.ContainsAny(line, ligatures)
	}
	if !r.trustIsSet {
		s.revise(drafts, &in.evidence)
	}
	follow := followConventions
	if s.trust == 0 && in.hasLigatures {
		follow = followHyphen // "oe" is no convention of this text, but one more wrong spelling
	}
	repaired := make([]string, len(lines))
	for i, d := range drafts {
		repaired[i] = d.text(follow)
	}
	return repaired
}

func (r *Repairer) normalize(line string) string {
	if !r.options.Normalize {
		return line
	}
	var sentences []string
	t := corpus.Tokenizer{Normalize: true, Vocabulary: r.graph.ngram.Vocabulary()}
	for words := range t.Sentences([]byte(line)) {
		sentences = append(sentences, string(bytes.Join(words, []byte{' '})))
	}
	return strings.Join(sentences, " ")
}

// blockBytes is how much of a file is read before any of it is repaired.
const blockBytes = 4096

// readBlock returns the next lines, or none at the end of the text.
func readBlock(in *textio.Reader) (lines []string) {
	for size := 0; size < blockBytes && in.Scan(); size += len(in.Line()) + 1 {
		lines = append(lines, string(in.Line()))
	}
	return lines
}

// RepairFile writes the text at path to w, each line repaired. Unless the trust is set, it is judged
// anew for each few thousand bytes, from them and the text before.
func (r *Repairer) RepairFile(ctx context.Context, w io.Writer, path string) error {
	o := r.options.text()
	o.Streamed = true
	in, err := textio.Open(path, o)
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
	var seen input
	for lines := readBlock(in); len(lines) > 0; lines = readBlock(in) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if _, err := io.WriteString(w, strings.Join(r.repair(lines, &seen), "\n")+"\n"); err != nil {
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
	return nil
}

// Accuracy returns the share of the homophones in test that some terms alone spell right. The terms
// are named as in termNames, and several are weighted on dev. Both texts are sentences of folded words.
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
