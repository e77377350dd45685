package homophone

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// hugePageTable makes a table that is read at random. It asks for huge pages, with
// which far fewer reads miss the address cache.
func hugePageTable[T any](n int) []T {
	table := make([]T, n)
	start := unsafe.Pointer(&table[0])
	memory := unsafe.Slice((*byte)(start), n*int(unsafe.Sizeof(table[0])))
	if skip := int(-uintptr(start) % uintptr(os.Getpagesize())); skip < len(memory) {
		_ = unix.Madvise(memory[skip:], unix.MADV_HUGEPAGE) // only a hint
	}
	return table
}
