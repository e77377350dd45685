//go:build !purego

package ngram

//go:noescape
func prefetch(b *bucket)
