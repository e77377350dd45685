// Package data holds the small files that the demo runs on.
package data

import "embed"

// Files is this folder without its Go sources.
//
//go:embed *.txt *.dict lattices emissions fr
var Files embed.FS
