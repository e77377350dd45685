package flat

import (
	"os"

	"golang.org/x/sys/unix"
)

// AdviseHugePages asks the system to back a large block with huge pages, which
// nearly halve the latency of a random access under a hypervisor.
func AdviseHugePages(block []byte) {
	if len(block) >= 8<<20 {
		skip := -address(block) % uintptr(os.Getpagesize())
		_ = unix.Madvise(block[skip:], unix.MADV_HUGEPAGE) // only advice
	}
}

// discardPages gives the whole pages of a block back to the system. Their content is lost.
func discardPages(block []byte) {
	page := os.Getpagesize()
	skip := int(-address(block) % uintptr(page))
	if whole := (len(block) - skip) / page * page; whole > 0 {
		_ = unix.Madvise(block[skip:][:whole], unix.MADV_DONTNEED) // failing, it only keeps the memory
	}
}
