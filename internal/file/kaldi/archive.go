package kaldi

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

// An Archive reads the lattices of a binary archive in turn. Each follows its key and a space.
type Archive struct {
	Key    string // of the latest lattice
	Offset int64  // where that begins, as an .scp list would say
	Header Header

	name string
	d    decoder
}

// NewArchive reads from r, which errors call name.
func NewArchive(r io.Reader, name string) *Archive {
	return &Archive{name: name, d: decoder{in: bufio.NewReader(r), recording: true}}
}

// Next reads a lattice and gives its arcs to visit, which may be nil. It returns io.EOF at the end, and after
// an error, since the next lattice cannot be found then.
func (a *Archive) Next(visit func(*Arc)) error {
	d := &a.d
	for d.err == nil && d.skip("\n") { // as Kaldi does
	}
	if d.err != nil || d.atEnd() {
		return io.EOF
	}
	d.record = d.record[:0]
	key := d.key()
	if d.err != nil {
		return fmt.Errorf("%s: after utterance %s: %w", a.name, a.Key, d.err)
	}
	a.Key = key
	a.Offset = d.offset
	a.Header = d.lattice(visit)
	if d.err != nil {
		return fmt.Errorf("%s: utterance %s: %w", a.name, a.Key, d.err)
	}
	return nil
}

// Record returns the latest lattice as an archive of its own. It is valid until the next call of Next.
func (a *Archive) Record() []byte { return a.d.record }

// skip takes a prefix if it comes next.
func (d *decoder) skip(prefix string) bool {
	next, _ := d.in.Peek(len(prefix))
	if string(next) != prefix {
		return false
	}
	d.take(len(prefix))
	return true
}

func (d *decoder) key() string {
	var key strings.Builder
	for d.err == nil {
		c := d.take(1)[0]
		switch {
		case c == ' ' && key.Len() > 0:
			return key.String()
		case c <= ' ' || key.Len() == textio.MaxKaldiKey:
			d.damaged("an utterance's key and a space should be here")
		}
		key.WriteByte(c)
	}
	return ""
}

func (d *decoder) lattice(visit func(*Arc)) Header {
	if visit == nil {
		visit = func(*Arc) {}
	}
	d.skip("\x00B") // Kaldi's mark of binary data, which it leaves out before a lattice
	return d.fst(true, visit)
}

// AppendLattice appends a CompactLattice to an archive. Its arcs are sorted by state. State 0 is the
// start, and the last is the only final one.
func AppendLattice(b []byte, key string, states int, arcs []Arc) []byte {
	const version, expandedAndMutable = 2, 3
	le := binary.LittleEndian
	b = append(b, key+" "+textio.OpenFstMagic...)
	for _, name := range []string{"vector", compactLattice} {
		b = append(le.AppendUint32(b, uint32(len(name))), name...)
	}
	b = le.AppendUint32(b, version)
	b = le.AppendUint32(b, 0) // no flags
	for _, n := range []int{expandedAndMutable, 0, states, 0} {
		b = le.AppendUint64(b, uint64(n))
	}
	for state := range states {
		final := Arc{Graph: math.Inf(1), Acoustic: math.Inf(1)}
		if state == states-1 {
			final = Arc{}
		}
		count := 0
		for count < len(arcs) && arcs[count].From == state {
			count++
		}
		b = appendWeight(b, &final)
		b = le.AppendUint64(b, uint64(count))
		for _, a := range arcs[:count] {
			b = le.AppendUint32(b, uint32(a.Word))
			b = le.AppendUint32(b, uint32(a.Word)) // as input and as output
			b = appendWeight(b, &a)
			b = le.AppendUint32(b, uint32(a.To))
		}
		arcs = arcs[count:]
	}
	return b
}

func appendWeight(b []byte, a *Arc) []byte {
	le := binary.LittleEndian
	b = le.AppendUint32(b, math.Float32bits(float32(a.Graph)))
	b = le.AppendUint32(b, math.Float32bits(float32(a.Acoustic)))
	b = le.AppendUint32(b, uint32(len(a.IDs)))
	for _, id := range a.IDs {
		b = le.AppendUint32(b, uint32(id))
	}
	return b
}
