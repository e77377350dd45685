//go:build !amd64

package vector

func addScaled(y []float32, a float32, x []float32)     { addScaledPortable(y, a, x) }
func dot(x, y []float32) float32                        { return dotPortable(x, y) }
func gate(x, by []float32)                              { gatePortable(x, by) }
func addProduct(y []float32, a float32, x, z []float32) { addProductPortable(y, a, x, z) }
func clamp(x []float32, limit float32)                  { clampPortable(x, limit) }
func firstAbove(x []float32, limit float32) int         { return firstAbovePortable(x, limit) }
