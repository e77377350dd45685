// Package kaldi knows Kaldi's files as bytes: OpenFst's binary transducers, the archives and .scp lists that
// hold them, and where a decode folder keeps its lattices and words. Nothing is allocated from a length that
// a file claims. It may import internal/file/textio.
package kaldi

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

// maxRecord bounds the bytes of one lattice.
const maxRecord = 1 << 30

var errCutOff = errors.New("the file is cut off; copy it again")

// A decoder reads little-endian numbers. After its first error it returns zeros.
type decoder struct {
	in     *bufio.Reader
	offset int64 // of the next byte
	last   int64 // of the latest field
	err    error

	recording bool
	record    []byte // what has been read while recording
}

// fail keeps the first error, with the place of the latest field.
func (d *decoder) fail(err error) {
	if d.err == nil {
		d.err = fmt.Errorf("byte %d: %w", d.last, err)
	}
}

func (d *decoder) damaged(format string, a ...any) {
	d.fail(fmt.Errorf("the file is damaged: "+format, a...))
}

var zeros [4096]byte

// take returns the next n bytes, which are valid until the next call. They must be no more than len(zeros).
func (d *decoder) take(n int) []byte {
	if d.err != nil {
		return zeros[:n]
	}
	d.last = d.offset
	b, err := d.in.Peek(n)
	if err != nil {
		if errors.Is(err, io.EOF) {
			err = errCutOff
		}
		d.last += int64(len(b))
		d.fail(err)
		return zeros[:n]
	}
	_, _ = d.in.Discard(n)
	d.offset += int64(n)
	if d.recording {
		d.record = append(d.record, b...)
		if len(d.record) > maxRecord {
			d.fail(fmt.Errorf("the lattice is past the limit of %d MiB; prune or split it", maxRecord>>20))
		}
	}
	return b
}

func (d *decoder) atEnd() bool {
	_, err := d.in.Peek(1)
	return errors.Is(err, io.EOF)
}

func (d *decoder) int32() int64 { return int64(int32(binary.LittleEndian.Uint32(d.take(4)))) }

func (d *decoder) int64() int64 { return int64(binary.LittleEndian.Uint64(d.take(8))) }

// within returns n if it is from least to most, and otherwise fails.
func (d *decoder) within(what string, n, least, most int64) int {
	if n < least || n > most {
		d.damaged("%s is %d, and should be from %d to %d", what, n, least, most)
		return 0
	}
	return int(n)
}

func (d *decoder) string() string {
	return string(d.take(d.within("a name's length", d.int32(), 0, int64(len(zeros)))))
}

// cost reads a number of 4 or 8 bytes. Infinity stands for no way through.
func (d *decoder) cost(size int) float64 {
	var cost float64
	if size == 8 {
		cost = math.Float64frombits(uint64(d.int64()))
	} else {
		cost = float64(math.Float32frombits(uint32(d.int32())))
	}
	if !(cost > -math.MaxFloat32) {
		d.damaged("a cost is %v", cost)
	}
	return cost
}

// align skips to a multiple of 16 bytes.
func (d *decoder) align() { d.take(int(-d.offset & 15)) }
