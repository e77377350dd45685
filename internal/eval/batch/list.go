package batch

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/twopass/twopass/internal/file/atomicfile"
	"github.com/twopass/twopass/internal/file/kaldi"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lattice"
)

// heldArcs is how many arcs stay in memory between listing and use: about 150 MB.
const heldArcs = 1 << 21

// List reads the files, and those in and under the folders, far enough to learn their ids.
func List(ctx context.Context, paths []string, o Options) (*Batch, error) {
	b, err := newBatch(o)
	if err != nil {
		return nil, err
	}
	files, failed := expand(paths)
	if err := checkInputs(ctx, files); err != nil {
		return nil, err
	}
	found, errs := make([][]*Utterance, len(files)), make([]error, len(files))
	var held atomic.Int64
	err = each(ctx, len(files), o.Threads, func(_ context.Context, i int) error {
		found[i], errs[i] = b.scan(files[i], &held)
		return nil
	})
	if err == nil && atomicfile.Replaces(ctx) {
		err = atomicfile.CheckInputs(ctx, listedFiles(files, found)...)
	}
	if err != nil {
		b.Close()
		return nil, err
	}
	refuseTranscripts(paths, files, found, errs)
	b.Failed = slices.DeleteFunc(slices.Concat(failed, errs), func(err error) bool { return err == nil })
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
func expand(paths []string) (files []string, failed []error) {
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
			failed = append(failed, fmt.Errorf("%s: %w", root, err))
		}
	}
	slices.Sort(files)
	return slices.Compact(files), failed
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

// scanText keeps the lattices while there is room and all are wanted, or if the file cannot be read twice.
func (b *Batch) scanText(r *textio.Reader, path string, held *atomic.Int64) ([]*Utterance, error) {
	keep := !textio.IsFile(path) || b.options.Shards <= 1 && held.Load() < heldArcs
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
