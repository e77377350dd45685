// Package testinstall gives tests an installed libtwopass and small models, as a
// host would have them. It may import the root package, and only tests import it.
package testinstall

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/testenv"
)

// Run runs a command in dir with more variables in its environment, and returns
// its standard output. The test stops if it fails.
func Run(t testing.TB, dir string, env []string, command ...string) string {
	t.Helper()
	var stderr strings.Builder
	c := exec.CommandContext(t.Context(), command[0], command[1:]...)
	c.Dir, c.Env, c.Stderr = dir, append(os.Environ(), env...), &stderr
	out, err := c.Output()
	require.NoError(t, err, "%s\n%s%s", strings.Join(command, " "), out, &stderr)
	return string(out)
}

// Root returns the root of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	return filepath.Dir(strings.TrimSpace(Run(t, "", nil, "go", "env", "GOMOD")))
}

// Make runs the project's Makefile, and leaves nothing in the checkout. It skips
// the test if there is no C compiler.
func Make(t testing.TB, env []string, arguments ...string) {
	t.Helper()
	testenv.Tool(t, "cc", "gcc")
	Run(t, Root(t), env, append([]string{testenv.Tool(t, "make", "make"), "-s", "BUILD=" + t.TempDir()}, arguments...)...)
}

// Shared installs the shared library and its headers, and returns the prefix.
func Shared(t testing.TB, env ...string) string {
	t.Helper()
	prefix := t.TempDir()
	Make(t, env, "install-shared", "PREFIX="+prefix)
	return prefix
}

// PkgConfig returns the variable that makes pkg-config find an installation first.
func PkgConfig(prefix string) string {
	return "PKG_CONFIG_PATH=" + prefix + "/lib/pkgconfig:" + os.Getenv("PKG_CONFIG_PATH")
}

// Data returns a folder with a copy of examples/data, and models built from it:
// model.tpm with every part that those files allow, compact.tpm and model.arpa.
func Data(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	in := func(name string) string { return filepath.Join(dir, name) }
	require.NoError(t, os.CopyFS(dir, os.DirFS(filepath.Join(Root(t), "examples", "data"))))
	for name, compact := range map[string]bool{"model.tpm": false, "compact.tpm": true} {
		m, err := twopass.Build(context.Background(), twopass.BuildOptions{
			Text: []string{in("train.txt")}, Lexicon: in("words.dict"), Visemes: "en", With: []string{"caches"}, Compact: compact,
		})
		require.NoError(t, err)
		require.NoError(t, m.Save(context.Background(), in(name)))
		if !compact {
			var arpa strings.Builder
			require.NoError(t, m.Export(&arpa, "arpa"))
			require.NoError(t, os.WriteFile(in("model.arpa"), []byte(arpa.String()), 0o600))
		}
	}
	return dir
}
