package wer

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/twopass/twopass/internal/file/textio"
)

// Options say what a Report holds.
type Options struct {
	textio.Options
	Baseline   string // path of a second system's hypotheses, to compare with
	Speakers   string // path of an utt2spk map; implies BySpeaker
	BySpeaker  bool
	Alignments bool
	Rules
}

// A Report is the result of scoring one system.
type Report struct {
	Summary
	Unit       string             `json:"unit"` // what is counted: "words" or "characters"
	Interval   Interval           `json:"interval"`
	Speakers   map[string]Summary `json:"speakers,omitempty"`
	Baseline   *Summary           `json:"baseline,omitempty"`
	Comparison *Comparison        `json:"comparison,omitempty"`
	Alignments []Alignment        `json:"alignments,omitempty"`
}

// A Summary is counts with their error rate in percent.
type Summary struct {
	WER    float64 `json:"wer"`
	Errors int     `json:"errors"`
	Counts
}

// An Alignment is an utterance in columns. The missing side of a gap is an empty string.
type Alignment struct {
	ID         string   `json:"id"`
	Reference  []string `json:"reference"`
	Hypothesis []string `json:"hypothesis"`
	Operations string   `json:"operations"` // a letter for each column
}

func summarize(c Counts) Summary { return Summary{c.Rate(), c.Errors(), c} }

// NewReport scores the hypotheses in one file against the references in another.
func NewReport(referencePath, hypothesisPath string, o Options) (*Report, error) {
	paths := []string{referencePath, hypothesisPath}
	if o.Baseline != "" {
		paths = append(paths, o.Baseline)
	}
	files, err := readFiles(paths, o.Options)
	if err != nil {
		return nil, err
	}
	references, hypotheses, speakers := pair(files)
	for _, t := range append(hypotheses, references) {
		for id, words := range t {
			t[id] = InLanguage(words, string(o.Language))
		}
	}
	o.warnOfOptional(references, files[0])
	o.apply(references)
	var scores []*Score
	for i, system := range hypotheses {
		o.apply(system)
		score, err := scoreSystem(references, system, paths[i+1], o.Options)
		if err != nil {
			return nil, err
		}
		scores = append(scores, score)
	}
	score := scores[0]
	r := &Report{Summary: summarize(score.Total), Unit: o.unit(), Interval: score.Interval()}
	if o.Baseline != "" {
		r.Baseline = new(summarize(scores[1].Total))
		r.Comparison = new(score.Compare(scores[1]))
	}
	if o.Speakers != "" {
		listed, err := ReadSpeakers(o.Speakers, o.Options)
		if err != nil {
			return nil, err
		}
		maps.Copy(speakers, listed)
	}
	if o.BySpeaker || o.Speakers != "" {
		r.Speakers = map[string]Summary{}
		for name, counts := range score.BySpeaker(speakers) {
			r.Speakers[name] = summarize(counts)
		}
	}
	if o.Alignments {
		for _, u := range score.Utterances {
			r.Alignments = append(r.Alignments, Alignment{u.ID, u.Reference, u.Hypothesis, string(u.Alignment)})
		}
	}
	return r, nil
}

func scoreSystem(references, hypotheses Transcripts, path string, o textio.Options) (*Score, error) {
	s, err := NewScore(references, hypotheses)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(s.Missing) > 0 && o.Warn != nil {
		o.Warn(fmt.Sprintf("%s lacks %d of the utterances, such as %s; their words count as deleted",
			path, len(s.Missing), s.Missing[0]))
	}
	if len(s.Extra) > 0 && o.Warn != nil {
		o.Warn(fmt.Sprintf("the references lack %d of the utterances in %s, such as %s; they are not counted",
			len(s.Extra), path, s.Extra[0]))
	}
	return s, nil
}

// Write writes the report for people to read.
func (r *Report) Write(w io.Writer) error {
	var b strings.Builder
	rate := strings.ToUpper(r.Unit[:1]) + "ER"
	for _, a := range r.Alignments {
		a.write(&b)
	}
	if r.Speakers != nil {
		table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', tabwriter.AlignRight)
		fmt.Fprintf(table, "speaker\tutterances\t%s\tsub\tdel\tins\t%s\t\n", r.Unit, rate)
		for _, name := range slices.Sorted(maps.Keys(r.Speakers)) {
			s := r.Speakers[name]
			fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%d\t%d\t%.2f%%\t\n",
				name, s.Utterances, s.Words, s.Substitutions, s.Deletions, s.Insertions, s.WER)
		}
		if err := table.Flush(); err != nil {
			return err
		}
		b.WriteByte('\n')
	}
	fmt.Fprintf(&b, "%s %.2f%%: %d errors in %d %s (%d substitutions, %d deletions, %d insertions), %d utterances\n",
		rate, r.WER, r.Errors, r.Words, r.Unit, r.Substitutions, r.Deletions, r.Insertions, r.Utterances)
	fmt.Fprintf(&b, "95%% interval: %.2f to %.2f\n", r.Interval.Low, r.Interval.High)
	if c := r.Comparison; c != nil {
		fmt.Fprintf(&b, "against the baseline's %.2f%%: %+.2f points, 95%% interval %+.2f to %+.2f; "+
			"better in %.1f%% of paired bootstrap samples\n",
			r.Baseline.WER, c.Difference, c.Interval.Low, c.Interval.High, 100*c.Improvement)
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func (a *Alignment) write(b *strings.Builder) {
	rows := [3][]string{{"REF:"}, {"HYP:"}, {"    "}}
	for i, op := range a.Operations {
		width := max(utf8.RuneCountInString(a.Reference[i]), utf8.RuneCountInString(a.Hypothesis[i]))
		gap := strings.Repeat("*", width)
		mark := strings.TrimPrefix(string(op), string(Correct))
		for k, cell := range []string{cmp.Or(a.Reference[i], gap), cmp.Or(a.Hypothesis[i], gap), mark} {
			rows[k] = append(rows[k], fmt.Sprintf("%-*s", width, cell))
		}
	}
	fmt.Fprintln(b, a.ID)
	for _, row := range rows {
		fmt.Fprintln(b, strings.TrimRight(strings.Join(row, " "), " "))
	}
	b.WriteByte('\n')
}
