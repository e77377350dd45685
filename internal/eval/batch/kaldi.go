package batch

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/twopass/twopass/internal/file/kaldi"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lattice"
)

// scanArchive lists the utterances of a binary Kaldi archive. Those of a plain file are read from it again
// when their turn comes. Those of a compressed file or a pipe, which cannot seek, wait in the spool.
func (b *Batch) scanArchive(r *textio.Reader, path string) ([]*Utterance, error) {
	symbols, err := b.symbols(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.Name(), err)
	}
	seekable := isPlainArchive(path)
	archive := kaldi.NewArchive(r.Raw(), r.Name())
	var found []*Utterance
	for {
		err := archive.Next(nil)
		if errors.Is(err, io.EOF) {
			return found, nil
		}
		record := kaldi.Entry{Key: archive.Key, Path: path, Offset: archive.Offset}.Record
		if err == nil && !seekable {
			record, err = b.spool.add(archive.Record())
		}
		if err != nil {
			return found, err
		}
		found = append(found, &Utterance{ID: archive.Key, path: r.Name(), record: record, symbols: symbols})
	}
}

func isPlainArchive(path string) bool {
	if !textio.IsFile(path) {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	head, _ := io.ReadAll(io.LimitReader(f, 2*textio.MaxKaldiKey))
	return textio.IsKaldiArchive(head)
}

// scanScript lists the utterances of an .scp list.
func (b *Batch) scanScript(r *textio.Reader, path string) ([]*Utterance, error) {
	var found []*Utterance
	var errs []error
	for {
		e, err := kaldi.NextEntry(r)
		switch {
		case errors.Is(err, io.EOF):
			return found, errors.Join(append(errs, r.Err())...)
		case err != nil:
			errs = append(errs, err)
		default:
			symbols, err := b.symbols(path, e.Path)
			if err != nil && !errors.Is(err, kaldi.ErrNoSymbols) { // a lattice in text may need none
				return found, err
			}
			found = append(found, &Utterance{ID: e.Key, path: e.Path, record: e.Record, symbols: symbols})
		}
	}
}

type symbolTable struct {
	words []string
	err   error
}

// symbols returns the table that was given, or else the one that goes with the files. Those in the same
// folders share it.
func (b *Batch) symbols(paths ...string) ([]string, error) {
	o := b.options.Read
	if o.Symbols != nil {
		return o.Symbols, nil
	}
	folders := ""
	for _, path := range paths {
		folders += filepath.Dir(path) + "\n"
	}
	b.tablesLock.Lock()
	defer b.tablesLock.Unlock()
	table, ok := b.tables[folders]
	if !ok {
		var path string
		path, table.err = kaldi.FindSymbols(o.Warn, paths...)
		if table.err == nil {
			table.words, table.err = lattice.ReadSymbols(path, o)
		}
		b.tables[folders] = table
	}
	return table.words, table.err
}
