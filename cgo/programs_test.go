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

// TestPrograms installs the libraries and runs each testdata/*_test.c and *_test.cpp against them.
func TestPrograms(t *testing.T) {
	shared, static := installLibraries(t)
	data := testinstall.Data(t)
	run := func(name string, test func(*testing.T)) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t)
		})
	}
	run("exports", func(t *testing.T) { checkExports(t, shared.folder) })
	run("Go half", func(t *testing.T) { checkGoHalf(t, shared, data) })
	run("first pass", func(t *testing.T) { checkFirstPass(t, shared) })
	run("static host_test.c", func(t *testing.T) { static.compile(t, "testdata/host_test.c").run(t, nil, data) })
	sources, err := filepath.Glob("testdata/*_test.c*")
	require.NoError(t, err)
	require.NotEmpty(t, sources)
	for _, source := range sources {
		run(filepath.Base(source), func(t *testing.T) { t.Log(shared.compile(t, source).run(t, nil, data)) })
	}
}

// checkGoHalf copies the library to another folder, as into a Python wheel, with its Go half missing, whole and
// from another build.
func checkGoHalf(t *testing.T, shared library, data string) {
	host := library{compiler: "cc", link: []string{"-Iinclude", "-ldl"}}.compile(t, "testdata/plugin_host.c")
	halves, err := filepath.Glob(shared.folder + "/*-go")
	require.NoError(t, err)
	require.Len(t, halves, 1)
	folder := t.TempDir()
	half := filepath.Join(folder, filepath.Base(halves[0]))
	try := func() string { return host.run(t, nil, folder, data+"/model.tpm") }

	testinstall.Run(t, "", nil, "cp", shared.folder+"/libtwopass.so", folder)
	assert.Contains(t, try(), "4 tp_stream_new: the Go half of libtwopass, which belongs beside it, did not load: "+half)

	testinstall.Run(t, "", nil, "cp", halves[0], half)
	assert.Equal(t, "0 ", try())

	other := testenv.File(t, "other.c", `const char *const tpi_go_half = "0.0.1";`)
	testinstall.Run(t, "", nil, "cc", "-shared", "-fPIC", "-o", half, other)
	assert.Contains(t, try(), "4 tp_stream_new: "+half+" is from another build of libtwopass, 0.0.1 and not")
}

// checkExports holds the library's symbols to be exactly those that the headers declare.
func checkExports(t *testing.T, folder string) {
	library := folder + "/libtwopass.so"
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
