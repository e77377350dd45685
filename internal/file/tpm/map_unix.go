//go:build unix

package tpm

import (
	"math"
	"os"

	"golang.org/x/sys/unix"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/file/textio"
)

// Map maps the file at path if it is a plain, uncompressed model file, and
// returns it with the function that unmaps it. Otherwise it returns nil and has
// consumed nothing: the caller then reads the file, and meets any error there.
func Map(path string) (file []byte, unmap func() error) {
	// Opening a named pipe twice would lose its writer.
	if info, err := os.Stat(path); path == "-" || err != nil || !info.Mode().IsRegular() {
		return nil, nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, nil
	}
	defer f.Close()
	var magic [len(textio.ModelMagic)]byte
	if _, err := f.ReadAt(magic[:], 0); err != nil || string(magic[:]) != textio.ModelMagic {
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
