package lattice

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

// ReadOptions configure [Read] and [ReadFile]. The zero value suits most files.
type ReadOptions struct {
	Encoding string       // of a file that is not Unicode, such as "latin-1"
	Warn     func(string) // receives warnings; nil drops them

	// Symbols spells the word numbers of Kaldi's files. If it is nil, a file's words.txt is looked
	// for beside it, in the decoder's log, and in the graph folder next to its own.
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

// formats lists the kinds of text that Read tries, in order.
var formats = []format{
	{"HTK SLF", detectSLF, readSLF},
	{"Sphinx", detectSphinx, readSphinx},
	{"Julius", detectJulius, readJulius},
	{"N-best list", detectNBest, readNBest},
	{"Kaldi", detectKaldi, readKaldi},
}

// ReadFile is like [Read] for any path that [OpenArchive] takes.
func ReadFile(path string, o ReadOptions) ([]*Lattice, error) {
	a, err := OpenArchive(path, o)
	if err != nil {
		return nil, err
	}
	return a.all()
}

// Read reads all the lattices of a file, in the normal form of [Lattice.Trim]. It recognises
// format and compression from the content. The name is used in messages and, without its folder
// and extensions, as the ID of a lattice that states none.
//
// Read may return both lattices and an error: an utterance with a cycle or with no complete path
// does not spoil the others in its file.
func Read(r io.Reader, name string, o ReadOptions) ([]*Lattice, error) {
	text, isFile := r.(*textio.Reader)
	if !isFile {
		var err error
		text, err = textio.NewReader(r, name, textio.Options{Encoding: o.Encoding, Warn: o.Warn})
		if err != nil {
			return nil, err
		}
	}
	a := newArchive(o)
	a.begin(text, name, isFile)
	return a.all()
}

func notALattice(r *textio.Reader) error {
	if r.Layout() == textio.Table {
		return r.WrongKind("an N-best list with the columns id, words and score or acoustic")
	}
	names := make([]string, len(formats))
	for i, f := range formats {
		names[i] = f.name
	}
	return cmp.Or(r.Err(), r.WrongKind("a lattice ("+strings.Join(names, ", ")+")"))
}

// A collector receives the lattices of one file.
type collector struct {
	options  ReadOptions
	name, id string // the file's name, and the ID of a lattice that states none
	lattices []*Lattice
	errs     []error

	near         []string // the files whose words.txt will do
	foundSymbols bool     // the options' symbols were read from there
	symbolsErr   error
}

func (c *collector) wants(id string) bool { return c.options.Keep == nil || c.options.Keep(id) }

// add takes a lattice as it was parsed, if it is wanted.
func (c *collector) add(l *Lattice) {
	if l.ID == "" {
		l.ID = c.id
	}
	if c.wants(l.ID) {
		c.addWanted(l)
	}
}

func (c *collector) addWanted(l *Lattice) {
	trim, err := l.trim(true)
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

// headLines yields the lines of the beginning of a file that are not blank, without outer blanks.
func headLines(head []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for line := range bytes.FieldsFuncSeq(head, func(c rune) bool { return c == '\n' || c == '\r' }) {
			line = bytes.TrimFunc(line, textio.IsBlankRune)
			if len(line) > 0 && !yield(line) {
				return
			}
		}
	}
}

// eachLine parses the remaining lines, and returns the first error of parsing or reading.
func eachLine(r *textio.Reader, parse func(line []byte) error) error {
	for r.Scan() {
		if err := parse(r.Line()); err != nil {
			return err
		}
	}
	return r.Err()
}

var errTooLarge = fmt.Errorf("the lattice is past the limit of %d nodes and %d arcs; prune or split it",
	maxNodes, maxArcs)

// checkSize refuses a lattice as soon as it outgrows the limits.
func checkSize(r *textio.Reader, nodes, arcs int) error {
	if nodes > maxNodes || arcs > maxArcs {
		return r.Errorf("%w", errTooLarge)
	}
	return nil
}
