//go:build cgo

package cgo

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dgryski/go-farm"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/internal/testkit/testinstall"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// TestCore holds the core, built alone, to the results of the Go packages.
func TestCore(t *testing.T) {
	core := buildCore(t)
	testinstall.Run(t, "", nil, "cc", "-fsyntax-only", "-Werror", "-DCORE_ALONE", "-Iinclude", "testdata/fuzz_loader.c")
	for name, check := range map[string]func(*testing.T, library){
		"n-grams":    checkNGramScores,
		"KenLM":      checkKenLM,
		"words":      checkWords,
		"first pass": checkFirstPass,
		"sentences":  checkSentences,
		"refusals":   checkRefusals,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			check(t, core)
		})
	}
}

func modelFile(t *testing.T, sections ...tpm.Section) []byte {
	var file bytes.Buffer
	require.NoError(t, tpm.Write(&file, sections))
	return file.Bytes()
}

// checkSentences scores text with each frozen model of format 1.
func checkSentences(t *testing.T, l library) {
	scorer := l.compile(t, "testdata/sentence_scores.c")
	text, err := os.ReadFile("../testdata/v1/text.txt")
	require.NoError(t, err)
	sentences := strings.Split(string(text), "\n")
	words := append(strings.Fields(string(text)), "Les", "zèbre", "</s>", "<s>", "<unk>", strings.Repeat("long", 9), "a\x00")
	rng := rand.New(rand.NewPCG(3, 4))
	for i := range 600 {
		length := rng.IntN(30)
		if i%50 == 0 {
			length = 600 + rng.IntN(300) // about as long as the core's buffer
		}
		var sentence strings.Builder
		for range length {
			sentence.WriteString(words[rng.IntN(len(words))] + []string{" ", " ", " ", "\t", " \v\f\r", ""}[rng.IntN(6)])
		}
		sentences = append(sentences, sentence.String())
	}
	sentences = append(sentences, strings.Repeat("a ", 2044), strings.Repeat("a ", 2045), strings.Repeat("a ", 2046))
	sentences = append(sentences, make([]string, 1500)...)

	paths, err := filepath.Glob("../testdata/v1/*.tpm")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		m, err := twopass.Open(path, twopass.OpenOptions{})
		require.NoError(t, err)
		want := scoreSentences(m, sentences)
		assert.Equal(t, want, scorer.filter(t, "", strings.Join(sentences, "\n")+"\n", path), path)
		require.NoError(t, m.Close())
	}
}

// scoreSentences prints what testdata/sentence_scores.c does.
func scoreSentences(m *twopass.Model, sentences []string) string {
	var out strings.Builder
	for markers := range 4 {
		for _, sentence := range sentences {
			state := m.NGram().Begin()
			if markers&1 == 0 {
				state = ngram.State{}
			}
			words := strings.Fields(sentence)
			var sum float64
			for _, word := range words {
				sum += float64(m.NGram().Score(&state, exactID(m.Vocabulary(), word), &state))
			}
			if markers&2 != 0 {
				sum += float64(m.NGram().Score(&state, lexicon.End, &state))
			}
			fmt.Fprintf(&out, "%.6f %d\n", sum, len(words))
		}
	}
	return out.String()
}

// checkRefusals damages files that have only the core's sections. C must take and refuse those that Go does, and
// in the same words.
func checkRefusals(t *testing.T, l library) {
	opener := l.compile(t, "testdata/open_files.c")
	rng, folder := rand.New(rand.NewPCG(7, 2)), t.TempDir()
	paths := []string{folder + "/absent.tpm"}
	for _, name := range []string{"visual", "compact"} {
		whole := coreSections(t, "../testdata/v1/"+name+".tpm")
		for i := range 600 {
			paths = append(paths, fmt.Sprint(folder, "/", name, i))
			require.NoError(t, os.WriteFile(paths[len(paths)-1], damageFile(rng, whole), 0o600))
		}
	}
	got := strings.Split(opener.filter(t, "", strings.Join(paths, "\n")+"\n"), "\n")
	require.Len(t, got, 2*len(paths)+1)
	kinds := map[string]bool{}
	for i, path := range paths {
		for verify := range 2 {
			want := "opened"
			m, err := twopass.Open(path, twopass.OpenOptions{Verify: verify == 1})
			if err != nil {
				want = err.Error()
			} else {
				require.NoError(t, m.Close())
			}
			require.Equal(t, want, got[2*i+verify], path)
			kinds[strings.Map(dropDigits, strings.TrimPrefix(want, path))] = true
		}
	}
	assert.Greater(t, len(kinds), 20, "too few kinds of damage: %q", slices.Collect(maps.Keys(kinds)))

	arpa := testenv.File(t, "m.arpa", "\\data\\\n")
	assert.Contains(t, opener.filter(t, "", arpa+"\n"), "the core of libtwopass alone")
}

func dropDigits(c rune) rune {
	if c >= '0' && c <= '9' {
		return -1
	}
	return c
}

func coreSections(t *testing.T, path string) []byte {
	file, err := os.ReadFile(path)
	require.NoError(t, err)
	sections, err := tpm.Parse(file, true)
	require.NoError(t, err)
	return modelFile(t, slices.DeleteFunc(sections, func(s tpm.Section) bool {
		return !slices.Contains([]string{"ngram", "tree", "lookahead", "visyllables", "visual-lookahead"}, s.Name)
	})...)
}

// damageFile changes the size of a file, or a number in a line that is mostly zeros, as those of headers and
// lengths are. It leaves the magic and the sections' names, and mostly mends the header's checksum.
func damageFile(rng *rand.Rand, whole []byte) []byte {
	const line = 64
	file := bytes.Clone(whole)
	table := line * (1 + int(binary.LittleEndian.Uint32(file[12:])))
	var at int
	switch rng.IntN(12) {
	case 0:
		return file[:8+rng.IntN(1<<rng.IntN(13))]
	case 1:
		return append(file, 0)
	case 2:
		at = 8 + 4*rng.IntN(4)
	case 3:
		at = line*(1+rng.IntN(table/line-1)) + 40 + 8*rng.IntN(3)
	default:
		for at < table || file[at] == 0 || bytes.Count(file[at&-line:][:line], []byte{0}) < 48 {
			at = 4 * rng.IntN(len(file)/4)
		}
	}
	old := binary.LittleEndian.Uint32(file[at:])
	binary.LittleEndian.PutUint32(file[at:], []uint32{0, old + 1, old - 4, old + 4, old - line, rng.Uint32()}[rng.IntN(6)])
	if rng.IntN(4) > 0 {
		clear(file[line-8 : line])
		binary.LittleEndian.PutUint64(file[line-8:], farm.Fingerprint64(file[:table]))
	}
	return file
}

// TestNoCallsInCircles holds the core's files to an order in which each calls only those before it.
func TestNoCallsInCircles(t *testing.T) {
	skipIfShort(t)
	sources, err := filepath.Glob("core/*.[cS]")
	require.NoError(t, err)
	definedIn, uses := map[string]string{}, map[string][]string{}
	object := filepath.Join(t.TempDir(), "file.o")
	for _, source := range sources {
		testinstall.Run(t, "", nil, testenv.Tool(t, "cc", "gcc"), "-c", "-o", object, source)
		for line := range strings.Lines(testinstall.Run(t, "", nil, "nm", "--extern-only", "--portability", object)) {
			fields := strings.Fields(line)
			if fields[1] == "U" {
				uses[source] = append(uses[source], fields[0])
			} else {
				definedIn[fields[0]] = source
			}
		}
	}
	require.Contains(t, uses["core/scorer.c"], "tpi_lookahead")
	for len(sources) > 0 {
		next := slices.IndexFunc(sources, func(source string) bool {
			return !slices.ContainsFunc(uses[source], func(name string) bool { return slices.Contains(sources, definedIn[name]) })
		})
		require.GreaterOrEqual(t, next, 0, "some of these call each other: %v", sources)
		sources = slices.Delete(sources, next, next+1)
	}
}
