package batch

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/atomicfile"
	"github.com/twopass/twopass/internal/file/kaldi"
	"github.com/twopass/twopass/lattice"
)

// ListFiles makes a batch of files that each hold one utterance and no id, such as emissions.
// Of the files in and under a folder it takes those that have the extension, with or without
// a further one for compression. An id is a file's name up to the extension.
func ListFiles(ctx context.Context, paths []string, extension string, o Options) (*Batch, error) {
	b, err := newBatch(o)
	if err != nil {
		return nil, err
	}
	var all []*Utterance
	seen := map[string]bool{}
	for _, root := range paths {
		info, err := os.Stat(root)
		folder := err == nil && info.IsDir()
		found := false
		files, failed := expand([]string{root})
		for _, path := range files {
			id, matches := fileID(path, extension)
			if folder && !matches {
				continue
			}
			found = true
			if !seen[path] {
				seen[path] = true
				all = append(all, &Utterance{ID: id, path: path})
			}
		}
		if !found {
			b.Failed = append(b.Failed, fmt.Errorf("%s: the folder has no %s files", root, extension))
		} else {
			b.Failed = append(b.Failed, failed...)
		}
	}
	b.group(all)
	return b, checkInputs(ctx, slices.Collect(maps.Keys(seen)))
}

// checkInputs refuses an output that is one of the files. An empty one passes: a shell that sends the
// output into the folder has just made it.
func checkInputs(ctx context.Context, files []string) error {
	if !atomicfile.Replaces(ctx) {
		return nil
	}
	return atomicfile.CheckInputs(ctx, files...)
}

// listedFiles returns the files that were read, those that .scp lists among them named, and their symbol tables.
func listedFiles(files []string, found [][]*Utterance) []string {
	all := slices.Clone(files)
	for _, u := range slices.Concat(found...) {
		all = append(all, u.path)
	}
	slices.Sort(all)
	return kaldi.WithSymbols(slices.Compact(all)...)
}

// fileID returns a file's name without its extensions, and with _ for blanks, which would
// split the id in a transcript.
func fileID(path, extension string) (id string, matches bool) {
	if path == "-" {
		return "stdin", true
	}
	id = filepath.Base(path)
	for range 2 {
		last := filepath.Ext(id)
		if last == id {
			break
		}
		id = strings.TrimSuffix(id, last)
		matches = strings.EqualFold(last, extension)
		if !slices.Contains([]string{".gz", ".zst", ".bz2", ".xz"}, last) {
			break
		}
	}
	return strings.Join(strings.Fields(id), "_"), matches
}

// Path returns the file that holds the utterance.
func (u *Utterance) Path() string { return u.path }

// Of makes a batch of lattices that are in memory.
func Of(lattices []*lattice.Lattice, o Options) (*Batch, error) {
	b, err := newBatch(o)
	if err != nil {
		return nil, err
	}
	all := make([]*Utterance, len(lattices))
	for i, l := range lattices {
		if l == nil {
			return nil, fmt.Errorf("lattice %d is nil", i)
		}
		all[i] = &Utterance{ID: l.ID, path: fmt.Sprintf("lattice %d", i), lattice: l}
	}
	b.group(all)
	return b, nil
}
