package examples_test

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

const (
	module   = "github.com/twopass/twopass"
	rescored = "the crew raised the sail at dawn"
)

var run = testinstall.Run

// outside copies a folder of the checkout to a place outside it.
func outside(t *testing.T, folder string) string {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS(folder)))
	return dir
}

// mainJob builds a model with an installed command and rescores with it. It returns the model's path.
func mainJob(t *testing.T, command string) string {
	dir := outside(t, "data")
	run(t, dir, nil, command, "build", "-o", "model.tpm", "--text", "train.txt", "--lexicon", "words.dict")
	assert.Contains(t, run(t, dir, nil, command, "rescore", "model.tpm", "lattices"), "voyage-1 "+rescored)
	return filepath.Join(dir, "model.tpm")
}

// useInstallation runs the main job with the command, and links the C example in every way.
func useInstallation(t *testing.T, prefix string) {
	model, dir := mainJob(t, prefix+"/bin/twopass"), outside(t, "c")
	env := []string{testinstall.PkgConfig(prefix)}
	page, err := os.ReadFile("../docs/install.md")
	require.NoError(t, err)
	for _, line := range regexp.MustCompile(`(?m)^\$ (.*two_passes\.c.*)`).FindAllSubmatch(page, -1) {
		run(t, dir, env, "sh", "-ec", string(line[1]))
	}
	run(t, dir, env, "sh", "-ec", `eval "cc -std=c99 -Wall -Wextra -Werror -c two_passes.c $(pkg-config --cflags twopass)"`)
	version := run(t, dir, env, "pkg-config", "--modversion", "twopass")
	assert.Equal(t, "twopass version "+version, run(t, dir, nil, prefix+"/bin/twopass", "--version"))
	run(t, dir, nil, testenv.Tool(t, "cmake", "cmake"), "-B", "cmake", "-DCMAKE_PREFIX_PATH="+prefix)
	run(t, dir, nil, "cmake", "--build", "cmake")
	for _, program := range []string{"./shared", "./static", "cmake/two_passes", "cmake/two_passes_static"} {
		assert.Contains(t, run(t, dir, nil, program, model), "second pass: the crew raised the sail\n", program)
		assert.Equal(t, !strings.HasSuffix(program, "static"), strings.Contains(run(t, dir, nil, "readelf", "-d", program), "libtwopass.so.1"), program)
	}
	for line := range strings.Lines(run(t, dir, nil, "nm", "-g", "--defined-only", "-A", prefix+"/lib/libtwopass.a")) {
		assert.Contains(t, line, " tp_")
	}
}

func TestMakeInstall(t *testing.T) {
	needHosts(t)
	prefix := filepath.Join(t.TempDir(), "a prefix")
	testinstall.Make(t, nil, "install", "PREFIX="+prefix)
	useInstallation(t, prefix)
	testinstall.Make(t, nil, "uninstall", "PREFIX="+prefix)
	assert.Empty(t, run(t, prefix, nil, "find", "!", "-type", "d"))
}

func TestMakeDist(t *testing.T) {
	needHosts(t)
	dir := t.TempDir()
	testinstall.Make(t, nil, "dist", "DISTDIR="+dir)
	run(t, dir, nil, "sh", "-ec", "tar -xf twopass-*.tar.gz; rm *.tar.gz; mv twopass-* 'moved here'")
	assert.Contains(t, run(t, dir, nil, "cat", "moved here/lib/pkgconfig/twopass.pc"), "libdir=${pcfiledir}/..")
	useInstallation(t, dir+"/moved here")
}

// publish commits the checkout's files to a new repository, and returns the environment in which
// go takes the module from there, its dependencies from the local cache, and nothing from a network.
func publish(t *testing.T) []string {
	repository, cache := t.TempDir(), t.TempDir()
	git := []string{testenv.Tool(t, "git", "git"), "--git-dir", repository, "--work-tree", "."}
	identity := []string{"GIT_AUTHOR_NAME=test", "GIT_AUTHOR_EMAIL=test@invalid", "GIT_COMMITTER_NAME=test", "GIT_COMMITTER_EMAIL=test@invalid"}
	root := testinstall.Root(t)
	run(t, root, nil, "git", "init", "-q", "--bare", repository)
	for _, step := range []string{"add .", "commit -q -m Publish", "tag v0.1.0"} {
		run(t, root, identity, append(git, strings.Fields(step)...)...)
	}
	downloads := strings.TrimSpace(run(t, root, nil, "go", "env", "GOMODCACHE")) + "/cache/download"
	return []string{
		"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=url.file://" + repository + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + module,
		"GIT_ALLOW_PROTOCOL=file", "GONOPROXY=" + module, "GOPROXY=file://" + downloads, "GOSUMDB=off",
		"GOMODCACHE=" + cache, "GOFLAGS=-modcacherw -trimpath -mod=mod", "CGO_ENABLED=0",
	}
}

func TestGoInstallAndImport(t *testing.T) {
	needHosts(t)
	env, bin := publish(t), t.TempDir()
	run(t, bin, append(env, "GOBIN="+bin), "go", "install", module+"/cmd/twopass@v0.1.0")
	model := mainJob(t, bin+"/twopass")

	dir := outside(t, "go")
	run(t, dir, env, "go", "mod", "init", "example")
	run(t, dir, env, "go", "mod", "edit", "-require", module+"@v0.1.0")
	assert.Equal(t, rescored+"\n", run(t, dir, env, "go", "run", ".", model, filepath.Dir(model)+"/lattices/voyage-1.slf"))
}
