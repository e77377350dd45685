// Package batch finds the utterances in lattice files and folders, groups them into streams and
// works through the streams in parallel. It may import lexicon, lattice, pass2,
// internal/file, internal/learn/listscale and internal/eval/wer.
package batch

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/twopass/twopass/internal/eval/wer"
	"github.com/twopass/twopass/internal/file/kaldi"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lattice"
)

// heldArcs is how many arcs stay in memory between listing and use: about 150 MB.
const heldArcs = 1 << 21

// spoolRoom is how many bytes of compressed lattices stay in memory.
const spoolRoom = 32 << 20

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

// List reads the files, and those in and under the folders, far enough to learn their ids.
func List(ctx context.Context, paths []string, o Options) (*Batch, error) {
	b, err := newBatch(o)
	if err != nil {
		return nil, err
	}
	files := b.expand(paths)
	if err := checkInputs(ctx, files); err != nil {
		return nil, err
	}
	found, errs := make([][]*Utterance, len(files)), make([]error, len(files))
	var held atomic.Int64
	err = each(ctx, len(files), o.Threads, func(_ context.Context, i int) error {
		found[i], errs[i] = b.scan(files[i], &held)
		return nil
	})
	if err == nil {
		err = checkInputs(ctx, listedFiles(found))
	}
	if err != nil {
		b.Close()
		return nil, err
	}
	refuseTranscripts(paths, files, found, errs)
	b.Failed = append(b.Failed, slices.DeleteFunc(errs, func(err error) bool { return err == nil })...)
	b.group(slices.Concat(found...))
	b.loadArchives(found)
	b.warnOfUnlisted()
	return b, nil
}

func (b *Batch) warnOfUnlisted() {
	unlisted := slices.DeleteFunc(slices.Concat(b.Streams...), func(u *Utterance) bool { return b.speakers[u.ID] != "" })
	if b.options.Speakers != "" && len(unlisted) > 0 {
		b.Warnf("%s lacks %d of the utterances, such as %s; their ids decide their streams",
			b.options.Speakers, len(unlisted), unlisted[0].ID)
	}
}

// expand replaces folders by their files. Hidden files are left out, and so is all that Kaldi keeps
// beside its lattices.
func (b *Batch) expand(paths []string) []string {
	var files []string
	for _, root := range paths {
		if info, err := os.Stat(root); err != nil || !info.IsDir() {
			files = append(files, filepath.Clean(root))
			continue
		}
		before := len(files)
		err := fs.WalkDir(os.DirFS(root), ".", func(name string, d fs.DirEntry, err error) error {
			path := filepath.Join(root, name)
			hidden := name != "." && strings.HasPrefix(filepath.Base(name), ".")
			switch {
			case err != nil:
				return err
			case hidden && d.IsDir():
				return fs.SkipDir
			case d.IsDir():
				if archives := kaldi.Archives(path); archives != nil {
					files = append(files, archives...)
					return fs.SkipDir
				}
			case !hidden && !kaldi.IsCompanion(path):
				files = append(files, path)
			}
			return nil
		})
		if err == nil && len(files) == before {
			err = errors.New("the folder has no lattices")
		}
		if err != nil {
			b.Failed = append(b.Failed, fmt.Errorf("%s: %w", root, err))
		}
	}
	slices.Sort(files)
	return slices.Compact(files)
}

// scan lists a file's utterances.
func (b *Batch) scan(path string, held *atomic.Int64) ([]*Utterance, error) {
	r, err := textio.Open(path, textio.Options{Encoding: b.options.Read.Encoding, Warn: b.options.Read.Warn})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	switch {
	case textio.IsKaldiArchive(r.Peek()):
		return b.scanArchive(r, path)
	case kaldi.IsScript(r):
		return b.scanScript(r, path)
	}
	found, err := b.scanText(r, path, held)
	if id := firstTranscriptID(r); id != "" && len(found) > 0 {
		found[0].transcriptID = id
	}
	return found, err
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return path != "-" && err == nil && info.Mode().IsRegular()
}

// scanText keeps the lattices while there is room and all are wanted, or if the file cannot be read twice.
func (b *Batch) scanText(r *textio.Reader, path string, held *atomic.Int64) ([]*Utterance, error) {
	keep := !isRegular(path) || b.options.Shards <= 1 && held.Load() < heldArcs
	var found []*Utterance
	o := b.options.Read
	if !keep {
		o.Keep = func(id string) bool {
			found = append(found, &Utterance{ID: id, path: path})
			return false
		}
	}
	lattices, err := lattice.Read(r, path, o)
	if !keep && err != nil { // reading it in earnest tells the good utterances from the bad
		found = nil
		lattices, err = lattice.ReadFile(path, b.options.Read)
	}
	for _, l := range lattices {
		held.Add(int64(len(l.Arcs)))
		found = append(found, &Utterance{ID: l.ID, path: path, lattice: l})
	}
	return found, err
}

// loadArchives reads the shard's part of each file that holds several utterances, since reading
// such a file again for each would take quadratic time.
func (b *Batch) loadArchives(files [][]*Utterance) {
	for _, utterances := range files {
		wanted := map[string]*Utterance{}
		for _, u := range utterances {
			if len(utterances) > 1 && u.Rank >= 0 && u.lattice == nil && u.record == nil {
				wanted[u.ID] = u
			}
		}
		if len(wanted) == 0 {
			continue
		}
		o := b.options.Read
		o.Keep = func(id string) bool { return wanted[id] != nil }
		// An utterance that fails here stays unloaded, and fails again when its turn comes.
		lattices, _ := lattice.ReadFile(utterances[0].path, o)
		for _, l := range slices.Backward(lattices) {
			wanted[l.ID].lattice = l
		}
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
