package main

import (
	"os"
	"syscall"
	"unsafe"

	"github.com/twopass/twopass/internal/file/fault"
)

// Go's runtime answers a lack of memory, and a fault or panic on any goroutine, with a dump and the exit
// status of bad usage. Nothing can recover from the first, so the command watches what the runtime itself
// prints, and ends the process at the first line that names a cause.
//
// The runtime calls these functions as it dies, so they neither allocate nor store a pointer.

// runtimeWrite is a hook that Go keeps for programs outside it; see go.dev/issue/67401.
//
//go:linkname runtimeWrite runtime.overrideWrite
var runtimeWrite func(fd uintptr, p unsafe.Pointer, n int32) int32

// runtimeLine is the start of the line being printed.
var runtimeLine struct {
	text   [240]byte
	length int
}

// reportCrashesBriefly leaves the dump to those who ask for it.
func reportCrashesBriefly() {
	if os.Getenv("GOTRACEBACK") == "" {
		runtimeWrite = watchRuntime
	}
}

//go:norace
//go:nocheckptr
func watchRuntime(fd uintptr, p unsafe.Pointer, n int32) int32 {
	if fd != 2 {
		return rawWrite(fd, unsafe.String((*byte)(p), n))
	}
	line := &runtimeLine
	for _, c := range unsafe.Slice((*byte)(p), n) {
		if c == '\n' {
			judgeLine(unsafe.String(&line.text[0], line.length))
			line.length = 0
		} else if line.length < len(line.text) {
			line.text[line.length] = c
			line.length++
		}
	}
	return n
}

//go:norace
func judgeLine(line string) {
	starts := func(prefix string) bool { return len(line) >= len(prefix) && line[:len(prefix)] == prefix }
	switch {
	case mentions(line, "out of memory"), mentions(line, "cannot allocate"), mentions(line, "address space"):
		die("out of memory: the work needs more than this process may have; ",
			"raise the limit (ulimit -v), or see docs/inputs.md for what each input takes")
	case starts("unexpected fault address"), starts("SIGBUS"):
		die(fault.Overwritten, "")
	case starts("fatal error: "), starts("panic: "), starts("SIG"):
		die("internal error (GOTRACEBACK=all shows where): ", line)
	case line != "" && !starts("runtime: "): // such as GODEBUG's traces
		rawWrite(2, line)
		rawWrite(2, "\n")
	}
}

// mentions is strings.Contains without the race detector's calls, which need a goroutine.
//
//go:norace
func mentions(line, words string) bool {
	for ; len(line) >= len(words); line = line[1:] {
		if line[:len(words)] == words {
			return true
		}
	}
	return false
}

//go:norace
func die(cause, detail string) {
	for _, part := range [...]string{"twopass: ", cause, detail, "\n"} {
		rawWrite(2, part)
	}
	syscall.Exit(exitBadInput)
}

// rawWrite returns the bytes written or minus the error's number, as the runtime expects.
//
//go:norace
//go:nocheckptr
func rawWrite(fd uintptr, text string) int32 {
	n, _, errno := syscall.RawSyscall(syscall.SYS_WRITE, fd, uintptr(unsafe.Pointer(unsafe.StringData(text))),
		uintptr(len(text)))
	if errno != 0 {
		return -int32(errno)
	}
	return int32(n)
}
