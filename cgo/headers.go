// Package cgo holds libtwopass, the C library, and its tests: build it with make, and read
// include/twopass.h. It has nothing for a Go program.
package cgo

import "embed"

// Go's build cache does not see C headers in other folders. The bridge imports this
// package, and so is rebuilt when they change; the linker drops the copy.
//
//go:embed include core/tpm.h
var _ embed.FS
