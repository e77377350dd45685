package main

import (
	"fmt"
	"os"
	"runtime/debug"
	"strings"
)

// collectWithinAddressLimit has the collector work harder as the heap nears ulimit -v, of which Go
// knows nothing. Left alone, it lets the heap grow to twice what is in use.
func collectWithinAddressLimit() {
	limit := processFigure("limits", "Max address space")
	if limit == 0 || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	const least = 64 << 20
	room := limit - processFigure("status", "VmSize:")<<10
	debug.SetMemoryLimit(max(room/4*3, least))
}

// peakMemory returns the most bytes that the process has held, or 0 if the system does not say.
func peakMemory() int64 { return processFigure("status", "VmHWM:") << 10 }

// processFigure returns the number after a label in a file of /proc/self, or 0.
func processFigure(file, label string) int64 {
	text, err := os.ReadFile("/proc/self/" + file)
	if err != nil {
		return 0
	}
	var figure int64
	_, field, _ := strings.Cut(string(text), label)
	if _, err := fmt.Sscan(field, &figure); err != nil {
		return 0
	}
	return figure
}
