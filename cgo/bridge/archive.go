package main

// #include "bridge.h"
import "C"

import (
	"errors"
	"io"
	"strings"
	"unsafe"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/lattice"
)

// withSymbols is withOpenOptions for Kaldi's files. The path of their symbols may be NULL.
func withSymbols(path, symbols C.tpi_text, options C.tpi_bytes, read func(string, lattice.ReadOptions) error,
) C.tp_status {
	return withOpenOptions(path, options, func(path string, open twopass.OpenOptions) (err error) {
		o := lattice.ReadOptions{Encoding: open.Encoding, Warn: open.Warn}
		if symbols != nil {
			o.Symbols, err = lattice.ReadSymbols(goString(symbols), o)
			if err != nil {
				return err
			}
		}
		return read(path, o)
	})
}

// An archive has read one lattice ahead when it is opened, so that the host hears of a words.txt that
// was guessed while its callback may still be called.
type archive struct {
	*lattice.Archive
	ahead    bool
	first    *lattice.Lattice
	firstErr error
}

//export tpgo_archive_open
func tpgo_archive_open(path, symbols C.tpi_text, frameRate C.double, options C.tpi_bytes, out *C.uintptr_t,
) C.tp_status {
	return withSymbols(path, symbols, options, func(path string, o lattice.ReadOptions) error {
		o.FrameRate = float64(frameRate)
		if !(o.FrameRate >= 0 && o.FrameRate <= 1e6) {
			return badArgument("the frame rate is %v; it must be from 0 to 1e6", o.FrameRate)
		}
		opened, err := lattice.OpenArchive(path, o)
		if err != nil {
			return err
		}
		a := &archive{Archive: opened, ahead: true}
		a.first, a.firstErr = opened.Next()
		*out = archives.add(a)
		return nil
	})
}

//export tpgo_archive_next
func tpgo_archive_next(handle C.uintptr_t, out *C.uintptr_t) C.tp_status {
	return archives.call(handle, func(a *archive) error {
		l, err := a.first, a.firstErr
		if !a.ahead {
			l, err = a.Next()
		}
		a.ahead, a.first = false, nil
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			*out = lattices.add(l)
		}
		return err
	})
}

//export tpgo_archive_free
func tpgo_archive_free(handle C.uintptr_t) C.tp_status {
	return archives.free(handle, (*archive).Close)
}

//export tpgo_lattice_id
func tpgo_lattice_id(handle C.uintptr_t, out **C.char) C.tp_status {
	return lattices.query(handle, func(l *lattice.Lattice) error { return giveText(l.ID, out) })
}

//export tpgo_lattice_format
func tpgo_lattice_format(handle C.uintptr_t, format C.tpi_text, out *unsafe.Pointer, size *C.size_t) C.tp_status {
	return lattices.query(handle, func(l *lattice.Lattice) error {
		if format == nil || size == nil {
			return nullArgument("format or the place for the size")
		}
		var written strings.Builder
		if err := l.Write(&written, lattice.WriteOptions{Format: goString(format)}); err != nil {
			return err
		}
		*size = C.size_t(written.Len())
		return giveText(written.String(), (**C.char)(unsafe.Pointer(out)))
	})
}

//export tpgo_grammar_read
func tpgo_grammar_read(path, symbols C.tpi_text, options C.tpi_bytes, out *C.uintptr_t) C.tp_status {
	return withSymbols(path, symbols, options, func(path string, o lattice.ReadOptions) error {
		g, err := lattice.ReadGrammar(path, o)
		if err == nil {
			*out = grammars.add(&g)
		}
		return err
	})
}

//export tpgo_grammar_free
func tpgo_grammar_free(handle C.uintptr_t) C.tp_status { return grammars.free(handle, nil) }
