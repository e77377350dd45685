package batch

import (
	"bytes"
	"context"
	"io"
	"sync"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

// A Shelf writes the lattices of results. Results are passed on in the order of their ids, and nearly all
// may have to wait for one. The lattices of those that wait are written early, into a spool.
type Shelf struct {
	format lattice.WriteOptions
	spool  spool

	mutex   sync.Mutex
	written map[string]func() ([]byte, error) // by id
}

// NewShelf returns an empty shelf.
func NewShelf(format lattice.WriteOptions) *Shelf {
	return &Shelf{format: format, spool: spool{room: spoolRoom}, written: map[string]func() ([]byte, error){}}
}

type shelfKey struct{}

// WithShelf returns a context in which [Rescoring.Emit] may move a result's lattice to the shelf.
func WithShelf(ctx context.Context, s *Shelf) context.Context {
	return context.WithValue(ctx, shelfKey{}, s)
}

// take moves a result's lattice to the shelf. If that fails it stays, and Write reports any fault of its own.
func (s *Shelf) take(r *pass2.Result) {
	var b bytes.Buffer
	if r.Lattice.Write(&b, s.format) != nil {
		return
	}
	read, err := s.spool.add(b.Bytes())
	if err != nil {
		return
	}
	r.Lattice = nil
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.written[r.ID] = read
}

// Write writes a result's lattice, wherever it is.
func (s *Shelf) Write(w io.Writer, r *pass2.Result) error {
	if r.Lattice != nil {
		return r.Lattice.Write(w, s.format)
	}
	s.mutex.Lock()
	read := s.written[r.ID]
	delete(s.written, r.ID)
	s.mutex.Unlock()
	record, err := read()
	if err != nil {
		return err
	}
	_, err = w.Write(record)
	return err
}

// Close frees the temporary file that the shelf may have.
func (s *Shelf) Close() { s.spool.close() }
