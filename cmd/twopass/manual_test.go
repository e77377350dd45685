package main

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/examples/data"
	"github.com/twopass/twopass/internal/testkit/testenv"
)

// asCommand makes the test binary act as twopass, for tests that need a process.
const asCommand = "TWOPASS_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

// workspace returns a folder with the demo's files, model.arpa and model.tpm.
func workspace(t *testing.T) string {
	folder := t.TempDir()
	require.NoError(t, os.CopyFS(folder, data.Files))
	succeed(t, "train", example("train.txt"), "-o", filepath.Join(folder, "model.arpa"))
	succeed(t, "build", "-o", filepath.Join(folder, "model.tpm"), "--text", example("train.txt"), "--dev", example("dev.txt"),
		"--lexicon", example("words.dict"), "--visemes", "en", "--with", "caches")
	return folder
}

// shell runs a script in folder with twopass on its path, and returns its output.
func shell(t *testing.T, folder, script string) string {
	t.Helper()
	if testing.Short() {
		t.Skip("runs other processes")
	}
	self, err := os.Executable()
	require.NoError(t, err)
	bin := t.TempDir()
	require.NoError(t, os.Symlink(self, filepath.Join(bin, "twopass")))
	command := exec.Command(testenv.Tool(t, "bash", "bash"), "-euo", "pipefail", "-c", script)
	var stderr strings.Builder
	command.Dir, command.Stderr = folder, &stderr
	command.Env = append(os.Environ(), asCommand+"=1", "PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	output, err := command.Output()
	if exit, ok := err.(*exec.ExitError); ok && exit.ExitCode() == 127 && os.Getenv("CI") == "" { //nolint:errorlint // Output does not wrap
		t.Skipf("the example needs a tool that is not installed: %s", &stderr)
	}
	require.NoError(t, err, "%s\n%s", script, &stderr)
	return string(output)
}

func TestEachCommandHasAnExampleThatRuns(t *testing.T) {
	for _, newCommand := range commands {
		c := newCommand(&app{})
		t.Run(c.Name(), func(t *testing.T) {
			t.Parallel()
			require.Contains(t, c.Example, "twopass "+c.Name())
			shell(t, workspace(t), c.Example)
		})
	}
}

// pages returns the text of the README and of each page of the manual, by path.
func pages(t *testing.T) map[string]string {
	texts := map[string]string{}
	root := filepath.Join("..", "..")
	require.NoError(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (entry.Name() == "build" || entry.Name() == ".git") {
			return fs.SkipDir
		}
		if err != nil || filepath.Ext(path) != ".md" {
			return err
		}
		text, err := os.ReadFile(path)
		texts[path] = string(text)
		return err
	}))
	require.Contains(t, texts, filepath.Join(root, "README.md"))
	return texts
}

// A page's sh blocks run in order in one workspace. An output block that follows one
// holds lines that it must print.
func TestTheManualsExamplesRun(t *testing.T) {
	blocks := regexp.MustCompile("(?ms)^```sh\n(.*?)^```\n(?:\n```output\n(.*?)^```\n)?")
	for path, text := range pages(t) {
		if examples := blocks.FindAllStringSubmatch(text, -1); examples != nil {
			t.Run(filepath.Base(path), func(t *testing.T) {
				t.Parallel()
				folder := workspace(t)
				for _, example := range examples {
					assert.Contains(t, shell(t, folder, example[1]), example[2])
				}
			})
		}
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	links := regexp.MustCompile(`\]\(([^)#: ]+)(#[^)]*)?\)`)
	for path, text := range pages(t) {
		for _, link := range links.FindAllStringSubmatch(text, -1) {
			_, err := os.Stat(filepath.Join(filepath.Dir(path), link[1]))
			assert.NoError(t, err, "a link in %s", path)
		}
	}
}

func TestDemoMendsTheFirstPass(t *testing.T) {
	output := succeed(t, "demo")
	for _, line := range []string{
		`second pass +we could see the light on the shore`,
		`first pass +the crew raised the sale at door .*\n +rescored +the crew raised the sail at dawn `,
		`trigram +les pommes que j' ai mangée? était verte\n +full model +les pommes que j' ai mangées étaient vertes\n`,
	} {
		assert.Regexp(t, line, output)
	}
}
