//go:build !linux

package homophone

func hugePageTable[T any](n int) []T { return make([]T, n) }
