package twopass

import (
	_ "embed" // for the header
	"strings"
)

// The C header is the one place that has the version. The Makefile reads it there too.
//
//go:embed cgo/include/twopass.h
var cHeader string

// Version returns the version of twopass, such as "0.1.0".
func Version() string {
	_, rest, _ := strings.Cut(cHeader, `#define TP_VERSION "`)
	version, _, _ := strings.Cut(rest, `"`)
	return version
}
