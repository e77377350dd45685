package kenlmtest

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// A Layout is a kind of file, numbered as in its header.
type Layout uint32

// The layouts.
const (
	Probing Layout = iota
	RestProbing
	Trie
	QuantisedTrie
	ArrayTrie
	QuantisedArrayTrie
)

// Layouts lists them all.
var Layouts = []Layout{Probing, RestProbing, Trie, QuantisedTrie, ArrayTrie, QuantisedArrayTrie}

func (l Layout) quantised() bool { return l == QuantisedTrie || l == QuantisedArrayTrie }

// The settings of the files that Write makes. Its codebooks list every value, so they lose nothing.
const (
	probBits, backoffBits = 11, 10
	movedBits             = 22
	multiplier            = float32(1.5)
)

var le = binary.LittleEndian

// An entry is an n-gram in a file's ids, the last word first.
type entry struct {
	words         []lexicon.Word
	prob, backoff float32
}

type writer struct {
	data   []byte
	layout Layout
	hashes []uint64 // of the words, by id
	orders [][]entry
}

// Write makes a file of a small model that has the context and the suffix of every n-gram.
func Write(table *ngram.Table, l Layout) []byte {
	w := &writer{data: []byte("mmap lm http://kheafield.com/code format version 5\n"), layout: l}
	w.put([5]byte{}, []float32{0, 1, -0.5}, []uint32{1, math.MaxUint32, 0}, uint64(1))
	var spellings []string
	for id := range lexicon.Word(table.Vocabulary.Len()) {
		spellings = append(spellings, table.Vocabulary.Spelling(id))
	}
	slices.SortFunc(spellings[1:], func(a, b string) int { return cmp.Compare(murmur(a), murmur(b)) })
	for _, word := range spellings {
		w.hashes = append(w.hashes, murmur(word))
	}
	w.put(uint32(len(table.Orders)), multiplier, uint32(l), uint32(1), min(uint32(l/Trie), 1))
	for k, o := range table.Orders {
		entries := make([]entry, len(o.Probs))
		for i := range entries {
			entries[i] = entry{prob: o.Probs[i]}
			if len(o.Backoffs) > 0 { // the highest order may have none
				entries[i].backoff = o.Backoffs[i]
			}
			for _, word := range slices.Backward(o.Words[i*(k+1):][:k+1]) {
				id := slices.Index(spellings, table.Vocabulary.Spelling(word))
				entries[i].words = append(entries[i].words, lexicon.Word(id))
			}
		}
		slices.SortFunc(entries, func(a, b entry) int { return slices.Compare(a.words, b.words) })
		w.orders = append(w.orders, entries)
		w.put(uint64(len(entries)))
	}
	w.put(make([]byte, -len(w.data)&7))
	w.markDeadEnds()
	if l >= Trie {
		w.trie()
	} else {
		w.probing()
	}
	for _, word := range spellings {
		w.put([]byte(word), byte(0))
	}
	return w.data
}

func (w *writer) put(values ...any) {
	for _, value := range values {
		var err error
		w.data, err = binary.Append(w.data, le, value)
		if err != nil {
			panic(err)
		}
	}
}

// murmur is MurmurHash64A with the seed 0.
func murmur(word string) uint64 {
	const m = 0xc6a4a7935bd1e995
	h := uint64(len(word)) * m
	for block := range slices.Chunk([]byte(word), 8) {
		var padded [8]byte
		copy(padded[:], block)
		k := le.Uint64(padded[:])
		if len(block) == 8 {
			k *= m
			k = (k ^ k>>47) * m
		}
		h = (h ^ k) * m
	}
	h = (h ^ h>>47) * m
	return h ^ h>>47
}

// markDeadEnds gives the back-off -0 to the n-grams that a state need not keep.
func (w *writer) markDeadEnds() {
	contexts := map[string]bool{}
	for _, e := range slices.Concat(w.orders[1:]...) {
		contexts[fmt.Sprint(e.words[1:])] = true
	}
	for _, entries := range w.orders {
		for i, e := range entries {
			if e.backoff == 0 && !contexts[fmt.Sprint(e.words)] {
				entries[i].backoff = float32(math.Copysign(0, -1))
			}
		}
	}
}

func (w *writer) probing() {
	suffixes := map[string]bool{}
	for _, e := range slices.Concat(w.orders[1:]...) {
		suffixes[fmt.Sprint(e.words[:len(e.words)-1])] = true
	}
	values := func(n int, e entry) []float32 {
		if n == len(w.orders) {
			return []float32{e.prob}
		}
		flagged := []float32{float32(math.Copysign(float64(e.prob), -1)), e.backoff, e.prob}
		if suffixes[fmt.Sprint(e.words)] {
			flagged[0] = -flagged[0]
		}
		return flagged[:2+w.layout]
	}
	w.put(uint32(0), uint32(len(w.hashes)))
	for _, id := range w.place(w.hashes) {
		if id < 0 {
			w.put(uint64(0), uint32(0))
		} else {
			w.put(w.hashes[id], uint32(id))
		}
	}
	for _, e := range append(w.orders[0], entry{}) {
		w.put(values(1, e))
	}
	for k, entries := range w.orders[1:] {
		keys := make([]uint64, len(entries))
		for i, e := range entries {
			keys[i] = uint64(e.words[0])
			for _, word := range e.words[1:] {
				keys[i] = keys[i]*8978948897894561157 ^ uint64(word+1)*17894857484156487943
			}
		}
		for _, i := range w.place(keys) {
			if i < 0 {
				w.put(uint64(0), values(k+2, entry{}))
			} else {
				w.put(keys[i], values(k+2, entries[i]))
			}
		}
	}
}

// place returns for each bucket the place of its key in keys, or -1.
func (w *writer) place(keys []uint64) []int {
	buckets := slices.Repeat([]int{-1}, max(len(keys)+1, int(multiplier*float32(len(keys)))))
	for i, key := range keys {
		at := int(key % uint64(len(buckets)))
		for buckets[at] >= 0 {
			at = (at + 1) % len(buckets)
		}
		buckets[at] = i
	}
	return buckets
}

func (w *writer) trie() {
	w.put(uint64(len(w.hashes)-1), w.hashes[1:], uint64(0))
	if w.layout.quantised() {
		w.put([8]byte{2, probBits, backoffBits})
		for n := 2; n <= len(w.orders); n++ {
			probs, backoffs := make([]float32, 1<<probBits), make([]float32, 1<<backoffBits)
			for i, e := range w.orders[n-1] {
				probs[i], backoffs[len(backoffs)-1-i] = e.prob, e.backoff
			}
			w.put(probs)
			if n < len(w.orders) {
				w.put(backoffs)
			}
		}
	}
	for i, e := range append(w.orders[0], entry{}, entry{}) {
		w.put(e.prob, e.backoff, w.firstChild(1, i))
	}
	for n := 2; n <= len(w.orders); n++ {
		w.level(n)
	}
}

func (w *writer) firstChild(n, i int) uint64 {
	if i >= len(w.orders[n-1]) {
		return uint64(len(w.orders[n]))
	}
	at, _ := slices.BinarySearchFunc(w.orders[n], w.orders[n-1][i].words, func(e entry, words []lexicon.Word) int {
		return slices.Compare(e.words, words)
	})
	return uint64(at)
}

func (w *writer) level(n int) {
	var stream []byte // a bit in each
	add := func(value uint64, width int) {
		for bit := range width {
			stream = append(stream, byte(value>>bit&1))
		}
	}
	middle, pointerBits := 0, 0 // middle is 1 below the highest order
	if n < len(w.orders) {
		middle = 1
		pointerBits = w.pointerArray(n)
	}
	for i, e := range append(w.orders[n-1], entry{words: make([]lexicon.Word, n)}) {
		add(uint64(e.words[n-1]), bits.Len(uint(len(w.hashes))))
		if w.layout.quantised() {
			add(^uint64(i), middle*backoffBits)
			add(uint64(i), probBits)
		} else {
			add(uint64(math.Float32bits(e.prob)), 31)
			add(uint64(math.Float32bits(e.backoff)), middle*32)
		}
		if middle == 1 {
			add(w.firstChild(n, i), pointerBits)
		}
	}
	records := make([]byte, (len(stream)+7)/8+8)
	for at, bit := range stream {
		records[at/8] |= bit << (at % 8)
	}
	w.put(records)
}

// pointerArray writes the array of a layout that has one, and returns the bits of a pointer in a record.
func (w *writer) pointerArray(n int) int {
	children := uint64(len(w.orders[n]))
	if w.layout < ArrayTrie {
		return bits.Len64(children)
	}
	room := func(width int) int { return (len(w.orders[n-1])+1)*width + 64*int(children>>width) }
	width := bits.Len64(children)
	for other := width; other >= 0; other-- {
		if room(other) < room(width) {
			width = other
		}
	}
	padding := -len(w.data) & 7
	w.put([8]byte{0, movedBits}, make([]byte, padding))
	record := 0
	for prefix := range children>>width + 1 {
		for w.firstChild(n, record)>>width < prefix {
			record++
		}
		w.put(uint64(record))
	}
	w.put(make([]byte, 7-padding))
	return width
}
