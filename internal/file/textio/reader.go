// Package textio is the one input layer. It turns a file as a user brings it
// (compressed, in UTF-16 or a code page, with any line ends) into UTF-8 lines,
// enforces the input limits and recognises formats from their content. It
// imports nothing from the project.
package textio

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// MaxLine is the longest line that is read, in bytes.
const MaxLine = 64 << 20

const (
	peekSize       = 64 << 10
	binaryPeekSize = 4 << 10
	blockSize      = 1 << 20
)

// Options say how to read an input and where to report on it.
type Options struct {
	// Encoding names the code page of input that is not UTF-8.
	Encoding string
	// Language selects the rules for letter case.
	Language Language
	// UnknownWord is the word that stands for <unk> in an n-gram model.
	UnknownWord string
	// ClampPositive reads a model's positive log probabilities as 0.
	ClampPositive bool
	// Warn, if not nil, receives warnings.
	Warn func(string)
	// Progress, if not nil, is told the bytes read from a file. The total is
	// 0 for a pipe.
	Progress func(stage string, done, total int64)
	// Streamed says that the caller does not keep what it reads, so an archive may expand further.
	Streamed bool
	// Binary says that the caller knows its input by the first few bytes and has a buffer of its own, which
	// makes opening cheap.
	Binary bool
}

// A Reader reads one input by lines (Scan), by blocks of lines (Block) or as
// bytes (Raw). Scan and Block may be mixed.
type Reader struct {
	name    string
	options Options
	source  *bufio.Reader // decompressed, and no longer UTF-16
	closers []io.Closer
	page    codePage
	limit   expansionLimit
	head    []byte
	size    int64

	buffer  []byte // the current block, then the start of the next one
	carried int    // offset of that start in buffer
	lines   []byte // the unread lines of the current block
	line    []byte
	number  int // of the last line returned, or of the first line of the last block
	read    int // lines returned so far
	drained bool
	err     error
}

// Open opens the file at path, or standard input for "-".
func Open(path string, o Options) (*Reader, error) {
	if path == "-" {
		return NewReader(withProgress(os.Stdin, "standard input", 0, o), "standard input", o)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, cause(err))
	}
	var size int64
	info, err := f.Stat()
	if err == nil && info.IsDir() {
		f.Close()
		return nil, fmt.Errorf("%s: is a directory; give a file", path)
	}
	if err == nil {
		size = info.Size()
	}
	var whole io.Reader
	if err == nil && info.Mode().IsRegular() {
		whole = io.NewSectionReader(f, 0, size)
	}
	r, err := newReader(withProgress(f, path, size, o), whole, path, o)
	if err != nil {
		f.Close()
		return nil, err
	}
	r.closers = append(r.closers, f)
	r.size = size
	return r, nil
}

// IsFile reports whether a path names a regular file, which unlike a pipe or "-" can be read twice.
func IsFile(path string) bool {
	info, err := os.Stat(path)
	return path != "-" && err == nil && info.Mode().IsRegular()
}

// Preview opens a file ahead of its real reader. It returns nil for a pipe, which could not be read
// again, and after an error, which is that reader's to report.
func Preview(path string) *Reader {
	if !IsFile(path) {
		return nil
	}
	r, err := Open(path, Options{})
	if err != nil {
		return nil
	}
	return r
}

// NewReader reads from source, which errors call name. Close does not close
// source.
func NewReader(source io.Reader, name string, o Options) (*Reader, error) {
	return newReader(source, nil, name, o)
}

func newReader(source, whole io.Reader, name string, o Options) (*Reader, error) {
	if name == "" {
		name = "input"
	}
	r := &Reader{name: name, options: o}
	err := o.Language.Check()
	if err != nil {
		return nil, err
	}
	page, err := findCodePage(o.Encoding)
	if err != nil {
		return nil, err
	}
	r.limit = expansionLimit{streamed: o.Streamed, whole: whole}
	if err := r.unwrap(source); err != nil {
		r.Close()
		return nil, fmt.Errorf("%s: %w", name, cause(err))
	}
	r.setCodePage(page)
	return r, nil
}

// Name returns the name that errors give the input.
func (r *Reader) Name() string { return r.name }

// Options returns the options that the input was opened with.
func (r *Reader) Options() Options { return r.options }

// Size returns the size of the file as stored, or 0 if it is not known.
func (r *Reader) Size() int64 { return r.size }

// Peek returns up to the first 64 KiB of the input, decompressed and without a
// byte-order mark, however much has been read since.
func (r *Reader) Peek() []byte { return r.head }

// Raw returns the decompressed bytes, for binary formats.
func (r *Reader) Raw() io.Reader { return r.source }

// Read reads from Raw. It lets an open Reader pass through functions that take an io.Reader.
func (r *Reader) Read(p []byte) (int, error) { return r.source.Read(p) }

// Scan advances to the next line. It returns false at the end or on an error.
func (r *Reader) Scan() bool {
	if len(r.lines) == 0 && !r.fill() {
		return false
	}
	end := bytes.IndexByte(r.lines, '\n')
	line := r.lines[:end]
	for len(line) > 0 && blank[line[len(line)-1]] {
		line = line[:len(line)-1]
	}
	r.line, r.lines = line, r.lines[end+1:]
	r.read++
	r.number = r.read
	return true
}

// Line returns the current line without its end and trailing blanks. It is
// valid until the next Scan or Block.
func (r *Reader) Line() []byte { return r.line }

// Block returns many whole lines, each ended by one '\n', or false at the end
// or on an error. They are valid until the next Scan or Block.
func (r *Reader) Block() ([]byte, bool) {
	if len(r.lines) == 0 && !r.fill() {
		return nil, false
	}
	block := r.lines
	r.lines = nil
	r.number = r.read + 1
	r.read += bytes.Count(block, newline)
	return block, true
}

// Unread gives back the last lines of the current block, to be read again.
func (r *Reader) Unread(lines []byte) {
	r.lines = lines
	r.read -= bytes.Count(lines, newline)
}

// Number returns the number, from 1, of the current line, or of the first line
// of the current block.
func (r *Reader) Number() int { return r.number }

// Err returns the error that ended reading, if any.
func (r *Reader) Err() error { return r.err }

// Errorf returns an error that names the input and the current line.
func (r *Reader) Errorf(format string, a ...any) error { return r.ErrorAt(r.number, format, a...) }

// ErrorAt returns an error that names the input and, unless it is 0, a line.
func (r *Reader) ErrorAt(line int, format string, a ...any) error {
	if line == 0 {
		return fmt.Errorf("%s: %w", r.name, fmt.Errorf(format, a...))
	}
	return fmt.Errorf("%s:%d: %w", r.name, line, fmt.Errorf(format, a...))
}

// Warnf passes on a warning that names the input and the current line.
func (r *Reader) Warnf(format string, a ...any) { r.WarnAt(r.number, format, a...) }

// WarnAt passes on a warning that names the input and, unless it is 0, a line.
func (r *Reader) WarnAt(line int, format string, a ...any) {
	if r.options.Warn != nil {
		r.options.Warn(r.ErrorAt(line, format, a...).Error())
	}
}

// Close releases the file and the decompressor.
func (r *Reader) Close() error {
	var err error
	for _, c := range r.closers {
		err = errors.Join(err, c.Close())
	}
	r.closers = nil
	return err
}

var newline = []byte{'\n'}

// fill reads the next block of whole lines into r.lines.
func (r *Reader) fill() bool {
	if r.err != nil || r.drained {
		return false
	}
	if r.buffer == nil {
		size := blockSize
		if r.size > 0 && r.size < blockSize {
			size = peekSize + peekSize/8
		}
		if len(r.head) < peekSize/2 {
			size = len(r.head) + 16
		}
		r.buffer = make([]byte, 0, size)
	}
	b := r.buffer[:copy(r.buffer, r.buffer[r.carried:])]
	end := 0
	for end == 0 && !r.drained {
		if len(b) > MaxLine {
			r.err = r.ErrorAt(r.read+1, "the line is longer than the limit of %d MiB; "+
				"put one sentence or entry on each line", MaxLine>>20)
			return false
		}
		if len(b) == cap(b) {
			b = append(make([]byte, 0, min(4*cap(b), MaxLine+2)), b...)
		}
		n, err := r.source.Read(b[len(b):cap(b)])
		from := max(len(b)-1, 0)
		b = b[:len(b)+n]
		if errors.Is(err, io.EOF) {
			r.drained, end = true, len(b)
		} else if err != nil {
			r.err = r.ErrorAt(r.read+1, "%w", cause(err))
			return false
		} else if last := lastLineEnd(b[from:]); last >= 0 {
			end = from + last + 1
		}
	}
	r.buffer, r.carried = b, end
	r.lines, r.err = r.clean(b[:end:end])
	return len(r.lines) > 0
}

// lastLineEnd finds the last byte that surely ends a line. A final '\r' does
// not, since its '\n' may follow.
func lastLineEnd(b []byte) int {
	if i := bytes.LastIndexByte(b, '\n'); i >= 0 || len(b) == 0 {
		return i
	}
	return bytes.LastIndexByte(b[:len(b)-1], '\r')
}

// cause strips the operation and path from a file error, as the caller names
// the file.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// counter counts the bytes that pass and reports the running total.
type counter struct {
	source io.Reader
	count  int64
	report func(count int64)
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.source.Read(p)
	c.count += int64(n)
	if c.report != nil && n > 0 {
		c.report(c.count)
	}
	return n, err
}

func withProgress(source io.Reader, name string, size int64, o Options) io.Reader {
	if o.Progress == nil {
		return source
	}
	stage := "reading " + name
	return &counter{source: source, report: func(count int64) { o.Progress(stage, count, size) }}
}
