package ctc

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unsafe"

	"github.com/twopass/twopass/internal/file/textio"
)

const (
	maxHeader = 1 << 16
	maxFrames = 1 << 31
	anyTokens = -1 // to read only the header
	// maxColumnMajor bounds the bytes of an array in Fortran order, which is read whole.
	maxColumnMajor = 1 << 30
)

var (
	npyType  = regexp.MustCompile(`['"]descr['"]:\s*['"]([^'"]*)['"]`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]:\s*\(([0-9L, ]*)\)`)
)

// buffers pass from file to file, because a new one costs as much as decoding a short utterance.
var buffers = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, 64<<10) }}

// Emissions reads a NumPy .npy array of frames × tokens, a frame at a time. The array may
// be compressed, hold 16-, 32- or 64-bit floats in either byte and axis order, and have a
// batch axis of length one.
type Emissions struct {
	file    *textio.Reader
	data    *bufio.Reader
	order   binary.ByteOrder
	width   int // of a number, in bytes
	frames  int
	columns []byte // the whole array, if it is in Fortran order
	next    int
	raw     []byte
	frame   []float32
	native  bool // raw is the memory of frame, so nothing needs converting
}

// OpenEmissions opens a file, or standard input for "-", whose frames must have the given
// number of tokens.
func OpenEmissions(path string, tokens int) (*Emissions, error) {
	file, err := textio.Open(path, textio.Options{Streamed: true, Binary: true})
	if err != nil {
		return nil, err
	}
	e, err := newEmissions(file, tokens)
	if err != nil {
		file.Close()
	}
	return e, err
}

// EmissionColumns returns the number of scores in each frame of a file, for [Tokens.Fit].
func EmissionColumns(path string) (int, error) {
	e, err := OpenEmissions(path, anyTokens)
	if err != nil {
		return 0, err
	}
	return len(e.frame), e.Close()
}

func newEmissions(file *textio.Reader, tokens int) (*Emissions, error) {
	if file.Kind() != textio.NumPy {
		return nil, file.WrongKind("a frames x tokens array saved with numpy.save")
	}
	e := &Emissions{file: file, data: buffers.Get().(*bufio.Reader)}
	e.data.Reset(file.Raw())
	header, err := e.readHeader()
	if err == nil {
		err = e.parseHeader(header, tokens)
	}
	if err != nil {
		return nil, e.fail(err)
	}
	return e, nil
}

func (e *Emissions) fail(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return e.file.ErrorAt(0, "the file is cut off after %d frames; write it again", e.next)
	}
	return e.file.ErrorAt(0, "%v", err)
}

func (e *Emissions) readHeader() (string, error) {
	var start [12]byte // magic, version, and the header's length in 2 or 4 bytes
	if _, err := io.ReadFull(e.data, start[:10]); err != nil {
		return "", err
	}
	if start[6] > 1 {
		if _, err := io.ReadFull(e.data, start[10:]); err != nil {
			return "", err
		}
	}
	size := binary.LittleEndian.Uint32(start[8:])
	if size > maxHeader {
		return "", fmt.Errorf("its header claims %d bytes, past the limit of %d", size, maxHeader)
	}
	header := make([]byte, size)
	_, err := io.ReadFull(e.data, header)
	return string(header), err
}

func (e *Emissions) parseHeader(header string, tokens int) (err error) {
	kind := npyType.FindStringSubmatch(header)
	order := npyOrder.FindStringSubmatch(header)
	shape := npyShape.FindStringSubmatch(header)
	if kind == nil || order == nil || shape == nil {
		return fmt.Errorf("the header %s does not describe a plain array; save one with numpy.save", textio.Quote(header))
	}
	e.order = binary.LittleEndian
	if strings.HasPrefix(kind[1], ">") {
		e.order = binary.BigEndian
	}
	e.width = map[string]int{"f2": 2, "f4": 4, "f8": 8}[strings.TrimLeft(kind[1], "<>=")]
	if e.width == 0 {
		return fmt.Errorf("the array has the type %s; give float16, float32 or float64 scores", textio.Quote(kind[1]))
	}
	e.frames, tokens, err = readShape(shape[1], tokens)
	if err != nil {
		return err
	}
	e.raw, e.frame = make([]byte, tokens*e.width), make([]float32, tokens)
	probe := []byte{0, 1}
	e.native = e.width == 4 && order[1] != "True" && e.order.Uint16(probe) == binary.NativeEndian.Uint16(probe)
	if e.native {
		e.raw = unsafe.Slice((*byte)(unsafe.Pointer(&e.frame[0])), len(e.raw))
	}
	if order[1] == "True" {
		size := int64(e.frames) * int64(len(e.raw))
		if size > maxColumnMajor {
			return fmt.Errorf("an array in Fortran order is limited to %d bytes; save numpy.ascontiguousarray of it",
				maxColumnMajor)
		}
		e.file.Hold()
		var all bytes.Buffer // grows with the data, not with the claim
		_, err = io.CopyN(&all, e.data, size)
		e.columns = all.Bytes()
	}
	return err
}

// readShape checks a shape against the number of tokens, unless that is anyTokens.
func readShape(shape string, tokens int) (frames, columns int, err error) {
	var sizes []int
	for _, field := range strings.FieldsFunc(shape, func(c rune) bool { return c < '0' || c > '9' }) {
		size, err := strconv.Atoi(field)
		if err != nil || size > maxFrames {
			return 0, 0, fmt.Errorf("the shape (%.80s) is past the limit of %d frames", shape, maxFrames)
		}
		sizes = append(sizes, size)
	}
	if i := slices.Index(sizes, 1); len(sizes) == 3 && i >= 0 && i < 2 {
		sizes = slices.Delete(sizes, i, i+1)
	}
	fix := "give the token list of the model that wrote it"
	switch {
	case tokens == anyTokens && len(sizes) == 2 && sizes[1] > 0 && sizes[1] <= maxTokens:
		return 0, sizes[1], nil
	case tokens == anyTokens:
		return 0, 0, fmt.Errorf("the array has the shape (%.80s); give one utterance as frames x tokens, "+
			"with 1 to %d tokens", shape, maxTokens)
	case len(sizes) != 2:
		return 0, 0, fmt.Errorf("the array has the shape (%.80s); give one utterance as frames x %d tokens", shape, tokens)
	case sizes[1] == tokens && tokens > 0:
		return sizes[0], tokens, nil
	case sizes[0] == tokens:
		fix = "transpose it to frames x tokens"
	case sizes[1] == tokens+1:
		fix = "if the list lacks the blank, add <blank> in its place"
	case sizes[1] > tokens:
		fix += ", with its added_tokens.json beside it if it has one"
	}
	return 0, 0, fmt.Errorf("the array has the shape (%.80s), but there are %d tokens; %s", shape, tokens, fix)
}

// Next returns the next frame, which is good until the next call, or io.EOF after the
// last. A frame of probabilities, which lie in [0, 1] and sum to one, is turned into logs.
func (e *Emissions) Next() ([]float32, error) {
	if e.data == nil {
		return nil, e.fail(fs.ErrClosed)
	}
	if e.next == e.frames {
		_, err := e.data.Read(e.raw[:1])
		if err == nil {
			return nil, e.file.ErrorAt(0, "there is data after the %d frames that the header states; "+
				"save one array a file", e.frames)
		}
		if !errors.Is(err, io.EOF) {
			return nil, e.fail(err)
		}
		return nil, io.EOF
	}
	source, stride := e.raw, e.width
	if e.columns != nil {
		source, stride = e.columns[e.next*e.width:], e.frames*e.width
	} else if _, err := io.ReadFull(e.data, e.raw); err != nil {
		return nil, e.fail(err)
	}
	e.next++
	switch {
	case e.native:
	case e.width == 2 && e.order == binary.LittleEndian: // without a call a number
		for i := range e.frame {
			e.frame[i] = fromHalf(binary.LittleEndian.Uint16(source[i*stride:]))
		}
	default:
		for i := range e.frame {
			e.frame[i] = e.number(source[i*stride:])
		}
	}
	if areProbabilities(e.frame) {
		for i, p := range e.frame {
			e.frame[i] = float32(math.Log(float64(p)))
		}
	}
	return e.frame, nil
}

func areProbabilities(frame []float32) bool {
	sum := 0.0
	for _, x := range frame {
		if x < 0 {
			return false
		}
		sum += float64(x)
	}
	return math.Abs(sum-1) < 0.01
}

func (e *Emissions) number(b []byte) float32 {
	switch e.width {
	case 4:
		return math.Float32frombits(e.order.Uint32(b))
	case 8:
		return float32(math.Float64frombits(e.order.Uint64(b)))
	}
	return fromHalf(e.order.Uint16(b))
}

// fromHalf reads half precision: a sign, 5 bits of exponent biased by 15, and 10 of fraction.
func fromHalf(number uint16) float32 {
	half := uint32(number)
	bits := half&0x8000<<16 | half&0x7fff<<13
	if half&0x7c00 == 0x7c00 {
		return math.Float32frombits(bits | 0x7f800000)
	}
	return math.Float32frombits(bits) * 0x1p112
}

// Close closes the file.
func (e *Emissions) Close() error {
	if e.data != nil {
		e.data.Reset(nil)
		buffers.Put(e.data)
		e.data = nil
	}
	return e.file.Close()
}
