package atomicfile

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// An output travels in the context of the work that will write it, because much of what that work
// reads is found on the way: in a recipe, a folder or a list.
type output struct {
	name string
	info fs.FileInfo
}

type outputKey struct{}

// WithOutput returns a context for work that will write the file at path. "-" is standard output.
func WithOutput(ctx context.Context, path string) context.Context {
	if path == "-" {
		return WithWriter(ctx, os.Stdout)
	}
	info, err := os.Stat(path)
	if err != nil {
		return ctx
	}
	return withFile(ctx, path, info)
}

// WithWriter is WithOutput for a writer, which may be an open file.
func WithWriter(ctx context.Context, w io.Writer) context.Context {
	f, ok := w.(*os.File)
	if !ok {
		return ctx
	}
	info, err := f.Stat()
	if err != nil {
		return ctx
	}
	return withFile(ctx, f.Name(), info)
}

func withFile(ctx context.Context, name string, info fs.FileInfo) context.Context {
	if !info.Mode().IsRegular() { // a terminal or a socket may well be both
		return ctx
	}
	return context.WithValue(ctx, outputKey{}, output{name, info})
}

// Replaces reports whether the context's output is a file that has something to lose.
func Replaces(ctx context.Context) bool {
	out, ok := ctx.Value(outputKey{}).(output)
	return ok && out.info.Size() > 0
}

// CheckInputs refuses an input that is the context's output, under whatever name or link. "-" is
// standard input. A path that leads nowhere is left for its reader to report.
func CheckInputs(ctx context.Context, paths ...string) error {
	out, ok := ctx.Value(outputKey{}).(output)
	if !ok {
		return nil
	}
	for _, path := range paths {
		info, err := os.Stat(path)
		if path == "-" {
			info, err = os.Stdin.Stat()
			path = "on standard input"
		}
		if err == nil && os.SameFile(info, out.info) {
			return fmt.Errorf("the output %s is the same file as the input %s, which would be lost; "+
				"write to another file", out.name, path)
		}
	}
	return nil
}
