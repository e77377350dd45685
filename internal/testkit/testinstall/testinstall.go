// Package testinstall gives tests an installed libtwopass and small models, as a
// host would have them. It may import the root package and internal/testkit/testenv.
package testinstall

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/testkit/kenlmtest"
	"github.com/twopass/twopass/internal/testkit/testenv"
)

// Run runs a command in dir with more variables in its environment, and returns
// its standard output. The test stops if it fails.
func Run(t testing.TB, dir string, env []string, command ...string) string {
	t.Helper()
	var stderr strings.Builder
	c := exec.CommandContext(t.Context(), command[0], command[1:]...)
	c.Dir = dir
	c.Env = append(os.Environ(), env...)
	c.Stderr = &stderr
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
// model.tpm (with lexicon, visyllables and caches), compact.tpm, model.arpa, model.probing, and
// french.tpm (with a tagger, homophones and the second-pass models that dev text allows).
func Data(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	in := func(name string) string { return filepath.Join(dir, name) }
	require.NoError(t, os.CopyFS(dir, os.DirFS(filepath.Join(Root(t), "examples", "data"))))
	save := func(name string, o twopass.BuildOptions) *twopass.Model {
		m, err := twopass.Build(t.Context(), o)
		require.NoError(t, err)
		require.NoError(t, m.Save(t.Context(), in(name)))
		return m
	}
	english := twopass.BuildOptions{
		Text: []string{in("train.txt")}, Lexicon: in("words.dict"), Visemes: "en", With: []string{"caches"},
	}
	var arpa strings.Builder
	model := save("model.tpm", english)
	require.NoError(t, model.Export(&arpa, "arpa"))
	require.NoError(t, os.WriteFile(in("model.arpa"), []byte(arpa.String()), 0o600))
	table, err := model.NGram().Table()
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(in("model.probing"), kenlmtest.ProbingFile(t, table), 0o600))
	english.Compact = true
	save("compact.tpm", english)
	save("french.tpm", twopass.BuildOptions{
		Text: []string{in("fr/train.txt")}, Dev: in("fr/dev.txt"), Treebank: in("fr/treebank.conllu"),
		Set: []string{"homophones.sets=" + in("fr/sets.txt")},
	})
	return dir
}
