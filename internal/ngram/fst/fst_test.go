package fst

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/backofftest"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/tree"
)

func text(t *testing.T, write func(io.Writer) error) string {
	var out strings.Builder
	require.NoError(t, write(&out))
	return out.String()
}

func grammarText(t *testing.T, table *ngram.Table) string {
	return text(t, func(w io.Writer) error { return WriteGrammar(w, table) })
}

// pathCost follows words through G as text, and backs off only where there is no match.
func pathCost(t *testing.T, g string, words []string) float64 {
	type arc struct {
		to   string
		cost float64
	}
	arcs := map[[2]string]arc{}
	for line := range strings.Lines(g) {
		f := append(strings.Fields(line), "0")
		if len(f) <= 3 { // a final state
			f = []string{f[0], "", "</s>", "</s>", f[1]}
		}
		cost, err := strconv.ParseFloat(f[4], 64)
		require.NoError(t, err)
		require.NotContains(t, arcs, [2]string{f[0], f[2]}, "G must be deterministic")
		arcs[[2]string{f[0], f[2]}] = arc{f[1], cost}
	}
	state, total := strings.Fields(g)[0], 0.0
	for _, w := range append(words, "</s>") {
		for matched := false; !matched; {
			var a arc
			if a, matched = arcs[[2]string{state, w}]; !matched {
				require.Contains(t, arcs, [2]string{state, "#0"})
				a = arcs[[2]string{state, "#0"}]
			}
			state, total = a.to, total+a.cost
		}
	}
	return total
}

func scoreCost(m *ngram.Model, words []string) float64 {
	state, total := m.Begin(), 0.0
	for _, w := range append(words, "</s>") {
		total -= math.Ln10 * float64(m.Score(&state, m.Vocabulary().ID(w), &state))
	}
	return total
}

func TestPathCostEqualsScore(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for round := range 40 {
		table := backofftest.Random(t, rng, strings.Fields("a b c d"), 1+round%5)
		if round > 30 && len(table.Orders) > 2 {
			table.Orders[1] = ngram.Order{} // trigrams without their contexts
		}
		g, model, oracle := grammarText(t, table), backofftest.Compile(t, table), backofftest.NewOracle(table)
		for range 10 {
			words := oracle.Sentence(rng)
			require.InDelta(t, scoreCost(model, words), pathCost(t, g, words), 1e-4, words)
		}
	}
}

func TestKaldiSampleCosts(t *testing.T) {
	source, err := os.ReadFile(testenv.Data(t, "formats/arpa/kaldi-input.arpa"))
	require.NoError(t, err)
	g := grammarText(t, backofftest.Parse(t, string(source)))
	assert.InDelta(t, 59.2649, pathCost(t, g, strings.Fields("b b b a")), 2e-4)
	assert.InDelta(t, 4.36082, pathCost(t, g, strings.Fields("a b")), 1e-4)
}

func TestReservedWord(t *testing.T) {
	table := backofftest.Random(t, rand.New(rand.NewPCG(1, 2)), []string{"#0"}, 2)
	assert.ErrorContains(t, WriteGrammar(io.Discard, table), "reserve")
}

func TestOpenFstDecodesThroughLAndG(t *testing.T) {
	testenv.Tool(t, "fstcompile", "libfst-tools")
	table := backofftest.Random(t, rand.New(rand.NewPCG(3, 4)), strings.Fields("to two tool owl"), 3)
	var dictionary lexicon.Dictionary
	for _, entry := range []string{"to T UW", "two T UW", "tool T UW L", "owl AW L", "<sil> SIL", "absent AE B"} {
		f := strings.Fields(entry)
		dictionary.Entries = append(dictionary.Entries, lexicon.Pronunciation{Word: f[0], Units: f[1:], Prob: 1})
	}
	dictionary.Entries[3].Prob = 0.25
	lexiconTree, err := tree.Build(&dictionary, table.Vocabulary, tree.Options{})
	require.NoError(t, err)
	l, err := NewLexicon(lexiconTree, table.Vocabulary)
	require.NoError(t, err)

	var heard strings.Builder // the phones, with any disambiguation symbols between them
	phones := strings.Fields("SIL T UW L AW L")
	for i := range len(phones) + 1 {
		if i < len(phones) {
			fmt.Fprintln(&heard, i, i+1, phones[i], phones[i])
		}
		fmt.Fprintf(&heard, "%d %[1]d <eps> #0\n%[1]d %[1]d <eps> #1\n%[1]d %[1]d <eps> #2\n", i)
	}
	fmt.Fprintln(&heard, len(phones))
	dir := t.TempDir()
	for name, content := range map[string]string{
		"G.txt": grammarText(t, table), "L.txt": text(t, l.Write), "phones.txt": text(t, l.WriteUnits), "heard.txt": heard.String(),
		"words.txt": text(t, func(w io.Writer) error { return WriteWords(w, table.Vocabulary) }),
	} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	run := func(script string) string {
		c := exec.CommandContext(t.Context(), "bash", "-eo", "pipefail", "-c", script)
		c.Dir = dir
		out, err := c.CombinedOutput()
		require.NoError(t, err, "%s", out)
		return string(out)
	}
	run(`fstcompile --isymbols=words.txt --osymbols=words.txt G.txt | fstarcsort > G.fst
		fstcompile --isymbols=phones.txt --osymbols=words.txt L.txt | fstarcsort --sort_type=olabel > L.fst
		fstcompose L.fst G.fst | fstdeterminize | fstarcsort > LG.fst`)
	assert.Regexp(t, `(?s)input deterministic +y.*\naccessible +y\ncoaccessible +y`, run("fstinfo G.fst"))

	compiled, model := run("fstprint --isymbols=words.txt --osymbols=words.txt G.fst"), backofftest.Compile(t, table)
	want := []string{"tool", "owl"}
	assert.InDelta(t, scoreCost(model, want), pathCost(t, compiled, want), 1e-4)

	var words []string
	total := 0.0
	for line := range strings.Lines(run(`fstcompile --isymbols=phones.txt --osymbols=phones.txt heard.txt | fstcompose - LG.fst |
		fstshortestpath | fsttopsort | fstprint --osymbols=words.txt`)) {
		f := strings.Fields(line)
		if len(f) >= 4 && f[3] != epsilon {
			words = append(words, f[3])
		}
		if len(f) == 2 || len(f) == 5 {
			cost, err := strconv.ParseFloat(f[len(f)-1], 64)
			require.NoError(t, err)
			total += cost
		}
	}
	assert.Equal(t, want, words)
	// Here no path that backs off needlessly is cheaper. Determinisation rounds weights to 1/1024.
	assert.InDelta(t, scoreCost(model, want)+fillerCost-math.Log(0.25), total, 0.01)
}
