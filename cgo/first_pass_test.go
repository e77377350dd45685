//go:build cgo

package cgo

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/internal/testkit/networktest"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/tree"
)

// checkFirstPass holds C's two trees, look-ahead, word pairs and run-time words to
// Go's, bit for bit, on random models, and then runs the same walk on damaged ones.
func checkFirstPass(t *testing.T, l library) {
	walker := l.compile(t, "testdata/first_pass_walk.c")
	rng, dir := rand.New(rand.NewPCG(9, 1)), t.TempDir()
	const whole, damaged = 100, 400
	var input strings.Builder
	var want []string
	var c *networktest.Case
	for i := range whole + damaged {
		if i < whole || i%20 == 0 {
			c = networktest.Random(t, rng, 4+rng.IntN(50))
		}
		sections := []tpm.Section{
			{Name: "ngram", Data: c.NGram.Bytes()}, {Name: "tree", Data: c.Network.Tree().Bytes()}, {Name: "lookahead", Data: c.Network.Bytes()},
		}
		visual := i%5 < 2
		if visual { // beside another first pass, with the same pairs
			other, err := tree.Build(lexicon.Spell([]string{"w0"}, "|"), c.NGram.Vocabulary(), tree.Options{Unigram: c.NGram.Unigram})
			require.NoError(t, err)
			network, err := pass1.NewNetwork(other, c.NGram, pass1.NetworkOptions{WordPairs: c.Network.WordPairs()})
			require.NoError(t, err)
			sections[1] = tpm.Section{Name: "visyllables", Data: visyllablesImage(c.Network.Tree())}
			sections[2].Name = "visual-lookahead"
			sections = append(sections, tpm.Section{Name: "tree", Data: other.Bytes()}, tpm.Section{Name: "lookahead", Data: network.Bytes()})
		}
		if i >= whole {
			sections[1+i%2].Data = damageWords(rng, sections[1+i%2].Data)
		}
		var file bytes.Buffer
		require.NoError(t, tpm.Write(&file, sections))
		model, custom, o := filepath.Join(dir, fmt.Sprint(i)), "-", c.Options()
		require.NoError(t, os.WriteFile(model, file.Bytes(), 0o600))
		if i%3 == 0 && l.hasGo {
			custom = model + ".words"
			require.NoError(t, os.WriteFile(custom, []byte(customWordsText(c.CustomWords())), 0o600))
		}
		fmt.Fprintln(&input, filepath.Base(model), int(o.Lookahead), o.PairPenalty, o.CacheBytes, bit(o.Gaps), bit(visual), filepath.Base(custom))
		if i < whole {
			want = append(want, walkInGo(t, c.Network, o, custom))
		}
	}
	got := strings.Split(walker.filter(t, dir, input.String()), "case\n")[1:]
	require.Len(t, got, whole+damaged)
	for i := range want {
		require.Equal(t, want[i], got[i], "case %d", i)
	}
}

// visyllablesImage returns a section that has a tree, and no transcriptions.
func visyllablesImage(prefixes *tree.Tree) []byte {
	var w flat.Writer
	flat.Lend(&w, prefixes.Bytes())
	flat.PutValue(&w, uint64(0))
	new(flat.Lists[tree.Unit]).Lend(&w)
	return w.Bytes()
}

// damageWords overwrites some 32-bit words of an image with numbers that look like indices.
func damageWords(rng *rand.Rand, image []byte) []byte {
	image = bytes.Clone(image)
	for range 1 + rng.IntN(20) {
		x := []uint32{0, rng.Uint32N(100), rng.Uint32N(2000), rng.Uint32(), math.MaxUint32}[rng.IntN(5)]
		binary.LittleEndian.PutUint32(image[4*rng.IntN(len(image)/4):], x)
	}
	return image
}

func customWordsText(words *lexicon.CustomWords) (text string) {
	for _, w := range words.Words {
		text += fmt.Sprintf("word:%v %s %s\n", w.LogProb, w.Spelling, strings.Join(w.Pronunciations[0], " "))
	}
	for _, p := range words.Phrases {
		text += fmt.Sprintf("hot:%v %s\n", p.Boost, p.Text)
	}
	for _, m := range words.Classes[0].Members {
		text += fmt.Sprintf("class:%v %s %s\n", m.Weight, words.Classes[0].Tag, m.Text)
	}
	return text
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

func scoreBits(x float32) uint32 {
	if x == 0 {
		return 0
	}
	return math.Float32bits(x)
}

// walkInGo prints what testdata/first_pass_walk.c does.
func walkInGo(t *testing.T, n *pass1.Network, o pass1.Options, custom string) string {
	s, err := n.NewScorer(o)
	require.NoError(t, err)
	if custom != "-" {
		words, err := lexicon.ReadCustomWords(custom, lexicon.ReadOptions{})
		require.NoError(t, err)
		require.Empty(t, s.SetCustomWords(words))
	}
	var out strings.Builder
	prefixes := n.Tree()
	for node := range tree.Node(prefixes.Len()) {
		fmt.Fprintf(&out, "node %s %x", prefixes.UnitName(prefixes.Unit(node)), scoreBits(prefixes.Score(node)))
		for child := range prefixes.Children(node) {
			fmt.Fprint(&out, " ", child)
		}
		for _, w := range prefixes.Words(node) {
			fmt.Fprint(&out, " ", prefixes.Spelling(w))
		}
		fmt.Fprintln(&out)
	}
	state := s.Begin()
	var found []pass1.WordEnd
	var walk func(at pass1.Arc)
	walk = func(at pass1.Arc) {
		for _, e := range s.Words(&state, at, nil) {
			fmt.Fprintf(&out, "word %d %s %x %x %x %x\n", e.Word, s.Spelling(e.Word), scoreBits(e.Score), scoreBits(e.Weight), scoreBits(e.Correction), e.Next.Key())
			found = append(found, e)
		}
		for _, a := range s.Children(&state, at, nil) {
			fmt.Fprintf(&out, "arc %d %d %x %x %x\n", a.Node, a.Unit, scoreBits(a.Lookahead), scoreBits(a.Delta), a.Key)
			walk(a)
		}
	}
	for step := range 6 {
		found = nil
		walk(pass1.Arc{})
		fmt.Fprintf(&out, "end %x %d\n", scoreBits(s.Score(&state, lexicon.End, new(pass1.State))), bit(n.WordPairs().Allows(lexicon.Word(step), 3)))
		if len(found) == 0 {
			break
		}
		state = found[(step*7919+5)%len(found)].Next
		for _, e := range found {
			if step%2 == 1 && e.Word == 3 {
				state = e.Next
			}
		}
	}
	return out.String()
}
