package lattice

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

// ReadOptions configure [Read] and [ReadFile]. The zero value suits most files.
type ReadOptions struct {
	Encoding string       // of a file that is not Unicode, such as "latin-1"
	Warn     func(string) // receives warnings; nil drops them

	// Symbols spells the word numbers of Kaldi lattices.
	Symbols []string
	// FrameRate is the number of frames a second in formats that count frames; zero means 100.
	FrameRate float64
	// Dialect overrides the guess at which program wrote an SLF file with words on nodes:
	// "htk", "pocketsphinx" or "sphinx4".
	Dialect string
	// Keep, if set, is asked once for each utterance whether it is wanted. The others are
	// neither returned nor checked.
	Keep func(id string) bool
}

// A format is a kind of lattice file.
type format struct {
	name   string
	detect func(head []byte) bool // is given the beginning of the text
	read   func(r *textio.Reader, out *collector) error
}

// ReadFile is like [Read] for a named file; "-" is standard input.
func ReadFile(path string, o ReadOptions) ([]*Lattice, error) {
	r, err := textio.Open(path, textio.Options{Encoding: o.Encoding, Warn: o.Warn})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return read(r, path, o)
}

// Read reads all the lattices of a file, in the normal form of [Lattice.Trim]. It recognises
// format and compression from the content. The name is used in messages and, without its folder
// and extensions, as the ID of a lattice that states none.
//
// Read may return both lattices and an error: an utterance with a cycle or with no complete path
// does not spoil the others in its file.
func Read(r io.Reader, name string, o ReadOptions) ([]*Lattice, error) {
	text, err := textio.NewReader(r, name, textio.Options{Encoding: o.Encoding, Warn: o.Warn})
	if err != nil {
		return nil, err
	}
	defer text.Close()
	return read(text, name, o)
}

func read(r *textio.Reader, path string, o ReadOptions) ([]*Lattice, error) {
	if !(o.FrameRate > 0) {
		o.FrameRate = 100
	}
	head := r.Peek()
	i := slices.IndexFunc(formats, func(f format) bool { return f.detect(head) })
	if i < 0 {
		return nil, notALattice(r)
	}
	out := &collector{options: o, name: r.Name(), id: utteranceID(path)}
	if err := formats[i].read(r, out); err != nil {
		out.errs = append(out.errs, err)
	}
	return out.lattices, errors.Join(out.errs...)
}

func notALattice(r *textio.Reader) error {
	if err := r.Err(); err != nil {
		return err
	}
	names := make([]string, len(formats))
	for i, f := range formats {
		names[i] = f.name
	}
	return r.WrongKind("a lattice (" + strings.Join(names, ", ") + ")")
}

// utteranceID returns a file's name without folder and extensions. An extension is a short
// ending that starts with a letter, so the dots in an id such as talk_1.25-3.50 stay.
func utteranceID(path string) string {
	if path == "-" {
		return "stdin"
	}
	id := filepath.Base(path)
	for {
		ext := strings.ToLower(filepath.Ext(id))
		if len(ext) < 2 || len(ext) > len(".lattice") || len(ext) == len(id) || ext[1] < 'a' || ext[1] > 'z' ||
			strings.Trim(ext[1:], "abcdefghijklmnopqrstuvwxyz0123456789") != "" {
			return id
		}
		id = strings.TrimSuffix(id, filepath.Ext(id))
	}
}

// A collector receives the lattices of one file.
type collector struct {
	options  ReadOptions
	name, id string // the file's name, and the ID of a lattice that states none
	lattices []*Lattice
	errs     []error
}

func (c *collector) wants(id string) bool { return c.options.Keep == nil || c.options.Keep(id) }

// add offers a lattice as it was parsed.
func (c *collector) add(l *Lattice) {
	if l.ID == "" {
		l.ID = c.id
	}
	if c.wants(l.ID) {
		c.addWanted(l)
	}
}

func (c *collector) addWanted(l *Lattice) {
	trim, err := l.Trim()
	if err != nil {
		c.fail(l.ID, err)
		return
	}
	c.lattices = append(c.lattices, trim)
}

// fail records that one utterance of the file is unusable.
func (c *collector) fail(id string, err error) {
	c.errs = append(c.errs, fmt.Errorf("%s: utterance %s: %w", c.name, id, err))
}
