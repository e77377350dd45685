package main

// #include "model.h"
import "C"

import (
	"unsafe"

	"github.com/twopass/twopass/internal/words/overlay"
	"github.com/twopass/twopass/lexicon"
)

// tpgo_compile_overlay compiles run-time words for a scorer, which lives in C alone. It leaves
// the usable ones in a block that the caller frees, even when it reports others.
//
//export tpgo_compile_overlay
func tpgo_compile_overlay(handle, words C.uintptr_t, gaps C.int, image *unsafe.Pointer, size *C.size_t, firstNew *C.tp_word) C.tp_status {
	return guard(func() error {
		m, err := modelOf(handle)
		if err != nil {
			return err
		}
		return setCustomWords(words, func(words *lexicon.CustomWords) []error {
			compiled, rejected := overlay.Compile(m.Tree(), m.NGram(), words, gaps != 0)
			if compiled == nil {
				return rejected
			}
			data := compiled.Bytes()
			if *image, err = allocate(uintptr(len(data))); err != nil {
				return []error{err}
			}
			*size, *firstNew = C.size_t(copy(unsafe.Slice((*byte)(*image), len(data)), data)), C.tp_word(compiled.FirstNew)
			return rejected
		})
	})
}
