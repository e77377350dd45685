// Package fault turns what would end the process into an error: a read from a mapped file that has
// shrunk, and a panic on a goroutine that the caller cannot guard. It imports nothing from the project.
package fault

import (
	"errors"
	"fmt"
	"path"
	"runtime"
	"runtime/debug"
	"strings"
)

// Overwritten is the text of ErrOverwritten.
const Overwritten = "the model's file was cut short or overwritten while in use; replace a model with mv, not cp"

// The errors that Catch wraps. No result of the work that met one can be trusted.
var (
	ErrOverwritten = errors.New(Overwritten)
	ErrInternal    = errors.New("internal error")
)

// Catch calls work, and returns a fault or a panic in it as an error. It is for worker goroutines.
func Catch(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v (%s)", ErrInternal, cause, origin())
		}
	}()
	return CatchMapped(work)
}

// CatchMapped is Catch for the caller's own goroutine, where any other panic is the caller's to handle.
func CatchMapped(work func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case interface{ Addr() uintptr }:
			err = ErrOverwritten
		default:
			panic(cause)
		}
	}()
	return work()
}

// origin returns the file and line that began the current panic: the first frame outside the runtime
// under the oldest call of panic.
func origin() string {
	var callers [64]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers[:])])
	place := ""
	for frame, more := frames.Next(); more; frame, more = frames.Next() {
		if frame.Function == "runtime.gopanic" {
			place = ""
		} else if place == "" && !strings.HasPrefix(frame.Function, "runtime.") {
			place = fmt.Sprintf("%s:%d", path.Base(frame.File), frame.Line)
		}
	}
	return place
}
