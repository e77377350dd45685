// Package grow enlarges the slices that models keep their states in. It imports nothing from the project.
package grow

// Double returns s with room for n more elements. It doubles, where append grows a large slice by a
// quarter and so allocates five times what the slice comes to hold.
func Double[T any](s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	return append(make([]T, 0, max(2*cap(s), len(s)+n)), s...)
}
