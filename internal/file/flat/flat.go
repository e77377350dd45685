// Package flat writes and reads images: sequences of pointer-free arrays that
// are used in place, whether they lie in memory or in a mapped file. It may import
// only internal/file/fault.
//
// Each array is its length in bytes (a uint64 at the next multiple of 8), then
// its data (at the next multiple of 64). Element types must have no pointers
// and no padding. cgo/core/flat.h reads the same layout from C.
package flat

import (
	"bytes"
	"encoding/binary"
	"errors"
	"runtime"
	"strings"
	"unsafe"

	"github.com/twopass/twopass/internal/file/fault"
)

// Alignment is the boundary on which every array starts: one cache line.
const Alignment = 64

// ErrDamaged reports an image whose arrays do not fit it or each other.
var ErrDamaged = errors.New("the data is damaged or cut off")

// A Writer collects the arrays of one image. The zero value is ready to use.
type Writer struct {
	arrays []array
}

// An array is data, or an image that is yet to be put together.
type array struct {
	data   []byte
	nested *Writer
	given  bool // data may be destroyed
}

func (a array) size() int {
	if a.nested == nil {
		return len(a.data)
	}
	size := 0
	for _, inner := range a.nested.arrays {
		size = dataOffset(size) + inner.size()
	}
	return size
}

func (a array) copyTo(image []byte) {
	inPieces(len(a.data), func(from, to int) {
		copy(image[from:], a.data[from:to])
		if a.given {
			discardPages(a.data[from:to])
		}
	})
	if a.nested == nil {
		return
	}
	end := 0
	for _, inner := range a.nested.arrays {
		clear(image[end:dataOffset(end)])
		binary.LittleEndian.PutUint64(image[roundUp(end, 8):], uint64(inner.size()))
		inner.copyTo(image[dataOffset(end):])
		end = dataOffset(end) + inner.size()
	}
}

// inPieces shares work on fresh memory among the cores, as most of its time goes to
// page faults. Short pieces also let the collector in.
func inPieces(size int, work func(from, to int)) {
	const piece = 2 << 20
	workers := min(runtime.GOMAXPROCS(0), size/piece)
	if workers == 0 {
		work(0, size)
	}
	var group fault.Group
	for w := range workers {
		group.Go(func() {
			for at := w * piece; at < size; at += workers * piece {
				work(at, min(at+piece, size))
			}
		})
	}
	group.Wait()
}

// Put adds a copy of a.
func Put[T any](w *Writer, a []T) { Lend(w, bytes.Clone(asBytes(a))) }

// Lend adds a without copying it: a must not change before Bytes is called.
func Lend[T any](w *Writer, a []T) { w.arrays = append(w.arrays, array{data: asBytes(a)}) }

// Give is Lend for an array that is not needed again. Bytes, which may then be called
// only once, frees its pages as it copies them, so that they never take memory twice.
func Give[T any](w *Writer, a []T) { w.arrays = append(w.arrays, array{data: asBytes(a), given: true}) }

// Nest is Lend(w, inner.Bytes()) without the copy that this would make.
func Nest(w, inner *Writer) { w.arrays = append(w.arrays, array{nested: inner}) }

// PutValue adds an array of one element, such as a header.
func PutValue[T any](w *Writer, v T) { Put(w, []T{v}) }

// Bytes returns the image.
func (w *Writer) Bytes() []byte {
	whole := array{nested: w}
	image := align[byte](uncleared(whole.size()+Alignment), whole.size())
	whole.copyTo(image)
	return image
}

// Aligned allocates n zero elements that start on a cache line, on huge pages if
// they are many.
func Aligned[T any](n int) []T {
	var zero T
	return align[T](make([]byte, n*int(unsafe.Sizeof(zero))+Alignment), n)
}

func align[T any](block []byte, n int) []T {
	AdviseHugePages(block)
	skip := -address(block) % Alignment
	return unsafe.Slice((*T)(unsafe.Pointer(&block[skip])), n)
}

// uncleared allocates bytes without touching them. make clears a block, and so brings all
// of it into memory, if the heap has used any part before; a Builder does not.
func uncleared(size int) []byte {
	var b strings.Builder
	b.Grow(size)
	b.WriteByte(0)
	return unsafe.Slice(unsafe.StringData(b.String()), size)
}

// A Reader returns the arrays of an image in order. After a failure it returns
// empty arrays, so one call of Err after the last Get is enough.
type Reader struct {
	image []byte
	end   int
	err   error
}

// NewReader reads image in place, or a copy if image does not start on a
// multiple of 8.
func NewReader(image []byte) *Reader {
	if address(image)%8 != 0 {
		image = append(Aligned[byte](len(image))[:0], image...)
	}
	return &Reader{image: image}
}

// Get returns the next array. It shares the image's memory, which may be
// read-only.
func Get[T any](r *Reader) []T {
	var zero T
	start := dataOffset(r.end)
	if r.err != nil || start > len(r.image) {
		r.err = ErrDamaged
		return nil
	}
	size := binary.LittleEndian.Uint64(r.image[roundUp(r.end, 8):])
	if size > uint64(len(r.image)-start) || size%uint64(unsafe.Sizeof(zero)) != 0 {
		r.err = ErrDamaged
		return nil
	}
	r.end = start + int(size)
	if size == 0 {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&r.image[start])), size/uint64(unsafe.Sizeof(zero)))
}

// GetValue returns the next array's only element.
func GetValue[T any](r *Reader) (v T) {
	a := Get[T](r)
	if len(a) != 1 {
		r.err = ErrDamaged
		return v
	}
	return a[0]
}

// More reports whether the image has further arrays.
func (r *Reader) More() bool { return r.err == nil && dataOffset(r.end) <= len(r.image) }

// Err returns ErrDamaged if any array so far did not fit.
func (r *Reader) Err() error { return r.err }

func dataOffset(end int) int { return roundUp(roundUp(end, 8)+8, Alignment) }

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

func address(b []byte) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(b))) }

func asBytes[T any](a []T) []byte {
	var zero T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(a))), len(a)*int(unsafe.Sizeof(zero)))
}
