// Package snapshot holds an interface to what it was in each release. A snapshot is a
// file in testdata/api with one fact a line, such as a flag or a field's offset. Later
// versions may add facts, but every stored one must stay true. It may import
// internal/testkit/testinstall.
package snapshot

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testinstall"
)

var release = flag.String("write-snapshot", "", "store today's interfaces as those of the release with this `name`")

// packageFolder is noted at the start, since a test may leave it.
var packageFolder, _ = os.Getwd()

// Check fails for each line of testdata/api/*.kind that is not among facts.
func Check(t *testing.T, kind string, facts []string) {
	t.Helper()
	goMod := testinstall.Run(t, packageFolder, nil, "go", "env", "GOMOD")
	folder := filepath.Join(filepath.Dir(goMod), "testdata", "api")
	if *release != "" {
		write(t, filepath.Join(folder, *release+"."+kind), facts)
	}
	paths, err := filepath.Glob(filepath.Join(folder, "*."+kind))
	require.NoError(t, err)
	require.NotEmpty(t, paths, "no release has a snapshot of kind %s", kind)
	for _, path := range paths {
		stored, err := os.ReadFile(path)
		require.NoError(t, err)
		for fact := range strings.SplitSeq(strings.TrimSpace(string(stored)), "\n") {
			if !slices.Contains(facts, fact) {
				t.Errorf("%s: removed or changed: %s", filepath.Base(path), fact)
			}
		}
	}
}

func write(t *testing.T, path string, facts []string) {
	require.NoFileExists(t, path, "a release's snapshot is never rewritten")
	lines := slices.Compact(slices.Sorted(slices.Values(facts)))
	require.NoError(t, os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o644))
}
