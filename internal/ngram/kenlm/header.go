package kenlm

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

var le = binary.LittleEndian

const (
	magic = textio.KenLMMagic + "http://kheafield.com/code "
	// signature starts every file. Its numbers show the byte order and padding of the machine that wrote it:
	// 0, 1 and -0.5 as floats, 1, 2³² - 1 and 0 in 32 bits, and 1 in 64 bits.
	signature = magic + "format version 5\n\x00\x00\x00\x00\x00" +
		"\x00\x00\x00\x00" + "\x00\x00\x80\x3f" + "\x00\x00\x00\xbf" +
		"\x01\x00\x00\x00" + "\xff\xff\xff\xff" + "\x00\x00\x00\x00" + "\x01\x00\x00\x00\x00\x00\x00\x00"

	rebuild = "give its ARPA file, or build it again with a current build_binary"
)

// The limits of package ngram.
const (
	maxOrder = 10
	maxGrams = 1_000_000_000
)

// A layout is a way to store the n-grams, numbered as in the header.
type layout uint32

const (
	plainProbing layout = iota
	restProbing
	plainTrie
	quantisedTrie
	arrayTrie
	quantisedArrayTrie
)

var layoutNames = [...]string{
	"probing", "probing with rest costs", "trie", "trie with quantised values", "trie with compressed pointers",
	"trie with quantised values and compressed pointers",
}

func (l layout) quantised() bool { return l == quantisedTrie || l == quantisedArrayTrie }

func (l layout) compressed() bool { return l == arrayTrie || l == quantisedArrayTrie }

// version returns the version of the layout that is read.
func (l layout) version() uint32 {
	if l >= plainTrie {
		return 1
	}
	return 0
}

type header struct {
	layout     layout
	multiplier float32  // a hash table's buckets for each entry
	counts     []uint64 // of the n-grams, from the unigrams up; none is over maxGrams
}

// readHeader reads the signature, five fields of 4 bytes (order, multiplier, layout, whether the words are
// there, and the layout's version), and the counts.
func readHeader(in *input) (*header, error) {
	if err := checkSignature(string(in.data[:min(len(in.data), len(signature))])); err != nil {
		return nil, err
	}
	in.take(uint64(len(signature)))
	fields := in.take(20)
	if in.err != nil {
		return nil, in.err
	}
	order := uint64(fields[0])
	h := &header{multiplier: float32At(fields, 4), layout: layout(le.Uint32(fields[8:]))}
	switch version := le.Uint32(fields[16:]); {
	case h.layout > quantisedArrayTrie:
		return nil, fmt.Errorf("its data structure, number %d, is neither probing nor trie; %s", h.layout, rebuild)
	case version != h.layout.version():
		return nil, otherVersion("data structure", version, h.layout.version())
	case fields[12] == 0:
		return nil, errors.New("it does not hold its words; give its ARPA file, or run build_binary without -v")
	case order < 2 || order > maxOrder:
		return nil, fmt.Errorf("its order, %d, is outside the limits of 2 to %d", order, maxOrder)
	}
	counts := in.take(8 * order)
	in.take(in.padding())
	if in.err != nil {
		return nil, in.err
	}
	for k := range order {
		count, limit := le.Uint64(counts[8*k:]), uint64(maxGrams)
		if k == 0 {
			limit = lexicon.MaxWords
		}
		if count > limit {
			return nil, fmt.Errorf("its %d %d-grams are over the limit of %d", count, k+1, limit)
		}
		h.counts = append(h.counts, count)
	}
	return h, nil
}

// checkSignature accepts the signature, or as much of it as the file has.
func checkSignature(start string) error {
	line, _, _ := strings.Cut(start, "\n")
	version, hasVersion := strings.CutPrefix(line, magic+"format version ")
	switch {
	case strings.HasPrefix(signature, start):
		return nil
	case line == magic+"incomplete":
		return errors.New("build_binary did not finish it; " + rebuild)
	case !hasVersion:
		return damaged("it starts with %s", textio.Quote(line))
	case version != "5":
		return fmt.Errorf("it has format version %s, and only version 5 is read; %s", textio.Quote(version), rebuild)
	}
	return errors.New("it is damaged, or from a big-endian machine or an old 32-bit KenLM; " + rebuild)
}

func otherVersion(part string, found, known uint32) error {
	return fmt.Errorf("its %s has version %d, and only version %d is read; %s", part, found, known, rebuild)
}
