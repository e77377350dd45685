package vector

import "golang.org/x/sys/cpu"

// hasAVX2 is read by the assembly, which jumps to the portable loops when it is false.
var hasAVX2 = cpu.X86.HasAVX2 //nolint:unused // used in vector_amd64.s

//go:noescape
func addScaled(y []float32, a float32, x []float32)

//go:noescape
func dot(x, y []float32) float32

//go:noescape
func gate(x, by []float32)

//go:noescape
func addProduct(y []float32, a float32, x, z []float32)

//go:noescape
func clamp(x []float32, limit float32)

//go:noescape
func firstAbove(x []float32, limit float32) int
