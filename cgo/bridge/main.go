// Command bridge is the Go half of libtwopass, the C library: build it with make, and read
// ../include/twopass.h.
//
// The first pass is plain C, in ../core. The other calls are thin C functions, in c/, over the Go
// exports here, which may import any package of the project. Public names start with tp_, C's
// internals with tpi_ and Go's exports with tpgo_.
//
// The runtime must not read its cgroup's files again, as the host may have closed them:
//
//go:debug updatemaxprocs=0
package main

/*
#cgo CFLAGS: -std=gnu11 -O2 -Wall -Wextra -Wno-unused-parameter -fvisibility=hidden
#include <stdlib.h>
#include "bridge.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"runtime/debug"
	"slices"
	"unsafe"

	_ "github.com/twopass/twopass/cgo" // for the build cache
	"github.com/twopass/twopass/pass2"
)

func main() {}

// core is the C half. It is set before any other export is called.
var core *C.tpi_core

//export tpgo_connect
func tpgo_connect(c *C.tpi_core) { core = c }

// A statusError is an error with the status that it gives the host.
type statusError struct {
	status C.tp_status
	error
}

func badArgument(format string, a ...any) error {
	return statusError{C.TP_ERROR_ARGUMENT, fmt.Errorf(format, a...)}
}

func nullArgument(name string) error { return badArgument("the %s is NULL", name) }

func unsupported(err error) error { return statusError{C.TP_ERROR_UNSUPPORTED, err} }

// guard runs the body of an export. An error or a panic becomes a status and the
// calling thread's last error. So does a fault in a mapped file that has shrunk.
func guard(body func() error) (status C.tp_status) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			status = fail(statusError{C.TP_ERROR_INTERNAL,
				fmt.Errorf("internal error, or the model's file was overwritten while open: %v", cause)})
		}
	}()
	if err := body(); err != nil {
		return fail(err)
	}
	return C.TP_OK
}

func fail(err error) C.tp_status {
	C.tpi_call_set_error(core, terminated(err.Error()))
	if known, ok := errors.AsType[statusError](err); ok {
		return known.status
	}
	if errors.Is(err, pass2.ErrMemory) {
		return C.TP_ERROR_MEMORY
	}
	isFileError := errors.As(err, new(*fs.PathError)) || errors.As(err, new(*os.LinkError))
	if isFileError || errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		return C.TP_ERROR_FILE
	}
	return C.TP_ERROR_INPUT
}

// goString copies a C string, with "" for NULL.
func goString(s C.tpi_text) string { return C.GoString((*C.char)(s)) }

// terminated returns a C string in Go's memory.
func terminated(s string) *C.char { return (*C.char)(unsafe.Pointer(&append([]byte(s), 0)[0])) }

// allocate returns zeroed memory that C owns. Unlike C.malloc, it can fail without ending the process.
func allocate(size uintptr) (unsafe.Pointer, error) {
	block := C.calloc(1, C.size_t(size))
	if block == nil {
		return nil, statusError{C.TP_ERROR_MEMORY, fmt.Errorf("out of memory for %d bytes", size)}
	}
	return block, nil
}

// giveText hands the host a string that it frees with tp_free.
func giveText(text string, out **C.char) error {
	block, err := allocate(uintptr(len(text)) + 1)
	if err == nil {
		copy(unsafe.Slice((*byte)(block), len(text)), text)
		*out = (*C.char)(block)
	}
	return err
}

// readOptions returns the host's options struct, or nil if it gave none. Each
// such struct starts with its size. One from a later header is accepted if its
// extra fields are zero. So is one of an earlier size, whose missing fields are zero.
func readOptions[T any](options C.tpi_bytes, name string, earlierSizes ...uintptr) (*T, error) {
	if options == nil {
		return nil, nil
	}
	const longest = 4096
	size := uintptr(*(*C.size_t)(options))
	known := unsafe.Sizeof(*new(T))
	if slices.Contains(earlierSizes, size) {
		grown := new(T)
		copy(unsafe.Slice((*byte)(unsafe.Pointer(grown)), known), unsafe.Slice((*byte)(options), size))
		return grown, nil
	}
	if size < known || size > longest {
		return nil, badArgument("the size field of the options is %d: start them from %s", size, name)
	}
	for _, b := range unsafe.Slice((*byte)(options), size)[known:] {
		if b != 0 {
			return nil, unsupported(errors.New("the options set a field that this version of libtwopass does not have"))
		}
	}
	return (*T)(options), nil
}

// checkScores refuses what is no logarithm of a likelihood. Minus infinity is one.
func checkScores(word string, scores ...C.double) error {
	for _, score := range scores {
		if !(float64(score) < math.Inf(1)) {
			return badArgument("a score of %q is %v", word, float64(score))
		}
	}
	return nil
}

// asArgumentError blames the host's arguments for err, which may be nil.
func asArgumentError(err error) error {
	if err == nil {
		return nil
	}
	return statusError{C.TP_ERROR_ARGUMENT, err}
}
