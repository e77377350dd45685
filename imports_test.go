package twopass

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Each public package may depend, directly or not, only on these others.
var mayImport = map[string][]string{
	"cgo":       {},
	"python":    {},
	"lexicon":   {},
	"ngram":     {"lexicon"},
	"tree":      {"lexicon"},
	"lattice":   {"lexicon"},
	"hybrid":    {"lexicon", "ngram", "tree", "lattice"},
	"pass1":     {"lexicon", "ngram", "tree", "lattice"},
	"pass1/ctc": {"lexicon", "ngram", "tree", "lattice", "pass1"},
	"pass2":     {"lexicon", "ngram", "tree", "lattice", "hybrid"},
}

// A second-pass model's package may depend on these, and never on the first pass.
var modelsMayImport = []string{"lexicon", "ngram", "tree", "lattice", "hybrid", "pass2"}

func TestImportsRunOneWay(t *testing.T) {
	const module = "github.com/twopass/twopass"
	listing, err := exec.Command("go", "list", "-f", `{{.Name}} {{.ImportPath}} {{join .Deps " "}}`, "./...").Output()
	require.NoError(t, err)
	local := func(path string) string { return strings.TrimPrefix(strings.TrimPrefix(path, module), "/") }
	checked := 0
	for line := range strings.Lines(string(listing)) {
		fields := strings.Fields(line)
		name := local(fields[1])
		if fields[0] == "main" || strings.Contains(name, "internal/") || strings.HasPrefix(name, "examples") {
			continue
		}
		allowed, ok := mayImport[name]
		if ok {
			checked++
		} else if name != "" {
			require.Regexp(t, "^(hybrid|pass2)/", name, "a new public package needs a place in mayImport")
			allowed = modelsMayImport
		}
		for _, dependency := range fields[2:] {
			assert.NotRegexp(t, "cobra|progressbar|testify|rapid|^testing$", dependency, "in the library package %q", name)
			if name != "" && strings.HasPrefix(dependency, module) && !strings.Contains(dependency, "/internal/") {
				assert.Contains(t, allowed, local(dependency), "%q depends on it", name)
			}
		}
	}
	require.Equal(t, len(mayImport), checked)
}
