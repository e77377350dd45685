package dot

import (
	"encoding/xml"
	"io"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/tree"
)

// sausage has a choice among the words, each worse than the last, and then "end".
func sausage(words ...string) *lattice.Lattice {
	l := &lattice.Lattice{ID: "u", Times: []float64{0, 1, 2}, End: 2}
	for i, w := range words {
		l.AddArc(lattice.Arc{From: 0, To: 1, Word: w, Acoustic: -float64(i)})
	}
	l.AddArc(lattice.Arc{From: 1, To: 2, Word: "end"})
	return l
}

func TestMarkedPathsAlwaysAppear(t *testing.T) {
	path := func(word string) lattice.Path {
		return lattice.Path{Words: []lattice.Word{{Text: word, End: 1}, {Text: "end", Start: 1, End: 2}}}
	}
	var out strings.Builder
	require.NoError(t, Lattice(&out, sausage("a", "b", "c", "d"), lattice.Weights{}, []Mark{{"one", "blue", path("a")}, {"two", "red", path("d")}}, 4))
	for _, want := range []string{`"a".*"blue"`, `"b".*gray`, `"d".*"red"`, `"end".*"blue:red"`, `two \(red\): d end`, "4 of 5 arcs"} {
		assert.Regexp(t, want, out.String())
	}
	assert.NotContains(t, out.String(), `"c"`)
}

func TestWordsStayText(t *testing.T) {
	words := []string{`"a"`, `b\`, `\N`, "<c>", "&amp;", "d=e]", "é"}
	var out strings.Builder
	require.NoError(t, Lattice(&out, sausage(words...), lattice.Weights{}, nil, 100))
	c := exec.Command(testenv.Tool(t, "dot", "graphviz"), "-Tsvg")
	c.Stdin = strings.NewReader(out.String())
	svg, err := c.Output()
	require.NoError(t, err)
	var texts []string
	for d := xml.NewDecoder(strings.NewReader(string(svg))); ; {
		token, err := d.Token()
		if err != nil {
			require.ErrorIs(t, err, io.EOF)
			break
		}
		if data, ok := token.(xml.CharData); ok {
			texts = append(texts, string(data))
		}
	}
	assert.Subset(t, texts, words)
}

func TestTreeShowsTheBestWordsBelowAPrefix(t *testing.T) {
	words := []string{"cat", "car", "cart", "cab", "dog"}
	v, err := lexicon.NewVocabulary(words)
	require.NoError(t, err)
	letters, err := tree.Build(lexicon.Spell(words, ""), v, tree.Options{Unigram: func(w lexicon.Word) float32 { return -float32(w) }})
	require.NoError(t, err)
	var out strings.Builder
	require.NoError(t, Tree(&out, letters, []string{"c"}, 3))
	for _, want := range []string{`"-3.00\ncat"`, `"-4.00\ncar\n(+1)"`, `"-3.00\n(+1)"`} {
		assert.Contains(t, out.String(), want)
	}
	assert.Equal(t, 3, strings.Count(out.String(), "->"))
	assert.ErrorContains(t, Tree(&out, letters, []string{"x"}, 3), "no pronunciation")
}
