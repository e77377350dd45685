package main

// #include "bridge.h"
import "C"

import (
	"strings"
	"unsafe"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

// listPaths returns the result's own path, then the other sentences of its N-best list.
func listPaths(r *pass2.Result) []lattice.Path {
	paths := []lattice.Path{r.Path}
	first := r.String()
	for _, h := range r.NBest {
		if len(paths) < len(r.NBest) && h.String() != first {
			paths = append(paths, h.Path)
		}
	}
	return paths
}

// giveResult copies a result into one block of C's memory, which the host reads without Go.
func giveResult(r *pass2.Result, out *C.uintptr_t) error {
	paths := listPaths(r)
	warnings := strings.Join(r.Warnings, "\n")
	wordCount := 0
	textSize := len(warnings) + 1
	for _, p := range paths {
		wordCount += len(p.Words)
		textSize++
		for _, w := range p.Words {
			textSize += 2 * (len(w.Text) + 1) // alone, and in the sentence
		}
	}
	pathsAt := unsafe.Sizeof(C.tp_result{})
	wordsAt := pathsAt + uintptr(len(paths))*unsafe.Sizeof(C.tpi_path{})
	textAt := wordsAt + uintptr(wordCount)*unsafe.Sizeof(C.tp_timed_word{})
	block, err := allocate(textAt + uintptr(textSize))
	if err != nil {
		return err
	}
	text := unsafe.Slice((*byte)(unsafe.Add(block, textAt)), textSize)
	store := func(s string) *C.char {
		start := &text[0]
		text = text[copy(text, s)+1:]
		return (*C.char)(unsafe.Pointer(start))
	}

	cPaths := unsafe.Slice((*C.tpi_path)(unsafe.Add(block, pathsAt)), len(paths))
	cWords := unsafe.Slice((*C.tp_timed_word)(unsafe.Add(block, wordsAt)), wordCount)
	*(*C.tp_result)(block) = C.tp_result{count: C.size_t(len(paths)), paths: &cPaths[0], warnings: store(warnings)}
	for i, p := range paths {
		cPaths[i].path = C.tp_path{
			text: store(p.String()), word_count: C.size_t(len(p.Words)),
			score: C.double(p.Score), acoustic: C.double(p.Acoustic), lm: C.double(p.LM), visual: C.double(p.Visual),
		}
		cPaths[i].words = unsafe.SliceData(cWords)
		for j, w := range p.Words {
			cWords[j] = C.tp_timed_word{text: store(w.Text), start: C.double(w.Start), end: C.double(w.End),
				confidence: C.double(w.Confidence)}
		}
		cWords = cWords[len(p.Words):]
	}
	r.NBest = make([]pass2.Hypothesis, len(paths)) // as the host numbers them
	for i, p := range paths {
		r.NBest[i].Path = p
	}
	*out = results.addAt(C.uintptr_t(uintptr(block)), r)
	return nil
}

func giveWords(words []lattice.Word, out *C.uintptr_t) error {
	return giveResult(&pass2.Result{Path: lattice.Path{Words: words}}, out)
}

//export tpgo_result_lattice
func tpgo_result_lattice(handle C.uintptr_t, out *C.uintptr_t) C.tp_status {
	return results.query(handle, func(r *pass2.Result) error {
		if r.Lattice == nil {
			return badArgument("the result has no lattice: set keep_lattice in the options of tp_rescore")
		}
		giveLattice(r.Lattice, out)
		return nil
	})
}

//export tpgo_result_free
func tpgo_result_free(handle C.uintptr_t) C.tp_status { return results.free(handle, nil) }
