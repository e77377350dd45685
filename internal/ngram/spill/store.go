// Package spill keeps and sorts more data than fits in memory.
//
// Data lives on tapes: sequences of pages that are written once and then read
// in order. A Store holds pages in memory up to a limit and the rest in one
// temporary file that has no name, so that nothing is left behind however the
// process ends. Data that is also needed out of order lives in the arrays of an
// Arena, which has such a file too.
//
// Tapes are read and written a few bytes at a time in hot loops, so their
// methods return no errors, nor do an arena's. A failed read or write, or a
// cancelled context, unwinds to the nearest Do or Each, which returns it.
//
// The package may import only internal/file/fault.
package spill

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
)

const (
	heapPages = 64      // so many pages come from the Go heap, which is cheaper for small jobs
	slabBytes = 4 << 20 // later pages are cut from slabs of this size
)

// Store owns the pages of any number of tapes. It is safe for concurrent use.
type Store struct {
	ctx       context.Context
	directory string
	pageBytes int

	mutex     sync.Mutex
	limit     int64    // bytes of finished pages that may stay in memory
	resident  int64    // bytes of finished pages that are in memory
	made      int      // buffers made so far
	buffers   [][]byte // buffers not in use
	slabs     [][]byte
	file      *os.File
	fileBytes int64
	slots     []int64 // offsets of the file that are free again
}

// page is a finished page, in memory if buffer is not nil and else in the file.
type page struct {
	buffer []byte
	offset int64
	length int // bytes in use
}

// NewStore returns a store that keeps up to limit bytes in memory, beside one
// page for each tape that is being read or written. pageBytes is a power of two.
// An empty directory means the system's temporary one.
func NewStore(ctx context.Context, directory string, pageBytes int, limit int64) *Store {
	return &Store{ctx: ctx, directory: cmp.Or(directory, os.TempDir()), pageBytes: pageBytes, limit: limit}
}

// SetLimit changes the memory limit for the pages written from now on.
func (s *Store) SetLimit(limit int64) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.limit = limit
}

// Close frees the memory and the file. No tape may be used afterwards.
func (s *Store) Close() {
	for _, slab := range s.slabs {
		freeSlab(slab)
	}
	if s.file != nil {
		s.file.Close()
	}
	s.slabs, s.buffers, s.file = nil, nil, nil
}

// take returns a buffer of one page.
func (s *Store) take() []byte {
	Check(s.ctx.Err())
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if len(s.buffers) == 0 {
		if s.made < heapPages {
			s.made++
			return make([]byte, s.pageBytes)
		}
		slab, err := newSlab(slabBytes)
		if err != nil {
			Check(fmt.Errorf("cannot get more memory: %w; lower --memory", err))
		}
		s.slabs = append(s.slabs, slab)
		for end := len(slab); end > 0; end -= s.pageBytes {
			s.buffers = append(s.buffers, slab[end-s.pageBytes:end:end])
		}
	}
	buffer := s.buffers[len(s.buffers)-1]
	s.buffers = s.buffers[:len(s.buffers)-1]
	return buffer
}

// give takes back a buffer that came from take.
func (s *Store) give(buffer []byte) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.buffers = append(s.buffers, buffer)
}

// put turns the first length bytes of a buffer into a page.
func (s *Store) put(buffer []byte, length int) page {
	offset, inFile := s.place()
	if !inFile {
		return page{buffer: buffer, length: length}
	}
	_, err := s.file.WriteAt(buffer[:length], offset)
	s.checkFile("write", err)
	s.give(buffer)
	return page{offset: offset, length: length}
}

// place finds room for a page, in memory if the limit allows.
func (s *Store) place() (offset int64, inFile bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.resident+int64(s.pageBytes) <= s.limit {
		s.resident += int64(s.pageBytes)
		return 0, false
	}
	if n := len(s.slots); n > 0 {
		offset, s.slots = s.slots[n-1], s.slots[:n-1]
		return offset, true
	}
	if s.file == nil {
		file, err := createNameless(s.directory)
		s.checkFile("create", err)
		s.file = file
	}
	s.fileBytes += int64(s.pageBytes)
	return s.fileBytes - int64(s.pageBytes), true
}

// load returns a buffer with the bytes of a page. Pass both to unload afterwards.
func (s *Store) load(p page) []byte {
	if p.buffer != nil {
		Check(s.ctx.Err())
		return p.buffer
	}
	buffer := s.take()
	_, err := s.file.ReadAt(buffer[:p.length], p.offset)
	s.checkFile("read", err)
	return buffer
}

// unload ends the use of a loaded page and, unless it is to be kept, frees it.
func (s *Store) unload(p page, buffer []byte, keep bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if p.buffer == nil || !keep {
		s.buffers = append(s.buffers, buffer)
	}
	switch {
	case keep:
	case p.buffer == nil:
		s.slots = append(s.slots, p.offset)
	default:
		s.resident -= int64(s.pageBytes)
	}
}

func (s *Store) checkFile(verb string, err error) { Check(fileError(verb, s.directory, err)) }

// fileError explains the failure of a temporary file. It returns nil for nil.
func fileError(verb, directory string, err error) error {
	if err == nil {
		return nil
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return fmt.Errorf("cannot %s a temporary file in %s: %w; name another place with --temp-dir, or raise --memory",
		verb, directory, err)
}

// createUnlinked creates a file and removes its name at once.
func createUnlinked(directory string) (*os.File, error) {
	file, err := os.CreateTemp(directory, "twopass-*")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		file.Close()
		return nil, errors.Join(err, os.Remove(file.Name()))
	}
	return file, nil
}
