package lattice

import (
	"errors"
	"io"
	"slices"

	"github.com/twopass/twopass/internal/file/kaldi"
	"github.com/twopass/twopass/internal/file/textio"
)

// An Archive gives the lattices of a file one by one. Of Kaldi's binary archives and .scp lists it holds
// only one in memory; a file in a text format is read whole.
type Archive struct {
	out   collector
	paths []string // the files that have yet to be opened
	input *textio.Reader
	step  func() error // reads more of input, or returns io.EOF
}

// OpenArchive opens a file of any format that [Read] knows, an .scp list or a Kaldi decode folder.
// The path "-" is standard input.
func OpenArchive(path string, o ReadOptions) (*Archive, error) {
	a := newArchive(o)
	a.paths = kaldi.Archives(path)
	if a.paths == nil {
		a.paths = []string{path}
	}
	if err := a.openNext(); err != nil {
		return nil, err
	}
	return a, nil
}

func newArchive(o ReadOptions) *Archive {
	if !(o.FrameRate > 0) {
		o.FrameRate = 100
	}
	return &Archive{out: collector{options: o}}
}

func (a *Archive) openNext() error {
	path := a.paths[0]
	a.paths = a.paths[1:]
	r, err := textio.Open(path, textio.Options{Encoding: a.out.options.Encoding, Warn: a.out.options.Warn})
	if err == nil {
		a.begin(r, path, true)
	}
	return err
}

// begin starts on an input. Only a file may lead to other files: its words.txt, or those that it lists.
func (a *Archive) begin(r *textio.Reader, path string, isFile bool) {
	a.input = r
	a.out.name, a.out.id = r.Name(), utteranceID(path)
	if isFile {
		a.out.near = []string{path}
	}
	switch {
	case textio.IsKaldiArchive(r.Peek()):
		a.step = binaryKaldi(r, &a.out)
	case isFile && kaldi.IsScript(r):
		a.step = kaldiScript(r, &a.out)
	default:
		a.step = a.readText
	}
}

func (a *Archive) readText() error {
	a.step = func() error { return io.EOF }
	i := slices.IndexFunc(formats, func(f format) bool { return f.detect(a.input.Peek()) })
	if i < 0 || a.input.Layout() == textio.LabelFile { // its lines of two times and a word are like Kaldi's arcs
		return notALattice(a.input)
	}
	return formats[i].read(a.input, &a.out)
}

// Next returns the next lattice, or io.EOF after the last. Any other error is about one utterance or the
// rest of one file, and the caller may go on.
func (a *Archive) Next() (*Lattice, error) {
	out := &a.out
	for len(out.lattices) == 0 && len(out.errs) == 0 {
		var err error
		switch {
		case a.input != nil:
			err = a.step()
		case len(a.paths) > 0:
			err = a.openNext()
		default:
			return nil, io.EOF
		}
		if err == io.EOF { //nolint:errorlint // only a bare io.EOF is a clean end
			err = a.input.Close()
			a.input = nil
		}
		if err != nil {
			out.errs = append(out.errs, err)
		}
	}
	if len(out.lattices) == 0 {
		err := out.errs[0]
		out.errs = out.errs[1:]
		return nil, err
	}
	l := out.lattices[0]
	out.lattices[0] = nil
	out.lattices = out.lattices[1:]
	return l, nil
}

// Close releases the file. After it, Next returns io.EOF.
func (a *Archive) Close() error {
	input := a.input
	*a = Archive{}
	if input == nil {
		return nil
	}
	return input.Close()
}

// all reads to the end.
func (a *Archive) all() ([]*Lattice, error) {
	var lattices []*Lattice
	var errs []error
	for {
		l, err := a.Next()
		switch {
		case err == io.EOF: //nolint:errorlint // as above
			return lattices, errors.Join(errs...)
		case err != nil:
			errs = append(errs, err)
		default:
			lattices = append(lattices, l)
		}
	}
}
