package spill

import "unsafe"

// Element is what a tape can hold.
type Element interface{ byte | uint32 }

// Tape is a sequence that is first written, then closed, then read. One
// goroutine may use it at a time.
type Tape[T Element] struct {
	open  []T // the page being written
	store *Store
	pages []page
}

// NewTape returns an empty tape. It needs no memory until it is written.
func NewTape[T Element](s *Store) *Tape[T] { return &Tape[T]{store: s} }

// Grow appends n elements, at most a page, and returns them for the caller to
// fill. They stay together, so Reader.Next can return them in one piece.
func (t *Tape[T]) Grow(n int) []T {
	if cap(t.open)-len(t.open) < n {
		t.turn()
	}
	t.open = t.open[:len(t.open)+n]
	return t.open[len(t.open)-n:]
}

// Append appends any number of elements, which may be split between pages.
func (t *Tape[T]) Append(data []T) {
	for len(data) > 0 {
		if len(t.open) == cap(t.open) {
			t.turn()
		}
		n := min(len(data), cap(t.open)-len(t.open))
		t.open, data = append(t.open, data[:n]...), data[n:]
	}
}

// turn finishes the open page and starts another.
func (t *Tape[T]) turn() {
	t.Close()
	t.open = view[T](t.store.take())[:0]
}

// Close ends the writing.
func (t *Tape[T]) Close() {
	if t.open != nil {
		t.pages = append(t.pages, t.store.put(view[byte](t.open[:cap(t.open)]), len(view[byte](t.open))))
		t.open = nil
	}
}

// Join moves the content of another tape to the end of t. Both are closed.
func (t *Tape[T]) Join(other *Tape[T]) {
	t.pages = append(t.pages, other.pages...)
	other.pages = nil
}

// Len returns the number of elements on a closed tape.
func (t *Tape[T]) Len() int {
	bytes := 0
	for _, p := range t.pages {
		bytes += p.length
	}
	return bytes / int(unsafe.Sizeof(T(0)))
}

// Drain returns a reader that frees each page once it has been read, and leaves
// the tape empty.
func (t *Tape[T]) Drain() *Reader[T] {
	r := &Reader[T]{store: t.store, pages: t.pages}
	t.pages = nil
	return r
}

// Read returns a reader that leaves the tape as it is.
func (t *Tape[T]) Read() *Reader[T] {
	return &Reader[T]{store: t.store, pages: t.pages, keep: true}
}

// Reader reads a tape in order. The slices that it returns are good until its
// next call. Read until More is false, so that the last page is freed.
type Reader[T Element] struct {
	rest   []T    // what is left of pages[0]
	buffer []byte // holds pages[0], if that has been loaded
	pages  []page
	store  *Store
	keep   bool
}

// More reports whether anything is left.
func (r *Reader[T]) More() bool { return len(r.rest) > 0 || r.turn() }

// Next returns the next n elements, which one call of Grow must have written.
func (r *Reader[T]) Next(n int) []T {
	if len(r.rest) == 0 {
		r.turn()
	}
	data := r.rest[:n]
	r.rest = r.rest[n:]
	return data
}

// Page returns the rest of the current page.
func (r *Reader[T]) Page() []T {
	r.More()
	return r.Next(len(r.rest))
}

// turn moves to the next page and reports whether there is one.
func (r *Reader[T]) turn() bool {
	if r.buffer != nil {
		r.store.unload(r.pages[0], r.buffer, r.keep)
		r.buffer, r.pages = nil, r.pages[1:]
	}
	if len(r.pages) == 0 {
		return false
	}
	r.buffer = r.store.load(r.pages[0])
	r.rest = view[T](r.buffer[:r.pages[0].length])
	return true
}

// view returns the same memory as a slice of another type.
func view[To, From Element](data []From) []To {
	length := len(data) * int(unsafe.Sizeof(From(0))) / int(unsafe.Sizeof(To(0)))
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(data))), length)
}
