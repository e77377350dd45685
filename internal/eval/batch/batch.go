// Package batch finds the utterances in lattice files and folders, groups them into streams and
// works through the streams in parallel. It may import lexicon, lattice, pass2,
// internal/file, internal/learn/listscale and internal/eval/wer.
package batch

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/twopass/twopass/internal/eval/wer"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lattice"
)

// Options say how to read and divide the lattices.
type Options struct {
	Read lattice.ReadOptions
	// Speakers is the path of a file that maps utterances to streams. One that it lacks shares a
	// stream with those whose ids agree with its own up to the last "-".
	Speakers string
	// Shard, from 1 to Shards, selects every Shards-th stream. Both are zero for all.
	Shard, Shards int
	Threads       int
	Progress      func(stage string, done, total int64)
}

// A Batch is a set of utterances.
type Batch struct {
	Streams [][]*Utterance // in the order of their names, each in the order of speaking
	Count   int            // of utterances
	Failed  []error        // the files and utterances that could not be read

	options  Options
	speakers map[string]string
	spool    spool

	tablesLock sync.Mutex
	tables     map[string]symbolTable
	sample     []*Utterance // of all shards
}

// An Utterance is a lattice, in memory or still in its file.
type Utterance struct {
	ID     string
	Rank   int // its place among the batch's ids, in byte order
	Stream string

	path    string
	lattice *lattice.Lattice
	// transcriptID is set on the first utterance of a file that could be a transcript: its first line's id.
	transcriptID string

	// Of a binary Kaldi archive or an .scp list: how to get it as an archive of its own, and its words.
	record  func() ([]byte, error)
	symbols []string
}

func newBatch(o Options) (b *Batch, err error) {
	if (o.Shard != 0 || o.Shards != 0) && (o.Shard < 1 || o.Shard > o.Shards) {
		return nil, fmt.Errorf("there is no shard %d of %d; they are numbered from 1", o.Shard, o.Shards)
	}
	if warn := o.Read.Warn; warn != nil {
		var mutex sync.Mutex
		o.Read.Warn = func(message string) {
			mutex.Lock()
			defer mutex.Unlock()
			warn(message)
		}
	}
	b = &Batch{options: o, spool: spool{room: spoolRoom}, tables: map[string]symbolTable{}}
	if o.Speakers != "" {
		b.speakers, err = wer.ReadSpeakers(o.Speakers, textio.Options{Encoding: o.Read.Encoding, Warn: o.Read.Warn})
	}
	return b, err
}

// Close frees the temporary file that a batch of lattices may have.
func (b *Batch) Close() { b.spool.close() }

// IDs lists the utterances.
func (b *Batch) IDs() (ids []string) {
	for _, u := range slices.Concat(b.Streams...) {
		ids = append(ids, u.ID)
	}
	return ids
}

// Warnf passes on a warning. Any goroutine may call it.
func (b *Batch) Warnf(format string, a ...any) {
	if b.options.Read.Warn != nil {
		b.options.Read.Warn(fmt.Sprintf(format, a...))
	}
}

// Progress reports how many of the utterances are done.
func (b *Batch) Progress(stage string, done int) {
	if b.options.Progress != nil {
		b.options.Progress(stage, int64(done), int64(b.Count))
	}
}

// Lattice returns an utterance's lattice, reading its file again if need be.
func (b *Batch) Lattice(u *Utterance) (*lattice.Lattice, error) {
	if u.lattice != nil {
		return u.lattice, nil
	}
	lattices, err := b.reread(u)
	if len(lattices) == 0 {
		return nil, cmp.Or(err, fmt.Errorf("%s: utterance %s is gone; the file has changed", u.path, u.ID))
	}
	return lattices[0], nil
}

func (b *Batch) reread(u *Utterance) ([]*lattice.Lattice, error) {
	o := b.options.Read
	if u.record == nil {
		o.Keep = func(id string) bool { return id == u.ID }
		return lattice.ReadFile(u.path, o)
	}
	record, err := u.record()
	if err != nil {
		return nil, err
	}
	o.Symbols = u.symbols
	return lattice.Read(bytes.NewReader(record), u.path, o)
}
