// Package atomicfile replaces a file in one step, so that an error, a full disk
// or a kill leaves the old one whole, and a process that has mapped the old one
// keeps it. It imports nothing from the project.
package atomicfile

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

const bufferSize = 1 << 20

var errBzip2 = errors.New("bzip2 is read but not written; end the name in .gz, .zst or .xz")

// Write calls write with a buffered writer and, if all goes well, puts the
// result at path. "-" is standard output. A name that ends in .gz, .zst or .xz
// is compressed. A device or pipe is written directly.
func Write(ctx context.Context, path string, write func(io.Writer) error) error {
	if path == "-" {
		return fill(ctx, os.Stdout, "standard output", write)
	}
	old, err := os.Stat(path)
	if err == nil && !old.Mode().IsRegular() {
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return failure(path, err)
		}
		defer f.Close()
		return fill(ctx, f, path, write)
	}
	target := followLinks(path)
	temporary := temporaryBeside(target)
	f, link, err := create(temporary)
	if err != nil {
		return failure(path, err)
	}
	defer os.Remove(temporary)
	defer f.Close()
	if err := fill(ctx, f, path, write); err != nil {
		return err
	}
	if old != nil {
		_ = f.Chmod(old.Mode().Perm()) // some file systems have no modes
	}
	rename := func() error { return os.Rename(temporary, target) }
	for _, step := range []func() error{f.Sync, ctx.Err, link, f.Close, rename} {
		if err := step(); err != nil {
			return failure(path, err)
		}
	}
	return nil
}

// Check reports whether Write could create path, so that long work can fail
// before it starts.
func Check(path string) error {
	info, err := os.Stat(path)
	if err == nil && info.IsDir() {
		return failure(path, errors.New("it is a directory"))
	}
	if filepath.Ext(path) == ".bz2" {
		return failure(path, errBzip2)
	}
	if path == "-" || err == nil && !info.Mode().IsRegular() {
		return nil
	}
	probe := temporaryBeside(followLinks(path))
	f, _, err := create(probe)
	if err != nil {
		return failure(path, err)
	}
	defer os.Remove(probe)
	return f.Close()
}

// followLinks returns the file that writing to path replaces.
func followLinks(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return path
}

func temporaryBeside(path string) string {
	return filepath.Join(filepath.Dir(path), ".twopass-"+rand.Text()[:12]+".tmp")
}

// create opens a new file that has the given name once link is called, and
// where the system allows no name before: a kill then leaves nothing behind.
func create(name string) (f *os.File, link func() error, err error) {
	if f, link := createUnnamed(name); f != nil {
		return f, link, nil
	}
	f, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	return f, func() error { return nil }, err
}

func fill(ctx context.Context, f *os.File, name string, write func(io.Writer) error) error {
	out, finish, err := compressor(name, sink{ctx, f, name})
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(out, bufferSize)
	if err := write(buffered); err != nil {
		return err
	}
	if err := buffered.Flush(); err != nil {
		return err
	}
	return finish()
}

func compressor(name string, w io.Writer) (io.Writer, func() error, error) {
	var z io.WriteCloser
	var err error
	switch filepath.Ext(name) {
	case ".gz":
		z = gzip.NewWriter(w)
	case ".zst":
		z, err = zstd.NewWriter(w, zstd.WithEncoderConcurrency(1))
	case ".xz":
		z, err = xz.NewWriter(w)
	case ".bz2":
		err = errBzip2
	default:
		return w, func() error { return nil }, nil
	}
	if err != nil {
		return nil, nil, failure(name, err)
	}
	return z, z.Close, nil
}

// sink stops at a cancelled context and names the output in errors.
type sink struct {
	ctx  context.Context
	file *os.File
	name string
}

func (s sink) Write(p []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, failure(s.name, err)
	}
	n, err := s.file.Write(p)
	if err != nil {
		err = failure(s.name, err)
	}
	return n, err
}

func failure(name string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err // its path is the temporary one
	}
	return fmt.Errorf("cannot write %s: %w", name, err)
}
