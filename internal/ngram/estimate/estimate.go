// Package estimate counts n-grams and smooths the counts into a back-off model,
// on all cores and in bounded memory.
//
// The text is sorted once, as n-grams of the highest order N, by their context
// read backwards and then by their last word. In that order a context stands next
// to the longer ones that back off to it, so one sweep gives the counts of every
// order, Kneser-Ney's included, and the n-grams whose contexts end in different
// words never need each other: each range of words is a part that one goroutine
// works on alone. Probabilities are then computed order by order. An n-gram meets
// its own back-off weight in the part of its last word, which takes a stable sort
// on that one word.
//
// All data lives on the tapes of package spill, so the same code runs whether or
// not it fits in memory, and no result depends on how the work is divided.
//
// The package may import lexicon, ngram, internal/file, internal/learn/wittenbell
// and internal/ngram/spill.
package estimate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// Smoothing names a way to share probability with unseen n-grams.
type Smoothing string

// The smoothing methods. Good-Turing and linear discounting back off; the others
// interpolate.
const (
	KneserNey  Smoothing = "kneser-ney"
	WittenBell Smoothing = "witten-bell"
	GoodTuring Smoothing = "good-turing"
	Absolute   Smoothing = "absolute"
	Linear     Smoothing = "linear"
)

// Smoothings lists every method.
var Smoothings = []Smoothing{KneserNey, WittenBell, GoodTuring, Absolute, Linear}

var smoothingAliases = map[Smoothing]Smoothing{
	"": KneserNey, "modified-kneser-ney": KneserNey, "kn": KneserNey, "wb": WittenBell, "katz": GoodTuring,
}

const (
	maxOrder = ngram.MaxOrder

	// MinMemory is the least memory limit, in bytes.
	MinMemory = 16 << 20

	minLevel, maxLevel = 0.001, 1000 // of the Witten-Bell discount

	unknown = uint32(lexicon.Unknown)
	begin   = uint32(lexicon.Begin)
	end     = uint32(lexicon.End)
	markers = 3 // ids below this are <unk>, <s> and </s>
)

// Options describes a model and what may be spent on it. The zero value asks for
// a modified Kneser-Ney trigram, made in memory on all cores.
type Options struct {
	Order     int
	Smoothing Smoothing

	// Discount is Witten-Bell's level, the absolute discount or the linear share.
	// Zero means 1 for the first and an estimate from the counts for the others.
	Discount float64

	// Cutoffs[n-1] drops the n-grams seen that often or less. The last value also
	// holds for higher orders. A word that is cut off keeps its id, as if unseen.
	Cutoffs []int

	// Closed gives <unk> no probability, and counts no n-gram that contains it.
	Closed bool
	// Sorted writes each order of an ARPA file sorted by its words, in the order of the unigrams.
	Sorted bool

	Threads int    // 0 is one a core
	Memory  int64  // bytes, past which data goes to disk; 0 is no limit
	TempDir string // "" is the system's

	Warn     func(string)
	Progress func(stage string, done, total int64)
}

// withDefaults fills in what o leaves open.
func (o Options) withDefaults() Options {
	o.Order = cmp.Or(o.Order, 3)
	o.Smoothing = Smoothing(strings.ToLower(string(o.Smoothing)))
	if name, ok := smoothingAliases[o.Smoothing]; ok {
		o.Smoothing = name
	}
	if o.Warn == nil {
		o.Warn = func(string) {}
	}
	if o.Progress == nil {
		o.Progress = func(string, int64, int64) {}
	}
	return o
}

// OptionError is an error in the options, as opposed to one in the input.
type OptionError string

func (e OptionError) Error() string { return string(e) }

func badOption(format string, a ...any) error { return OptionError(fmt.Sprintf(format, a...)) }

// Check reports options that make no sense.
func (o Options) Check() error {
	o = o.withDefaults()
	switch {
	case o.Order < 1 || o.Order > maxOrder:
		return badOption("order %d is out of range: use 1 to %d", o.Order, maxOrder)
	case !slices.Contains(Smoothings, o.Smoothing):
		return badOption("unknown smoothing %q: use kneser-ney, witten-bell, good-turing, absolute or linear", o.Smoothing)
	case len(o.Cutoffs) > o.Order:
		return badOption("%d cut-offs for order %d: give at most one for each order, unigrams first", len(o.Cutoffs), o.Order)
	case !slices.IsSorted(o.Cutoffs) || len(o.Cutoffs) > 0 && o.Cutoffs[0] < 0:
		return badOption("cut-offs %v must be 0 or more and must not fall with the order: "+
			"an n-gram needs the shorter ones in it", o.Cutoffs)
	case o.Threads < 0:
		return badOption("cannot use %d threads: give 1 or more, or 0 for one a core", o.Threads)
	case o.Memory != 0 && o.Memory < MinMemory:
		return badOption("%d bytes of memory are too few: give at least %dM", o.Memory, MinMemory>>20)
	}
	return o.checkDiscount()
}

func (o Options) checkDiscount() error {
	switch {
	case o.Discount == 0:
	case o.Smoothing == KneserNey || o.Smoothing == GoodTuring:
		return badOption("%s estimates its own discounts: a discount is for witten-bell, absolute and linear", o.Smoothing)
	case o.Smoothing == WittenBell && !(o.Discount >= minLevel && o.Discount <= maxLevel):
		return badOption("the witten-bell discount level %v is out of range: use %v to %v", o.Discount, minLevel, maxLevel)
	case o.Smoothing != WittenBell && !(o.Discount >= minLevel && o.Discount <= 1-minLevel):
		return badOption("the %s discount %v is out of range: use %v to %v", o.Smoothing, o.Discount, minLevel, 1-minLevel)
	}
	return nil
}

// cutoff returns the highest count at which an n-gram is dropped.
func (o Options) cutoff(n int) uint64 {
	if len(o.Cutoffs) == 0 {
		return 0
	}
	return uint64(o.Cutoffs[min(n, len(o.Cutoffs))-1])
}

var errNoText = errors.New("there is no text to learn from")

// FromCorpus estimates a model over the corpus's vocabulary and keeps its ids.
// Words that the text lacks share the probability left for unseen ones. The table lives
// in the arena of ctx, if that has one.
func FromCorpus(ctx context.Context, c *lexicon.Corpus, o Options) (*ngram.Table, error) {
	e, err := newEngine(ctx, o)
	if err != nil {
		return nil, err
	}
	defer e.store.Close()
	table := &ngram.Table{Vocabulary: c.Vocabulary}
	err = spill.Do(func() {
		e.scatterCorpus(c)
		e.count()
		e.estimate(&tableOutput{table: table, store: e.store, arena: spill.ArenaOf(ctx)})
	})
	if err != nil {
		return nil, err
	}
	return table, nil
}
