//go:build !linux

package spill

import "os"

// An arena makes no array here, so the methods below are never called.
const canMap = false

func residentBytes() int64 { return 0 }

func mapArray(int) *array { return nil }

func (*array) unmap()                   {}
func (*array) leave(*os.File)           {}
func (*array) inMemory(int) bool        { return true }
func (*array) save(int, *os.File) error { return nil }
func (*array) load(int, *os.File) error { return nil }
func (*array) dropMapped()              {}
