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
	Format lattice.WriteOptions

	spool   spool
	mutex   sync.Mutex
	written map[*pass2.Result]func() ([]byte, error)
}

type shelfKey struct{}

// WithShelf returns an empty shelf, and a context in which [Queue.Shelve] uses it.
func WithShelf(ctx context.Context) (context.Context, *Shelf) {
	s := &Shelf{spool: spool{room: spoolRoom}, written: map[*pass2.Result]func() ([]byte, error){}}
	return context.WithValue(ctx, shelfKey{}, s), s
}

// Shelve moves the lattice of an utterance's result to the context's shelf, if there is one and the result
// will have to wait.
func (q *Queue[T]) Shelve(ctx context.Context, u *Utterance, r *pass2.Result) {
	if s, ok := ctx.Value(shelfKey{}).(*Shelf); ok && r.Lattice != nil && !q.isNext(u) {
		s.take(r)
	}
}

// take moves a result's lattice to the shelf. If that fails it stays, and Write reports any fault of its own.
func (s *Shelf) take(r *pass2.Result) {
	var b bytes.Buffer
	if r.Lattice.Write(&b, s.Format) != nil {
		return
	}
	read, err := s.spool.add(b.Bytes())
	if err != nil {
		return
	}
	r.Lattice = nil
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.written[r] = read
}

// Write writes a result's lattice, wherever it is.
func (s *Shelf) Write(w io.Writer, r *pass2.Result) error {
	if r.Lattice != nil {
		return r.Lattice.Write(w, s.Format)
	}
	s.mutex.Lock()
	read := s.written[r]
	delete(s.written, r)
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
