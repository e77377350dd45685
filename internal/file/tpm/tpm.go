// Package tpm is the container of a model file: named, checksummed sections that
// are used in place. docs/format/tpm.md specifies it. It may import
// internal/file/flat and internal/file/textio.
package tpm

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/dgryski/go-farm"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/file/textio"
)

// Version is the format version that is written, and the newest that is read.
const Version = 1

const (
	recordSize  = 64 // of the header and of each entry
	maxSections = 1024
)

type header struct {
	Magic    [8]byte
	Version  uint32
	Sections uint32
	Size     uint64
	_        [32]byte
	Checksum uint64 // of the header, with this field zero, and the entries
}

type entry struct {
	Name                   [40]byte
	Offset, Size, Checksum uint64
}

// A Section is one named image.
type Section struct {
	Name string
	Data []byte
}

// Write writes a file of the sections, in order.
func Write(w io.Writer, sections []Section) error {
	if len(sections) > maxSections {
		return fmt.Errorf("%d sections are over the limit of %d", len(sections), maxSections)
	}
	entries := make([]entry, len(sections))
	end := recordSize * (1 + len(sections))
	for i, s := range sections {
		if s.Name == "" || len(s.Name) >= len(entry{}.Name) {
			return fmt.Errorf("%q cannot name a section", s.Name)
		}
		entries[i] = entry{Offset: uint64(end), Size: uint64(len(s.Data)), Checksum: farm.Fingerprint64(s.Data)}
		copy(entries[i].Name[:], s.Name)
		end += len(s.Data) + padding(len(s.Data))
	}
	h := header{Version: Version, Sections: uint32(len(sections)), Size: uint64(end)}
	copy(h.Magic[:], textio.ModelMagic)
	head, err := binary.Append(nil, binary.LittleEndian, h)
	if err == nil {
		head, err = binary.Append(head, binary.LittleEndian, entries)
	}
	if err != nil {
		return err
	}
	binary.LittleEndian.PutUint64(head[recordSize-8:], farm.Fingerprint64(head))
	parts := [][]byte{head}
	for _, s := range sections {
		// Small writes let a cancelled writer stop soon.
		parts = slices.AppendSeq(parts, slices.Chunk(s.Data, 16<<20))
		parts = append(parts, make([]byte, padding(len(s.Data))))
	}
	for _, part := range parts {
		if _, err := w.Write(part); err != nil {
			return err
		}
	}
	return nil
}

func padding(size int) int { return -size & (flat.Alignment - 1) }

// Parse returns the sections of a file, which share its memory. It checks the
// header and the sizes, and with verify every byte.
func Parse(file []byte, verify bool) ([]Section, error) {
	entries, err := parseEntries(file)
	if err != nil {
		return nil, err
	}
	sections := make([]Section, len(entries))
	end := recordSize * (1 + len(entries))
	for i, e := range entries {
		name := string(bytes.TrimRight(e.Name[:], "\x00"))
		if e.Offset != uint64(end) || e.Size > uint64(len(file)-end) || padding(int(e.Size)) > len(file)-end-int(e.Size) {
			return nil, damaged("section %q does not fit the file", name)
		}
		data := file[end:][:e.Size:e.Size]
		gap := file[end+len(data):][:padding(len(data))]
		if verify && (farm.Fingerprint64(data) != e.Checksum || len(bytes.Trim(gap, "\x00")) > 0) {
			return nil, damaged("section %q fails its checksum", name)
		}
		sections[i] = Section{name, data}
		end += len(data) + len(gap)
	}
	if end != len(file) {
		return nil, damaged("the sections do not fill the file")
	}
	return sections, nil
}

func parseEntries(file []byte) ([]entry, error) {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		return nil, errors.New("model files are little-endian, and this machine is not")
	}
	var h header
	if _, err := binary.Decode(file, binary.LittleEndian, &h); err != nil {
		return nil, fmt.Errorf("the model file is cut off after %d bytes; copy or build it again", len(file))
	}
	size := recordSize * (1 + int(min(h.Sections, maxSections)))
	switch {
	case string(h.Magic[:]) != textio.ModelMagic:
		return nil, damaged("its first bytes were changed, as by a transfer in text mode")
	case h.Version > Version:
		return nil, fmt.Errorf("the model file has format version %d, and this twopass reads up to version %d; "+
			"use a newer twopass", h.Version, Version)
	case h.Size > uint64(len(file)):
		return nil, fmt.Errorf("the model file is cut off: it has %d of %d bytes; copy or build it again", len(file), h.Size)
	case h.Size < uint64(len(file)):
		return nil, damaged("it has %d bytes, and its header says %d", len(file), h.Size)
	case h.Version == 0 || h.Sections > maxSections || size > len(file):
		return nil, damaged("its header is wrong")
	}
	head := bytes.Clone(file[:size])
	clear(head[recordSize-8 : recordSize])
	if farm.Fingerprint64(head) != h.Checksum {
		return nil, damaged("its header fails its checksum")
	}
	entries := make([]entry, h.Sections)
	_, err := binary.Decode(head[recordSize:], binary.LittleEndian, entries)
	return entries, err
}

func damaged(format string, a ...any) error {
	return fmt.Errorf("the model file is damaged: %s; copy or build it again", fmt.Sprintf(format, a...))
}
