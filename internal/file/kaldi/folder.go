package kaldi

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

// symbolsName is the name of Kaldi's table of words.
const symbolsName = "words.txt"

var (
	jobArchive  = regexp.MustCompile(`^lat\.\d+\.gz$`)
	symbolsFlag = regexp.MustCompile(`--word-symbol-table=(\S+)`)
)

// Archives returns the paths of a decode folder's lat.1.gz, lat.2.gz and so on, or none for any other path.
func Archives(folder string) []string {
	if info, err := os.Stat(folder); err != nil || !info.IsDir() {
		return nil
	}
	entries, _ := os.ReadDir(folder)
	var paths []string
	for _, e := range entries {
		if jobArchive.MatchString(e.Name()) {
			paths = append(paths, filepath.Join(folder, e.Name()))
		}
	}
	slices.SortStableFunc(paths, func(a, b string) int { return len(a) - len(b) })
	return paths
}

// IsCompanion reports whether a file of a folder only goes with the lattices there: it is their words.txt,
// or the .scp list of an archive beside it.
func IsCompanion(path string) bool {
	stem, isScript := strings.CutSuffix(path, ".scp")
	return filepath.Base(path) == symbolsName || isScript && textio.IsFile(stem+".ark")
}

// ErrNoSymbols says that no words.txt was found.
var ErrNoSymbols = errors.New("the file has numbers for words; give its words.txt with --symbols")

// FindSymbols returns the words.txt that goes with one of the files. It is the one beside the file, or else
// the one that the decoder's log names. Failing those it is that of the graph folders next to the file's
// folder, if they agree; warn, which may be nil, is told of this guess.
func FindSymbols(warn func(string), paths ...string) (string, error) {
	for _, path := range paths {
		if !textio.IsFile(path) {
			continue
		}
		folder := filepath.Dir(path)
		if beside := filepath.Join(folder, symbolsName); textio.IsFile(beside) {
			return beside, nil
		}
		if logged := loggedSymbols(folder); textio.IsFile(logged) {
			return logged, nil
		}
		if guess := graphSymbols(filepath.Join(folder, "..")); guess != "" {
			if warn != nil {
				warn(path + ": taking the words from " + guess + "; if another graph made it, give --symbols")
			}
			return guess, nil
		}
	}
	return "", ErrNoSymbols
}

// WithSymbols returns the files, and the symbol tables that go with their folders.
func WithSymbols(files ...string) []string {
	all := slices.Clone(files)
	folders := map[string]bool{}
	for _, path := range files {
		if folder := filepath.Dir(path); !folders[folder] && textio.IsFile(path) {
			folders[folder] = true
			if symbols, err := FindSymbols(nil, path); err == nil {
				all = append(all, symbols)
			}
		}
	}
	return all
}

func loggedSymbols(folder string) string {
	f, err := os.Open(filepath.Join(folder, "log", "decode.1.log"))
	if err != nil {
		return ""
	}
	defer f.Close()
	head, _ := io.ReadAll(io.LimitReader(f, 64<<10))
	flag := symbolsFlag.FindSubmatch(head)
	if flag == nil {
		return ""
	}
	return locate(string(flag[1]), folder)
}

func graphSymbols(parent string) string {
	entries, _ := os.ReadDir(parent)
	var found string
	var content []byte
	for _, e := range entries {
		path := filepath.Join(parent, e.Name(), symbolsName)
		if !strings.HasPrefix(e.Name(), "graph") || !textio.IsFile(path) {
			continue
		}
		other, err := os.ReadFile(path)
		if err != nil || found != "" && !bytes.Equal(content, other) {
			return ""
		}
		found, content = path, other
	}
	return found
}
