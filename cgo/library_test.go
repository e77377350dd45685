//go:build cgo

package cgo

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/internal/testkit/testinstall"
)

// A library is one build of libtwopass, and the way to make and run programs with it.
type library struct {
	folder   string // of the library's files
	compiler string
	link     []string
	emulator []string
	hasGo    bool
}

// compilerFlags are for the library and the programs. TWOPASS_SANITIZE adds the sanitizers.
func compilerFlags() string {
	flags := "-O2 -Wall -Wextra -Werror"
	if os.Getenv("TWOPASS_SANITIZE") != "" {
		flags += " -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all"
	}
	return flags
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("the programs run outside this process, and so outside the race detector")
	}
}

// installLibraries returns the shared and the static library, in a folder with a space in its name.
func installLibraries(t *testing.T) (shared, static library) {
	skipIfShort(t)
	prefix := filepath.Join(t.TempDir(), "a prefix")
	testinstall.Make(t, nil, "install-shared", "install-static", "PREFIX="+prefix, "CFLAGS="+compilerFlags())
	folder, headers := prefix+"/lib", "-I"+prefix+"/include"
	shared = library{folder: folder, compiler: "cc", hasGo: true}
	static = shared
	shared.link = []string{headers, "-L" + folder, "-Wl,-rpath," + folder, "-ltwopass"}
	static.link = []string{headers, folder + "/libtwopass.a"}
	return shared, static
}

// buildCore returns the core alone. TWOPASS_CORE_CC names another compiler, and TWOPASS_CORE_RUN its emulator.
func buildCore(t *testing.T) library {
	skipIfShort(t)
	core := library{
		folder:   t.TempDir(),
		compiler: cmp.Or(os.Getenv("TWOPASS_CORE_CC"), "cc"),
		emulator: strings.Fields(os.Getenv("TWOPASS_CORE_RUN")),
	}
	testinstall.Make(t, nil, "core", "GO=false", "BUILD="+core.folder, "CC="+core.compiler, "CFLAGS="+compilerFlags())
	core.link = []string{"-DCORE_ALONE", "-Iinclude", core.folder + "/libtwopass-core.a"}
	return core
}

// A program is the command line that runs one.
type program []string

func (l library) compile(t *testing.T, source string) program {
	command := []string{l.compiler, "-std=c99"}
	if filepath.Ext(source) == ".cpp" {
		command = []string{testenv.Tool(t, "c++", "g++"), "-std=c++11"}
	}
	path := filepath.Join(t.TempDir(), "program")
	command = slices.Concat(command, strings.Fields(compilerFlags()), []string{"-pedantic", "-o", path, source}, l.link)
	testinstall.Run(t, "", nil, append(command, "-pthread", "-lm")...)
	return append(slices.Clone(l.emulator), path)
}

func (p program) run(t *testing.T, env []string, arguments ...string) string {
	t.Helper()
	return testinstall.Run(t, "", env, slices.Concat(p, arguments)...)
}

// filter runs the program in a folder, with input, and returns its output.
func (p program) filter(t *testing.T, folder, input string, arguments ...string) string {
	t.Helper()
	var stderr strings.Builder
	command := exec.CommandContext(t.Context(), p[0], slices.Concat(p[1:], arguments)...)
	command.Dir, command.Stdin, command.Stderr = folder, strings.NewReader(input), &stderr
	output, err := command.Output()
	require.NoError(t, err, stderr.String())
	return string(output)
}
