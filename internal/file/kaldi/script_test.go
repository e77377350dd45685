package kaldi

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/testkit/testenv"
)

// FuzzScript reads each entry's offset in an archive of its own, whatever path the entry names.
func FuzzScript(f *testing.F) {
	archive := AppendLattice(nil, "u", 2, []Arc{{To: 1, Word: 1, IDs: []int32{4, 5}}})
	path := testenv.File(f, "lat.ark", string(archive)+"v \n0 1 1\n1\n\n")
	f.Add("u lat.ark:2\nv lat.ark:129\nw gunzip -c lat.1.gz |\n")
	f.Fuzz(func(t *testing.T, text string) {
		r, err := textio.NewReader(strings.NewReader(text), "lat.scp", textio.Options{})
		if err != nil {
			return
		}
		defer r.Close()
		for e, err := NextEntry(r); !errors.Is(err, io.EOF); e, err = NextEntry(r) {
			e.Path = path
			if record, readErr := e.Record(); err == nil && readErr == nil {
				require.True(t, strings.HasPrefix(string(record), e.Key+" "))
			}
		}
	})
}
