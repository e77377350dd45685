package twopass

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/twopass/twopass/internal/file/atomicfile"
	"github.com/twopass/twopass/internal/ngram/estimate"
)

const defaultTrainMemory = 1 << 30

// Resources say what Train, Count and Build may use. They never change the output.
type Resources struct {
	// Threads is the number of goroutines at work. 0 is one for each core.
	Threads int
	// Memory is the number of bytes past which data goes to disk. 0 is 1 GiB.
	Memory int64
	// TempDir is where it goes. "" is the system's temporary directory.
	TempDir string
}

func (r Resources) estimateOptions(o Options, order int) estimate.Options {
	return estimate.Options{
		Order: order, Threads: r.Threads, Memory: cmp.Or(r.Memory, defaultTrainMemory), TempDir: r.TempDir,
		Warn: o.Warn, Progress: o.Progress,
	}
}

func (o Options) input(text []string) estimate.Input {
	return estimate.Input{Text: text, Encoding: o.Encoding, Normalize: o.Normalize, Language: o.text().Language}
}

// TrainOptions say what Train learns from and how. Only Text or Counts must be set.
type TrainOptions struct {
	Options
	Resources

	// Text names files with one sentence a line, and Counts files written by Count.
	Text, Counts []string
	// AnyShards accepts Counts whose shards do not add up to whole texts, as for a sample.
	AnyShards bool

	// Order is from 1 to 10. 0 is 3.
	Order int
	// Smoothing is "kneser-ney" (the default), "witten-bell", "good-turing",
	// "absolute" or "linear".
	Smoothing string
	// Discount is Witten-Bell's discount level, the absolute discount or the
	// linear share. 0 is 1 for the first, and estimates the others from the counts.
	Discount float64
	// Cutoffs[n-1] drops the n-grams seen that often or less. The last value also
	// holds for higher orders.
	Cutoffs []int

	// Vocabulary names a file that lists the model's words.
	Vocabulary string
	// VocabularySize, if not 0, keeps only so many of the most frequent words.
	VocabularySize int
	// MinCount keeps only the words seen that often or more.
	MinCount int
	// Closed gives words outside the vocabulary no probability. Otherwise they
	// are counted as <unk>.
	Closed bool

	// Sorted writes the n-grams in the order that Julius and IRSTLM need, which takes one more sort.
	Sorted bool
}

// Train estimates an n-gram model in bounded memory and writes it to w as an ARPA
// file. It writes as it goes, so after an error w may hold the start of one.
func Train(ctx context.Context, w io.Writer, o TrainOptions) error {
	inputs := slices.Concat(o.Text, o.Counts, []string{o.Vocabulary})
	if err := atomicfile.CheckInputs(atomicfile.WithWriter(ctx, w), inputs...); err != nil {
		return err
	}
	options := o.estimateOptions(o.Options, o.Order)
	options.Smoothing, options.Discount = estimate.Smoothing(o.Smoothing), o.Discount
	options.Cutoffs, options.Closed = o.Cutoffs, o.Closed
	options.Sorted = o.Sorted
	input := o.input(o.Text)
	input.Counts, input.AnyShards = o.Counts, o.AnyShards
	words := estimate.VocabularyOptions{File: o.Vocabulary, Size: o.VocabularySize, MinCount: o.MinCount}
	return estimate.WriteARPA(ctx, w, input, words, options)
}

// CountOptions say what Count counts. Only Text must be set.
type CountOptions struct {
	Options
	Resources

	// Text names files with one sentence a line.
	Text []string
	// Order is that of the longest n-grams, from 1 to 10. 0 is 3.
	Order int
	// If Shards is not 0, only one line in Shards of each file is counted,
	// starting with line Shard. Shards 1 to Shards together cover the text. The
	// output then begins with a line that identifies the text, for Train to check.
	Shard, Shards int
}

// Count writes to w how often each n-gram occurs, in SRILM's count format.
func Count(ctx context.Context, w io.Writer, o CountOptions) error {
	if err := atomicfile.CheckInputs(atomicfile.WithWriter(ctx, w), o.Text...); err != nil {
		return err
	}
	input := o.input(o.Text)
	input.Shard, input.Shards = o.Shard, o.Shards
	return estimate.WriteCounts(ctx, w, input, o.estimateOptions(o.Options, o.Order))
}
