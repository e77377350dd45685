// Package kenlm reads the files that KenLM's build_binary writes: tries, with or without quantised values
// and compressed pointers, and probing hash tables, with or without rest costs. It lists the n-grams of
// both, and lets package ngram search a probing file in place. It may import lexicon, internal/file and
// internal/ngram/spill.
//
// docs/format/kenlm.md has the bytes.
package kenlm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/twopass/twopass/internal/file/fault"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/lexicon"
)

// logZero stands for log10 0, as in an ARPA file.
const logZero = -99

var errCutShort = errors.New("it is cut short; copy it again")

func damaged(format string, a ...any) error {
	return fmt.Errorf("it is damaged: %s; copy it again", fmt.Sprintf(format, a...))
}

func unreadable(err error) error { return fmt.Errorf("cannot read this KenLM binary model: %w", err) }

// A File is a binary model, cut into its parts. It shares the bytes that it was parsed from.
type File struct {
	// Counts are the header's, from the unigrams up.
	Counts []uint64
	// Spellings are the words by id, as bytes in any encoding. <unk> is the first.
	Spellings []string
	// Probing is nil for a trie.
	Probing *Probing

	trie   *trie
	layout layout
}

// An Order lists the n-grams of one length. It converts to an ngram.Order.
type Order struct {
	Words           []lexicon.Word
	Probs, Backoffs []float32
}

// Is reports whether data starts as a KenLM binary model does.
func Is(data []byte) bool { return bytes.HasPrefix(data, []byte(textio.KenLMMagic)) }

// Parse checks that a file is whole. It reads the header and the words, and not the n-grams.
func Parse(data []byte) (*File, error) {
	f := &File{}
	if err := fault.CatchMapped(func() error { return f.read(&input{data: data}) }); err != nil {
		return nil, unreadable(err)
	}
	return f, nil
}

func (f *File) read(in *input) error {
	h, err := readHeader(in)
	if err != nil {
		return err
	}
	f.Counts, f.layout = h.counts, h.layout
	if h.layout >= plainTrie {
		return f.readTrie(in, h)
	}
	return f.readProbing(in, h)
}

// Layout says how the n-grams are stored.
func (f *File) Layout() string { return layoutNames[f.layout] }

// InPlace reports whether the file can be scored where it lies: it has hash tables, and its words can be
// a vocabulary as they are.
func (f *File) InPlace() bool {
	words := f.Spellings
	if f.Probing == nil || len(words) <= int(lexicon.End) {
		return false
	}
	if words[lexicon.Begin] != "<s>" || words[lexicon.End] != "</s>" {
		return false
	}
	return !slices.ContainsFunc(words[lexicon.End+1:], func(word string) bool {
		return !utf8.ValidString(word) || slices.Contains(words[:lexicon.End+1], word)
	})
}

// List returns the n-grams, with the ids of Spellings. Those of a probing file are sorted, and must be
// searched for: o is told of the progress, and ctx can end it. They live in the arena of ctx, if that has one.
func (f *File) List(ctx context.Context, o textio.Options) (orders []Order, err error) {
	var damage error
	err = fault.CatchMapped(func() error {
		return spill.Do(func() { orders, damage = f.list(ctx, o) })
	})
	if damage != nil {
		return nil, unreadable(damage)
	}
	return orders, err
}

// list returns what is wrong with the file. Other errors go through spill.Check.
func (f *File) list(ctx context.Context, o textio.Options) (orders []Order, err error) {
	a := spill.ArenaOf(ctx)
	if f.trie != nil {
		orders, err = f.trie.list(a, uint64(len(f.Spellings)))
	} else {
		orders, err = f.Probing.list(ctx, o)
	}
	if err != nil {
		return nil, err
	}
	for k, order := range orders {
		err := cmp.Or(checkValues(a, k+1, order.Probs), checkValues(a, k+1, order.Backoffs))
		if err != nil {
			return nil, err
		}
	}
	return orders, nil
}

// checkValues refuses what is no logarithm, and mends log 0.
func checkValues(a *spill.Arena, n int, values []float32) error {
	for from, to := range a.Sweep(len(values)) {
		for i := from; i < to; i++ {
			if !(values[i] <= math.MaxFloat32) {
				return damaged("a %d-gram has the value %v", n, values[i])
			}
			if values[i] < -math.MaxFloat32 {
				values[i] = logZero
			}
		}
	}
	return nil
}

// An input cuts a file into its parts. After the first error it returns no more.
type input struct {
	data   []byte
	offset uint64
	err    error
}

func (in *input) take(size uint64) []byte {
	if in.err == nil && size > uint64(len(in.data))-in.offset {
		in.err = errCutShort
	}
	if in.err != nil {
		return nil
	}
	in.offset += size
	return in.data[in.offset-size : in.offset : in.offset]
}

// padding returns the distance to the next multiple of 8 bytes.
func (in *input) padding() uint64 { return -in.offset % 8 }

// spellings reads the words that end the file.
func (in *input) spellings(count uint64) ([]string, error) {
	const first = "<unk>\x00"
	text := in.data[in.offset:]
	found := uint64(bytes.Count(text, []byte{0}))
	if found < count {
		return nil, errCutShort
	}
	if found > count || !bytes.HasPrefix(text, []byte(first)) {
		return nil, damaged("its %d words are not where they should be", count)
	}
	return strings.Split(string(text), "\x00")[:count], nil
}

const signBit = 1 << 31

func float32At(data []byte, at uint64) float32 { return math.Float32frombits(le.Uint32(data[at:])) }

// negative restores the sign of a log probability, whose bit the files drop or use as a flag.
func negative(prob float32) float32 { return math.Float32frombits(math.Float32bits(prob) | signBit) }

// newOrder returns an empty list with room for count n-grams.
func newOrder(a *spill.Arena, n, count int, backoffs bool) Order {
	o := Order{Words: spill.Make[lexicon.Word](a, n*count)[:0], Probs: spill.Make[float32](a, count)[:0]}
	if backoffs {
		o.Backoffs = spill.Make[float32](a, count)[:0]
	}
	return o
}
