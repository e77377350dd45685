//go:build unix

package tpm

import (
	"math"
	"os"

	"golang.org/x/sys/unix"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/file/textio"
)

// Map maps the file at path if it is a plain file that starts with magic, and
// returns it with the function that unmaps it. Otherwise it returns nil and has
// consumed nothing: the caller then reads the file, and meets any error there.
func Map(path, magic string) (file []byte, unmap func() error) {
	// Opening a named pipe twice would lose its writer.
	if !textio.IsFile(path) {
		return nil, nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, nil
	}
	defer f.Close()
	start := make([]byte, len(magic))
	if _, err := f.ReadAt(start, 0); err != nil || string(start) != magic {
		return nil, nil
	}
	info, err := f.Stat()
	if err != nil || info.Size() > math.MaxInt {
		return nil, nil
	}
	file, err = unix.Mmap(int(f.Fd()), 0, int(info.Size()), unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return nil, nil
	}
	flat.AdviseHugePages(file)
	return file, func() error { return unix.Munmap(file) }
}
