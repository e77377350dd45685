//go:build !linux

package homophone

func scattered[T any](n int) []T { return make([]T, n) }
