package spill

import (
	"os"

	"golang.org/x/sys/unix"
)

// newSlab maps memory outside the Go heap. On the heap, the collector would let
// garbage grow to the size of all pages, and so double the memory in use.
func newSlab(bytes int) ([]byte, error) {
	slab, err := unix.Mmap(-1, 0, bytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err == nil {
		_ = unix.Madvise(slab, unix.MADV_HUGEPAGE) // only a hint: it saves page faults
	}
	return slab, err
}

func freeSlab(slab []byte) {
	_ = unix.Munmap(slab) // fails only for memory that was never mapped
}

// createNameless creates a file that never has a name, where the file system can.
func createNameless(directory string) (*os.File, error) {
	if file, err := os.OpenFile(directory, os.O_RDWR|unix.O_TMPFILE, 0o600); err == nil {
		return file, nil
	}
	return createUnlinked(directory)
}
