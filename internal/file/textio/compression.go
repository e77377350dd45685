package textio

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

const (
	maxWindow  = 256 << 20 // the history that a decompressor may ask for
	maxNesting = 3
)

// unwrap sets r.source and r.head to the content under any compression and
// Unicode encoding.
func (r *Reader) unwrap(source io.Reader) error {
	r.limit.packed = &counter{source: source}
	source = r.limit.packed
	for range maxNesting + 1 {
		if err := r.setSource(source); err != nil {
			return err
		}
		format := compression(r.head)
		if format == "" {
			return r.unwrapUnicode()
		}
		plain, err := r.decompressor(format)
		if err != nil {
			return archiveError(format, err)
		}
		source = &archive{format: format, plain: plain, limit: &r.limit}
	}
	return fmt.Errorf("compressed more than %d times over; decompress it first", maxNesting)
}

func (r *Reader) setSource(source io.Reader) error {
	size := peekSize
	if r.options.Binary {
		size = binaryPeekSize
	}
	r.source = bufio.NewReaderSize(source, size)
	head, err := r.source.Peek(size)
	r.head = bytes.Clone(head)
	if errors.Is(err, io.EOF) {
		// A terminal would wait for a second end of input.
		r.source.Reset(bytes.NewReader(r.head))
		return nil
	}
	if err != nil && IsKaldiArchive(r.head) { // the utterances before the fault are good
		r.source.Reset(io.MultiReader(bytes.NewReader(r.head), failedReader{err}))
		return nil
	}
	return err
}

type failedReader struct{ err error }

func (f failedReader) Read([]byte) (int, error) { return 0, f.err }

func compression(head []byte) string {
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return "gzip"
	case bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")),
		len(head) >= 4 && head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18": // a skippable frame
		return "zstd"
	case bytes.HasPrefix(head, []byte("\xfd7zXZ")):
		return "xz"
	case len(head) >= 7 && string(head[:3]) == "BZh" && (string(head[4:7]) == "1AY" || string(head[4:7]) == "\x17rE"):
		return "bzip2"
	}
	return ""
}

func (r *Reader) decompressor(format string) (io.Reader, error) {
	switch format {
	case "gzip":
		return gzip.NewReader(r.source)
	case "zstd":
		d, err := zstd.NewReader(r.source, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
		if err != nil {
			return nil, err
		}
		plain := d.IOReadCloser()
		r.closers = append(r.closers, plain)
		return plain, nil
	case "xz":
		if xzWindow(r.head) > maxWindow {
			return nil, fmt.Errorf("its dictionary is over the limit of %d MiB", maxWindow>>20)
		}
		return xz.NewReader(bufio.NewReader(&xzFooter{source: r.source}))
	}
	return bzip2.NewReader(r.source), nil
}

// xzWindow returns the dictionary size that the first block claims, which the
// decompressor would allocate at once.
func xzWindow(head []byte) uint64 {
	const flagsAt, lzma2 = 13, "\x21\x01"
	if len(head) <= flagsAt {
		return 0
	}
	rest := head[flagsAt+1:]
	for _, hasSize := range []byte{0x40, 0x80} {
		if _, n := binary.Uvarint(rest); head[flagsAt]&hasSize != 0 && n > 0 {
			rest = rest[n:]
		}
	}
	if len(rest) < 3 || string(rest[:2]) != lzma2 {
		return 0
	}
	code := min(rest[2], 40)
	return uint64(2|code&1) << (code/2 + 11)
}

// xzFooter turns the end of an archive that lacks its last bytes, "YZ" and perhaps
// zeros, into an error. The decompressor takes a cut between blocks for the end.
type xzFooter struct {
	source io.Reader
	last   [2]byte
}

func (f *xzFooter) Read(p []byte) (int, error) {
	n, err := f.source.Read(p)
	data := bytes.TrimRight(p[:n], "\x00")
	for _, c := range data[max(0, len(data)-2):] {
		f.last = [2]byte{f.last[1], c}
	}
	if errors.Is(err, io.EOF) && string(f.last[:]) != "YZ" {
		err = errNoFooter
	}
	return n, err
}

// errNoFooter is not io.ErrUnexpectedEOF, which the decompressor may also swallow.
var errNoFooter = errors.New("no footer")

// archive explains a decompressor's errors and limits its output.
type archive struct {
	format string
	plain  io.Reader
	limit  *expansionLimit
	size   int64
}

func (a *archive) Read(p []byte) (int, error) {
	n, err := a.plain.Read(p)
	a.size += int64(n)
	if err := a.limit.check(a.format, a.size); err != nil {
		return 0, err
	}
	if err != nil && err != io.EOF { //nolint:errorlint // only a bare io.EOF is a clean end
		err = archiveError(a.format, err)
	}
	return n, err
}

// archiveError does not wrap err: a cut-off archive must never pass for io.EOF.
func archiveError(format string, err error) error {
	if errors.Is(err, errExpansion) { // of an archive around this one
		return err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) || errors.Is(err, errNoFooter) {
		return fmt.Errorf("the %s archive is cut off; copy or download it again", format)
	}
	return fmt.Errorf("the %s archive cannot be read: %s", format, err.Error())
}
