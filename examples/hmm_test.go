package examples_test

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/internal/testkit/testinstall"
)

// randomTask returns text in the words w0 to w4, and a dictionary with homophones, words that start
// others, several pronunciations, and a word that the text lacks.
func randomTask(random *rand.Rand) (text, dictionary string) {
	var lines, entries strings.Builder
	for range 25 {
		for range 1 + random.IntN(5) {
			fmt.Fprintf(&lines, "w%d ", random.IntN(1+random.IntN(5)))
		}
		lines.WriteString("\n")
	}
	entries.WriteString("w4 0.5 a b c\n")
	for i := range 7 {
		fmt.Fprintf(&entries, "w%d %.2f", i%6, 0.3+0.7*random.Float64())
		for range 1 + random.IntN(3) {
			fmt.Fprintf(&entries, " %c", 'a'+random.IntN(3))
		}
		entries.WriteString("\n")
	}
	return lines.String() + "w0 w1 w2 w3 w4\n", entries.String()
}

func TestHMMSearch(t *testing.T) {
	needHosts(t)
	prefix, program := testinstall.Shared(t), filepath.Join(t.TempDir(), "check")
	run(t, "", []string{testinstall.PkgConfig(prefix)}, "sh", "-ec", `
		cc -std=c99 -pedantic -O1 -g -Wall -Wextra -Werror -fsanitize=address,undefined -fno-sanitize-recover=all \
			-Ihmm -o "$0" testdata/hmm_check.c hmm/*.c $(pkg-config --cflags --libs twopass) -lm -Wl,-rpath,"$1/lib"`,
		program, prefix)
	for seed := range 6 {
		text, dictionary := randomTask(rand.New(rand.NewPCG(uint64(seed), 0)))
		o := twopass.BuildOptions{
			Text: []string{testenv.File(t, "text", text)}, Lexicon: testenv.File(t, "lexiconp.txt", dictionary),
			Order: 2 + seed%3, Set: []string{"first_pass.shape=" + []string{"tree", "tree", "tree", "linear"}[seed%4]},
		}
		runTime := "w1 1.0 c b\n"
		if seed%6 == 1 { // its run-time words may have only the dictionary's triphones
			o.Set = append(o.Set, "first_pass.units=triphones")
			runTime = "w1 1.0 a b c\n"
		}
		path := saved(t, o)
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			run(t, "", nil, program, path, testenv.File(t, "all", dictionary+runTime), strconv.Itoa(seed))
		})
	}
}
