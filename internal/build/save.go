package build

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/twopass/twopass/internal/file/atomicfile"
	"github.com/twopass/twopass/internal/file/fault"
	"github.com/twopass/twopass/internal/file/tpm"
)

// An origin says what a model came from, so that damage is not passed on and no input is replaced.
type origin struct {
	file    []byte   // the .tpm file that the sections lie in, or nil
	header  string   // its header when it was opened
	path    string   // its name
	sources []string // the other files that the model was made from
}

// AddSources notes files that Save must not replace. The model must not be shared yet.
func (m *Model) AddSources(paths ...string) {
	sources := slices.Clone(m.origin.sources)
	for _, path := range paths {
		absolute, err := filepath.Abs(path)
		if err == nil && path != "" && path != "-" {
			sources = append(sources, absolute)
		}
	}
	m.origin.sources = sources
}

// Use calls work, which reads the model, and fails if the model's file has changed under it.
func (m *Model) Use(work func() error) error {
	err := fault.CatchMapped(work)
	switch {
	case m.sections != nil && m.origin.file != nil && fault.CatchMapped(m.origin.check) != nil:
		return m.named(fault.ErrOverwritten)
	case errors.Is(err, fault.ErrOverwritten): // perhaps another model that work reads, and on several threads
		return fault.ErrOverwritten
	}
	return err
}

// check reads both ends of the file, and so faults if it has shrunk.
func (o *origin) check() error {
	runtime.KeepAlive(o.file[len(o.file)-1])
	if tpm.Header(o.file) != o.header {
		return fault.ErrOverwritten
	}
	return nil
}

func (m *Model) named(err error) error {
	if m.origin.path == "" {
		return err
	}
	return fmt.Errorf("%s: %w", m.origin.path, err)
}

// Verify checks the file that the model was opened from, if any, against its checksums. Whatever copies
// a model's content calls it first, since the copy would pass for sound.
func (m *Model) Verify() error {
	if m.sections == nil {
		return ErrClosed
	}
	if m.origin.file == nil {
		return nil
	}
	return m.Use(func() error {
		if _, err := tpm.Parse(m.origin.file, true); err != nil {
			return m.named(err)
		}
		return nil
	})
}

// Save writes the model as a .tpm file.
func (m *Model) Save(ctx context.Context, path string) error {
	if err := m.Verify(); err != nil {
		return err
	}
	if err := atomicfile.CheckInputs(atomicfile.WithOutput(ctx, path), m.origin.sources...); err != nil {
		return err
	}
	return atomicfile.Write(ctx, path, func(w io.Writer) error {
		return m.Use(func() error { return tpm.Write(w, m.sections) })
	})
}

// Export has one of the Exporters write to w.
func (m *Model) Export(w io.Writer, export func(*Model, io.Writer) error) error {
	ctx := atomicfile.WithWriter(context.Background(), w)
	if err := atomicfile.CheckInputs(ctx, slices.Concat(m.origin.sources, []string{m.origin.path})...); err != nil {
		return err
	}
	if err := m.Verify(); err != nil {
		return err
	}
	return m.Use(func() error { return export(m, w) })
}
