//go:build !amd64 || purego

package ngram

func prefetch(*bucket) {}
