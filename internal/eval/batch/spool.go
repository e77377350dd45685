package batch

import (
	"cmp"
	"fmt"
	"os"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// spoolRoom is how many bytes of compressed lattices stay in memory.
const spoolRoom = 32 << 20

// A spool keeps records, compressed, to be read in any order: the first in memory, and the rest in a
// temporary file that has no name. Goroutines may share it.
type spool struct {
	room int // bytes left in memory

	mutex sync.Mutex
	file  *os.File
	size  int64
}

// These options are valid, so neither constructor can fail.
var (
	packer = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(1<<17))
		return e
	})
	unpacker = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil)
		return d
	})
)

// add returns the function that reads the record back.
func (s *spool) add(record []byte) (func() ([]byte, error), error) {
	packed := packer().EncodeAll(record, []byte{})
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if cap(packed) <= s.room {
		s.room -= cap(packed)
		return func() ([]byte, error) { return unpacker().DecodeAll(packed, nil) }, nil
	}
	offset, size := s.size, len(packed)
	if err := s.write(packed); err != nil {
		return nil, fmt.Errorf("cannot keep lattices in a temporary file; set TMPDIR, or decompress the archive: %w", err)
	}
	file := s.file
	return func() ([]byte, error) {
		packed := make([]byte, size)
		if _, err := file.ReadAt(packed, offset); err != nil {
			return nil, err
		}
		return unpacker().DecodeAll(packed, nil)
	}, nil
}

func (s *spool) write(packed []byte) error {
	var err error
	if s.file == nil {
		s.file, err = os.CreateTemp("", "twopass-lattices")
		if err != nil {
			return err
		}
		err = os.Remove(s.file.Name())
	}
	_, writeErr := s.file.WriteAt(packed, s.size)
	s.size += int64(len(packed))
	return cmp.Or(err, writeErr)
}

func (s *spool) close() {
	if s.file != nil {
		s.file.Close()
	}
}
