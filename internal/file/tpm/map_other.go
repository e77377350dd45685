//go:build !unix

package tpm

// Map returns nil: on this system a model file is read into memory.
func Map(_, _ string) (file []byte, unmap func() error) { return nil, nil }
