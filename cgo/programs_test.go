//go:build cgo

package cgo

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/internal/testkit/testinstall"
)

// TestPrograms installs the shared library and runs each testdata/*_test.c and
// *_test.cpp against it. With TWOPASS_SANITIZE set, both are built with sanitizers.
func TestPrograms(t *testing.T) {
	if testing.Short() {
		t.Skip("the programs run outside this process, and so outside the race detector")
	}
	flags := "-O1 -g -Wall -Wextra -Werror"
	var env []string
	if os.Getenv("TWOPASS_SANITIZE") != "" {
		flags += " -fsanitize=address,undefined -fno-sanitize-recover=all"
		// These also reach the C of Go's runtime, which has unused parameters.
		env = []string{"CGO_CFLAGS=" + flags + " -Wno-unused-parameter", "CGO_LDFLAGS=" + flags}
	}
	prefix, data := testinstall.Shared(t, env...), testinstall.Data(t)
	compile := func(t *testing.T, source string) string {
		t.Parallel()
		command := []string{"cc", "-std=c99"}
		if filepath.Ext(source) == ".cpp" {
			command = []string{testenv.Tool(t, "c++", "g++"), "-std=c++11"}
		}
		program := filepath.Join(t.TempDir(), "program")
		command = append(append(command, strings.Fields(flags)...), "-pedantic", "-o", program, source,
			"-I"+prefix+"/include", "-L"+prefix+"/lib", "-Wl,-rpath,"+prefix+"/lib", "-ltwopass", "-pthread", "-lm")
		testinstall.Run(t, "", nil, command...)
		return program
	}

	t.Run("exports", func(t *testing.T) { checkExports(t, prefix) })
	t.Run("ngram_scores.c", func(t *testing.T) { checkNGramScores(t, compile(t, "testdata/ngram_scores.c")) })
	sources, err := filepath.Glob("testdata/*_test.c*")
	require.NoError(t, err)
	require.NotEmpty(t, sources)
	for _, source := range sources {
		t.Run(filepath.Base(source), func(t *testing.T) { t.Log(testinstall.Run(t, "", nil, compile(t, source), data)) })
	}
}

// checkExports holds the library's symbols to be exactly those that the headers declare.
func checkExports(t *testing.T, prefix string) {
	library := prefix + "/lib/libtwopass.so"
	exported := exportedSymbols(t, library)
	assert.ElementsMatch(t, declaredFunctions(t), exported)
	for _, name := range exported {
		assert.Regexp(t, "^tp_", name)
	}
	assert.Contains(t, testinstall.Run(t, "", nil, "readelf", "-d", library), "[libtwopass.so.1]")
}

func declaredFunctions(t *testing.T) []string {
	headers, err := filepath.Glob("include/twopass/*.h")
	require.NoError(t, err)
	var names []string
	for _, header := range append(headers, "include/twopass.h") {
		text, err := os.ReadFile(header)
		require.NoError(t, err)
		for _, match := range regexp.MustCompile(`(?m)^TP_API [^(]*?(\w+)\(`).FindAllSubmatch(text, -1) {
			names = append(names, string(match[1]))
		}
	}
	return names
}

func exportedSymbols(t *testing.T, library string) []string {
	var names []string
	for line := range strings.Lines(testinstall.Run(t, "", nil, "nm", "-D", "--defined-only", library)) {
		names = append(names, strings.Fields(line)[2])
	}
	return names
}
