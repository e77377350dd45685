package main

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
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
	succeed(t, "build", "-o", filepath.Join(folder, "model.tpm"), "--text", example("train.txt"),
		"--dev", example("dev.txt"), "--lexicon", example("words.dict"), "--visemes", "en", "--with", "caches")
	return folder
}

// outsideTools are the programs that examples use beside twopass and the system's own, with their Debian packages.
var outsideTools = map[string]string{
	"dot":                "graphviz",
	"fstcompile":         "libfst-tools",
	"pocketsphinx_batch": "pocketsphinx",
}

// outsideFiles are the same for data.
var outsideFiles = map[string]string{
	"/usr/share/pocketsphinx/model/en-us":        "pocketsphinx-en-us",
	"/usr/share/pocketsphinx/test/data/librivox": "pocketsphinx-testdata",
}

// skipUnlessInstalled skips a script that names a missing outside tool or file. In CI nothing is skipped.
func skipUnlessInstalled(t *testing.T, script string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		return
	}
	for word := range strings.FieldsSeq(script) {
		if debianPackage, ok := outsideTools[word]; ok {
			testenv.Tool(t, word, debianPackage)
		}
		if debianPackage, ok := outsideFiles[word]; ok {
			if _, err := os.Stat(word); err != nil {
				t.Skipf("install %s to run this example", debianPackage)
			}
		}
	}
}

// tryShell runs a script in folder with twopass on its path, and returns its standard output.
func tryShell(t *testing.T, folder, script string) (string, error) {
	t.Helper()
	if testing.Short() {
		t.Skip("runs other processes")
	}
	skipUnlessInstalled(t, script)
	self, err := os.Executable()
	require.NoError(t, err)
	bin := t.TempDir()
	require.NoError(t, os.Symlink(self, filepath.Join(bin, "twopass")))

	var stderr strings.Builder
	command := exec.Command(testenv.Tool(t, "bash", "bash"), "-euo", "pipefail", "-c", script)
	command.Dir = folder
	command.Stderr = &stderr
	command.Env = append(os.Environ(), asCommand+"=1", "PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	output, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%w\n%s", err, &stderr)
	}
	return string(output), nil
}

// shell is tryShell for a script that must succeed.
func shell(t *testing.T, folder, script string) string {
	t.Helper()
	output, err := tryShell(t, folder, script)
	require.NoError(t, err, script)
	return output
}

func TestAMistypedCommandFailsItsExample(t *testing.T) {
	t.Setenv("CI", "")
	t.Cleanup(func() {
		assert.Equal(t, testing.Short(), t.Skipped())
	})
	_, err := tryShell(t, t.TempDir(), "twopas demo")
	assert.ErrorContains(t, err, "twopas")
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

const repository = "../.."

// pages returns the text of each Markdown file under root, by path.
func pages(t *testing.T, root string) map[string]string {
	texts := map[string]string{}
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

// A page's sh blocks run in order in one workspace. An output block that follows one holds
// all that it must print, where a line of three dots stands for any lines.
func TestTheManualsExamplesRun(t *testing.T) {
	blocks := regexp.MustCompile("(?ms)^```sh\n(.*?)^```\n(?:\n```output\n(.*?)^```\n)?")
	for path, text := range pages(t, repository) {
		examples := blocks.FindAllStringSubmatch(text, -1)
		if examples == nil {
			continue
		}
		t.Run(strings.TrimPrefix(filepath.ToSlash(path), repository+"/"), func(t *testing.T) {
			t.Parallel()
			folder := workspace(t)
			for _, example := range examples {
				output := shell(t, folder, example[1])
				if shown := example[2]; shown != "" {
					pattern := strings.ReplaceAll(regexp.QuoteMeta(shown), `\.\.\.`+"\n", `(.*\n)*`)
					assert.Regexp(t, "^"+pattern+"$", output)
				}
			}
		})
	}
}

// anchors returns the names by which links reach a page's headings.
func anchors(page string) []string {
	punctuation := regexp.MustCompile(`[^\pL\pN _-]`)
	var names []string
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(page, -1) {
		name := punctuation.ReplaceAllString(strings.ToLower(heading[1]), "")
		names = append(names, strings.ReplaceAll(name, " ", "-"))
	}
	return names
}

// checkLinks checks that each link under root leads to a file, and to a heading if it names one.
func checkLinks(t *testing.T, root string) {
	links := regexp.MustCompile(`\]\(([^)#: ]*)(?:#([^)]*))?\)`)
	texts := pages(t, root)
	for path, text := range texts {
		for _, link := range links.FindAllStringSubmatch(text, -1) {
			target := path
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(path), link[1])
			}
			_, err := os.Stat(target)
			assert.NoError(t, err, "a link in %s", path)
			if anchor := link[2]; anchor != "" {
				assert.Contains(t, anchors(texts[target]), anchor, "a link from %s to %s", path, target)
			}
		}
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	checkLinks(t, repository)
}

// make dist fills the archive's share/doc with this target.
func TestTheArchivesLinksLeadSomewhere(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the Makefile is for Linux")
	}
	prefix := t.TempDir()
	command := exec.Command(testenv.Tool(t, "make", "make"), "-C", repository, "install-manual", "PREFIX="+prefix)
	output, err := command.CombinedOutput()
	require.NoError(t, err, "%s", output)
	checkLinks(t, filepath.Join(prefix, "share", "doc", "twopass"))
}

// Words are counted as wc counts them.
func TestNoPageIsTooLong(t *testing.T) {
	for path, text := range pages(t, repository) {
		assert.LessOrEqual(t, len(strings.Fields(text)), 3500, "words in %s: split the page", path)
	}
}

func TestDemoMendsTheFirstPass(t *testing.T) {
	output := succeed(t, "demo")
	for _, line := range []string{
		`second pass +we could see the light on the shore`,
		`first pass +the crew raised the sale at door .*\n +rescored +the crew raised the sail at dawn `,
		`trigram +les pommes que j' ai mangée? était verte\n` +
			` +full model +les pommes que j' ai mangées étaient vertes\n`,
	} {
		assert.Regexp(t, line, output)
	}
}
