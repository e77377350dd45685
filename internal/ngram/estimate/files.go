package estimate

import (
	"context"
	"io"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/spill"
)

// Input names the files to learn from, and says how to read them.
type Input struct {
	Text   []string // one sentence a line
	Counts []string // as WriteCounts writes them

	Encoding  string
	Normalize bool
	Language  textio.Language

	// If Shards is not 0, only lines Shard, Shard+Shards, ... of each text are read.
	Shard, Shards int
	// AnyShards accepts count files whose shards do not add up to whole texts.
	AnyShards bool
}

func (in Input) check() error {
	switch {
	case len(in.Text)+len(in.Counts) == 0:
		return badOption("give at least one text or count file")
	case (in.Shard != 0 || in.Shards != 0) && (in.Shard < 1 || in.Shard > in.Shards):
		return badOption("there is no shard %d of %d: shards are numbered from 1", in.Shard, in.Shards)
	}
	return nil
}

// WriteARPA estimates a model from files and writes it as it is computed. The
// bytes depend on neither the order of the input's lines nor their division into
// text and count files.
func WriteARPA(ctx context.Context, w io.Writer, in Input, v VocabularyOptions, o Options) error {
	e, err := newEngine(ctx, o)
	if err != nil {
		return err
	}
	defer e.store.Close()
	return spill.Do(func() { e.writeARPA(w, in, v) })
}

func (e *engine) writeARPA(w io.Writer, in Input, v VocabularyOptions) {
	spill.Check(v.check())
	list := e.readWordList(v.File, in)
	text := e.read(in)
	out := &arpaOutput{writer: w, store: e.store, speller: e.scatterFiles(text, e.chooseWords(text.words, list, v))}
	e.count()
	if e.Sorted {
		sorted := &sortedOutput{engine: e, out: out}
		e.estimate(sorted)
		sorted.flush()
	} else {
		e.estimate(out)
	}
	out.close()
}

// WriteCounts writes how often each n-gram of orders 1 to o.Order occurs. Of the
// other options, only those on resources and reporting apply.
func WriteCounts(ctx context.Context, w io.Writer, in Input, o Options) error {
	o.Smoothing, o.Discount, o.Cutoffs, o.Closed = WittenBell, 0, nil, false // which leaves counts as they are
	e, err := newEngine(ctx, o)
	if err != nil {
		return err
	}
	defer e.store.Close()
	return spill.Do(func() {
		text := e.read(in)
		if in.Shards > 0 {
			_, err := io.WriteString(w, text.stamp())
			spill.Check(err)
		}
		if text.words.frequency[end] == 0 {
			e.Warn("there is no text to count: the count file is empty")
			return
		}
		speller := e.scatterFiles(text, e.chooseWords(text.words, nil, VocabularyOptions{}))
		e.count()
		e.writeCounts(w, speller)
	})
}

// scatterFiles plans the run for what has been read, and makes its records.
func (e *engine) scatterFiles(text *reading, v vocabulary) *speller {
	text.words = nil
	e.plan(v.frequency, text.records, v.bytes())
	e.collect()
	for _, p := range text.parsers {
		e.weighted = e.weighted || p.grams.Len() > 0
	}
	e.scatter(len(text.parsers), func(s *scatterer, piece int) {
		for r := text.parsers[piece].tokens.Drain(); r.More(); {
			for _, word := range r.Page() {
				s.addWord(v.final[word])
			}
		}
		history := s.history[:e.Order-1]
		for r := text.parsers[piece].grams.Drain(); r.More(); {
			record := r.Next(e.Order + 2)
			for i := range history {
				history[i] = v.final[record[i]]
			}
			s.addRecord(history, v.final[record[e.Order-1]], get64(record[e.Order:]))
		}
	})
	return newSpeller(v.words)
}
