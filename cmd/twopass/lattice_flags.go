package main

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// latticeFlags are the flags that rescore and tune share: how to read lattices and search them.
type latticeFlags struct {
	batch                             twopass.RescoreOptions
	lmScale, wordPenalty, visualScale float64
	search                            pass2.SearchOptions
	symbols, oldLM, customWords, sets string
	weights                           weightsFlag
	homophones                        bool
}

// A weightsFlag gathers the values of --weight.
type weightsFlag map[string]float64

func (weightsFlag) String() string { return "" }

func (weightsFlag) Type() string { return "name=weight" }

func (w weightsFlag) Set(value string) error {
	for pair := range strings.SplitSeq(value, ",") {
		name, number, _ := strings.Cut(pair, "=")
		weight, err := strconv.ParseFloat(number, 64)
		if err != nil {
			return errors.New("write it like gpt=0.3")
		}
		w[strings.ToLower(name)] = weight
	}
	return nil
}

// over returns the other weights with these in their place.
func (w weightsFlag) over(other map[string]float64) map[string]float64 {
	weights := maps.Collect(maps.All(other))
	maps.Copy(weights, w)
	return weights
}

func (f *latticeFlags) add(c *cobra.Command) {
	flags := c.Flags()
	flags.Float64Var(&f.lmScale, "lm-scale", 0,
		"weight of the language model (default: the tuned one, the lattice's, one that suits the lists, or 9.5)")
	flags.Float64Var(&f.wordPenalty, "word-penalty", 0,
		"added for each word (default: the tuned one, the lattice's, one that suits the lists, or -0.63)")
	flags.Float64Var(&f.visualScale, "visual-scale", 0, "weight of visual scores (default: the tuned one, or 1)")
	f.weights = weightsFlag{}
	flags.Var(f.weights, "weight",
		"weight of a column or field of the input, or of acoustic, first-lm, adaptation, unknown or rank; may be repeated")
	flags.BoolVar(&f.search.Normalize, "normalize", false,
		"score words without capitals and punctuation, and print them as they were written")
	flags.Float64Var(&f.search.Beam, "beam", 0,
		"drop paths e^beam times less probable than the best; 0 or inf is exact (default: exact for an n-gram or a list, else 8)")
	flags.IntVar(&f.search.History, "history", 0, "with a beam, merge paths whose last `n` words agree (default 4)")
	flags.IntVar(&f.search.MaxWork, "max-work", 0,
		"bound on the hypotheses taken along arcs in one lattice (default: 256 an arc, at least 4194304)")
	flags.Var(&memoryFlag{&f.search.MaxMemory, "1G"}, "max-memory",
		"bound on the memory of each thread's search; a lattice that needs more is pruned harder or fails alone")
	flags.BoolVar(&f.search.MBR, "mbr", false, "choose the words with the fewest expected errors instead of the best path")
	flags.BoolVar(&f.search.CommitPosteriors, "commit-posteriors", false,
		"remember each word with the weight of its confidence")
	flags.BoolVar(&f.homophones, "homophones", false, "let each word's homophones compete with it")
	flags.StringVar(&f.sets, "sets", "",
		"`file` of homophone sets, one a line, instead of the model's; implies --homophones")
	flags.StringVar(&f.oldLM, "old-lm", "",
		"the `model` or G.fst that made the lattices: subtract it and keep the rest of the graph cost")
	flags.StringVar(&f.symbols, "symbols", "", "symbol table `file` (words.txt) of Kaldi lattices (default: found near them)")
	flags.Float64Var(&f.batch.FrameRate, "frame-rate", 100, "frames a second, for formats that count frames")
	flags.StringVar(&f.batch.Dialect, "slf-dialect", "",
		"htk, pocketsphinx or sphinx4: overrides the guess at an SLF file's writer")
	addStreamFlags(c, &f.batch.Speakers, &f.customWords)
	flags.IntVar(&f.batch.Threads, "threads", 0, "streams rescored at once (default: one for each processor)")
}

// override lays the flags that were given over o.
func (f *latticeFlags) override(c *cobra.Command, o *pass2.SearchOptions) {
	for name, set := range map[string]func(){
		"lm-scale":          func() { o.LMScale = &f.lmScale },
		"word-penalty":      func() { o.WordPenalty = &f.wordPenalty },
		"visual-scale":      func() { o.VisualScale = &f.visualScale },
		"weight":            func() { o.ScoreWeights = f.weights.over(o.ScoreWeights) },
		"normalize":         func() { o.Normalize = f.search.Normalize },
		"history":           func() { o.History = f.search.History },
		"max-work":          func() { o.MaxWork = f.search.MaxWork },
		"max-memory":        func() { o.MaxMemory = f.search.MaxMemory },
		"mbr":               func() { o.MBR = f.search.MBR },
		"commit-posteriors": func() { o.CommitPosteriors = f.search.CommitPosteriors },
		"beam":              func() { o.Beam = cmp.Or(f.search.Beam, math.Inf(1)) },
	} {
		if c.Flags().Changed(name) {
			set()
		}
	}
}

func (f *latticeFlags) check(c *cobra.Command) error {
	var o pass2.SearchOptions
	f.override(c, &o)
	err := o.Check()
	switch {
	case err != nil:
		return usageError{err}
	case !slices.Contains([]string{"", "htk", "pocketsphinx", "sphinx4"}, f.batch.Dialect):
		return usagef("--slf-dialect is %q, but must be htk, pocketsphinx or sphinx4", f.batch.Dialect)
	case !(f.batch.FrameRate > 0 && f.batch.FrameRate <= 1e6):
		return usagef("--frame-rate is %v, but must be above 0 and at most 1e6", f.batch.FrameRate)
	case f.batch.Threads < 0:
		return usagef("--threads is %d, but must not be negative", f.batch.Threads)
	}
	return nil
}

// with opens the model and the files that the flags name, and calls use while they are open.
func (f *latticeFlags) with(a *app, c *cobra.Command, model string,
	use func(*twopass.Model, twopass.RescoreOptions) error,
) error {
	if err := f.check(c); err != nil {
		return err
	}
	m, err := a.open(model)
	if err != nil {
		return err
	}
	defer m.Close()
	search, err := m.SearchOptions()
	if err != nil {
		return err
	}
	f.override(c, &search)
	o := f.batch
	o.Options = a.options()
	o.Search = &search
	o.Note = func(line string) { a.note("twopass: " + line) }
	o.Symbols, err = a.readSymbols(f.symbols)
	if err != nil {
		return err
	}
	if f.customWords != "" {
		read := lexicon.ReadOptions{Encoding: a.encoding, Warn: a.warn}
		o.CustomWords, err = lexicon.ReadCustomWords(f.customWords, read)
		if err != nil {
			return err
		}
	}
	if f.homophones || f.sets != "" {
		homophones, err := m.NewHomophones(twopass.HomophoneOptions{Options: o.Options, Sets: f.sets})
		if err != nil {
			return err
		}
		search.Homophones = homophones.Of
	}
	if isFileOf(textio.OpenFstBinary, f.oldLM) {
		read := lattice.ReadOptions{Encoding: a.encoding, Warn: a.warn, Symbols: o.Symbols}
		search.OldGrammar, err = lattice.ReadGrammar(f.oldLM, read)
		if err != nil {
			return err
		}
	} else if f.oldLM != "" {
		old, err := a.open(f.oldLM)
		if err != nil {
			return err
		}
		defer old.Close()
		search.Old = old.NGram()
	}
	return use(m, o)
}

// readSymbols reads the file of --symbols, if one was given.
func (a *app) readSymbols(path string) ([]string, error) {
	if path == "" {
		return nil, nil
	}
	return lattice.ReadSymbols(path, lattice.ReadOptions{Encoding: a.encoding, Warn: a.warn})
}
