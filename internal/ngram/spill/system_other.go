//go:build !linux

package spill

import "os"

func newSlab(bytes int) ([]byte, error) { return make([]byte, bytes), nil }

func freeSlab([]byte) {}

func createNameless(directory string) (*os.File, error) { return createUnlinked(directory) }
