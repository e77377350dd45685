package tpm

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"

	"github.com/twopass/twopass/internal/file/flat"
)

// Header returns the start of a file that Parse has accepted. Its checksum covers those of all sections.
func Header(file []byte) string { return string(file[:recordSize]) }

// ReadAll reads a file that cannot be mapped into aligned memory. It stops at the size that the header
// states, and takes memory only for the bytes that come.
func ReadAll(r io.Reader) ([]byte, error) {
	head, err := io.ReadAll(io.LimitReader(r, recordSize))
	if err != nil || len(head) < recordSize {
		return head, err // Parse says that it is cut off
	}
	var h header
	if _, err := binary.Decode(head, binary.LittleEndian, &h); err != nil {
		return nil, err
	}
	size := int64(min(max(h.Size, recordSize), math.MaxInt64-1))
	file, err := io.ReadAll(io.LimitReader(io.MultiReader(bytes.NewReader(head), r), size+1))
	if err != nil {
		return nil, err
	}
	if int64(len(file)) > size && h.Version <= Version {
		return nil, damaged("it goes on past the %d bytes that its header says", h.Size)
	}
	return append(flat.Aligned[byte](len(file))[:0], file...), nil
}
