//go:build linux

// build.sh puts this file in the place of the Go runtime's netpoll_epoll.go.
//
// Go waits for its timers in the network poller, and its own memory scavenger sets one, so every Go program
// comes to hold two descriptors and dies if they are closed. A host may close all descriptors. The library
// has no sockets, so this poller only sleeps, on a futex, and pipes are read by calls that block.

package runtime

import "internal/runtime/atomic"

// netpollWoken is 1 from a netpollBreak until the sleep that it ends.
var netpollWoken uint32

func netpollinit() {}

func netpollIsPollDescriptor(uintptr) bool { return false }

// netpollopen refuses each file as epoll refuses a regular one.
func netpollopen(uintptr, *pollDesc) uintptr {
	const notPermitted = 1 // EPERM
	return notPermitted
}

func netpollclose(uintptr) uintptr { return 0 }

func netpollarm(*pollDesc, int) {}

func netpollBreak() {
	if atomic.Xchg(&netpollWoken, 1) == 0 {
		futexwakeup(&netpollWoken, 1)
	}
}

// netpoll sleeps for at most delay nanoseconds, or until a break if that is negative.
func netpoll(delay int64) (gList, int32) {
	if delay != 0 {
		futexsleep(&netpollWoken, 0, delay)
		atomic.Store(&netpollWoken, 0)
	}
	return gList{}, 0
}
