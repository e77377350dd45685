package tree

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lexicon"
)

// dictionary makes a dictionary of lines like "cat k a t".
func dictionary(lines ...string) *lexicon.Dictionary {
	d := &lexicon.Dictionary{}
	for _, line := range lines {
		fields := strings.Fields(line)
		d.Entries = append(d.Entries, lexicon.Pronunciation{Word: fields[0], Units: fields[1:]})
	}
	return d
}

func vocabulary(t testing.TB, words ...string) *lexicon.Vocabulary {
	v, err := lexicon.NewVocabulary(words)
	require.NoError(t, err)
	return v
}

func scrambledUnigram(w lexicon.Word) float32 { return -1 - float32(uint32(w)*2654435761>>20)/700 }

// checkTree walks a tree and holds it to its dictionary: the same pronunciations, factored
// scores that add up to each word's unigram, and each node's score that of its best word.
func checkTree(t *testing.T, tr *Tree, d *lexicon.Dictionary, v *lexicon.Vocabulary) {
	want, got := map[string]bool{}, map[string]bool{}
	for _, p := range d.Entries {
		want[p.Word+" "+strings.Join(p.Units, " ")] = true
	}
	var order []string
	var visit func(n Node, units []string, paid float32) float32
	visit = func(n Node, units []string, paid float32) float32 {
		best := float32(math.Inf(-1))
		first, limit := tr.Span(n)
		if first != len(order) {
			t.Fatalf("node %d starts at word end %d, not %d", n, first, len(order))
		}
		for i, w := range tr.Words(n) {
			_, weight := tr.End(first + i)
			unigram := scrambledUnigram(v.ID(tr.Spelling(w))) + weight
			if sum := paid + (unigram - tr.Score(n)); math.Abs(float64(sum-unigram)) > 1e-4 || tr.ID(tr.Spelling(w)) != w {
				t.Fatalf("%s: the path adds up to %v, not %v", tr.Spelling(w), sum, unigram)
			}
			best = max(best, unigram)
			order = append(order, tr.Spelling(w)+" "+strings.Join(units, " "))
			got[order[len(order)-1]] = true
		}
		for child := range tr.Children(n) {
			best = max(best, visit(child, append(units, tr.UnitName(tr.Unit(child))), paid+tr.Score(child)-tr.Score(n)))
		}
		if best != tr.Score(n) || limit != len(order) {
			t.Fatalf("node %d promises %v and %d word ends, but has %v and %d", n, tr.Score(n), limit, best, len(order))
		}
		return best
	}
	visit(Root, nil, tr.Score(Root))
	require.Equal(t, len(want), len(order), "each pronunciation once")
	require.True(t, assert.ObjectsAreEqual(want, got))

	var paths []string
	for p := range tr.Paths() {
		line := tr.Spelling(p.Word)
		for _, u := range p.Units {
			line += " " + tr.UnitName(u)
		}
		paths = append(paths, line)
	}
	require.True(t, slices.Equal(order, paths))
}

func TestRandomDictionaries(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var words []string
		for i := range 20 {
			words = append(words, fmt.Sprint("w", i))
		}
		v, d := vocabulary(t, words...), &lexicon.Dictionary{}
		for range 1 + rng.IntN(60) {
			p := lexicon.Pronunciation{Word: fmt.Sprint("w", rng.IntN(25)), Prob: 1 / float64(1+rng.IntN(2))}
			for range 1 + rng.IntN(4) {
				p.Units = append(p.Units, string(rune('a'+rng.IntN(3))))
			}
			d.Entries = append(d.Entries, p)
		}
		tr, err := Build(d, v, Options{Unigram: scrambledUnigram, Shape: Shape(rng.IntN(3)), Linear: rng.IntN(30)})
		require.NoError(t, err)
		tr, err = Load(slices.Clone(tr.Bytes()), v)
		require.NoError(t, err)
		checkTree(t, tr, d, v)
		for _, p := range d.Entries {
			assert.True(t, slices.ContainsFunc(tr.Find(p.Units...), func(n Node) bool { return slices.Contains(tr.Words(n), tr.ID(p.Word)) }))
		}
	}
}

func TestShapes(t *testing.T) {
	d, v := dictionary("the DH AH", "them DH EH M", "then DH EH N"), vocabulary(t, "them", "the", "then")
	unigram := func(w lexicon.Word) float32 {
		return map[string]float32{"the": -1, "them": -2, "then": -3}[v.Spelling(w)]
	}
	for shape, want := range map[Shape]struct{ nodes, entries int }{Shared: {6, 1}, Linear: {9, 3}, Hybrid: {7, 2}} {
		tr, err := Build(d, v, Options{Unigram: unigram, Shape: shape, Linear: 1})
		require.NoError(t, err)
		assert.Equal(t, want.nodes, tr.Len(), shape)
		assert.Len(t, tr.Find("DH"), want.entries, shape)
		assert.Equal(t, float32(-1), tr.Score(tr.Find("DH")[0]), shape)
	}
}

func TestAnyNumberOfHomophones(t *testing.T) {
	var lines []string
	for i := range 70000 {
		lines = append(lines, fmt.Sprint("w", i, " o"))
	}
	tr, err := Build(dictionary(lines...), vocabulary(t), Options{})
	require.NoError(t, err)
	assert.Len(t, tr.Words(tr.Find("o")[0]), 70000)
}

func TestMatchingWords(t *testing.T) {
	d, v := dictionary("CAT k a t", "ZEBU z e b u", "<s> sil", "<unk> spn", "Us a s"), vocabulary(t, "cat", "us", "US")
	var notes []string
	tr, err := Build(d, v, Options{UnknownWeight: -2, Warn: func(s string) { notes = append(notes, s) }})
	require.NoError(t, err)
	assert.Equal(t, []string{`1 dictionary words match the language model in another letter case, such as "CAT" as "cat"`}, notes)
	assert.Equal(t, []lexicon.Word{v.ID("cat")}, tr.Words(tr.Find("k", "a", "t")[0]))
	assert.Equal(t, 2, tr.Stats().Unknown, "ZEBU, and Us, which folds to two words")
	assert.Equal(t, "ZEBU", tr.Spelling(tr.Words(tr.Find("z", "e", "b", "u")[0])[0]))
	assert.Equal(t, float32(-2), tr.Score(tr.Find("z")[0]))
	assert.Empty(t, tr.Find("sil"))

	tr, err = Build(d, v, Options{UnknownWeight: float32(math.Inf(-1))})
	require.NoError(t, err)
	assert.Equal(t, 1, tr.Stats().Words)
}

func TestBadInput(t *testing.T) {
	v := vocabulary(t, "a")
	for want, d := range map[string]*lexicon.Dictionary{
		`"mute" has 0 units`:    dictionary("mute"),
		`"long" has 2000 units`: dictionary("long" + strings.Repeat(" a", 2000)),
		"no word":               dictionary("<s> sil"),
		"probability NaN":       {Entries: []lexicon.Pronunciation{{Word: "a", Units: []string{"a"}, Prob: math.NaN()}}},
	} {
		_, err := Build(d, v, Options{})
		assert.ErrorContains(t, err, want)
	}
	tr, err := Build(dictionary("a a"), v, Options{})
	require.NoError(t, err)
	_, err = Load(tr.Bytes(), vocabulary(t))
	assert.ErrorContains(t, err, "built for 4 words")
	assert.Empty(t, slices.Collect(tr.Children(math.MaxUint32)))
	assert.Empty(t, tr.Words(99))
	assert.Empty(t, tr.Spelling(99))
}

func TestAllOfCMUDict(t *testing.T) {
	d, err := lexicon.ReadDictionary(testenv.PocketSphinxModel(t, "cmudict-en-us.dict"), lexicon.ReadOptions{})
	require.NoError(t, err)
	var words []string
	for _, p := range d.Entries {
		words = append(words, p.Word)
	}
	slices.Sort(words)
	v := vocabulary(t, slices.Compact(words)...)
	tr, err := Build(d, v, Options{Unigram: scrambledUnigram})
	require.NoError(t, err)
	checkTree(t, tr, d, v)

	size := float64(len(tr.Bytes())-4*len(tr.scores)-4*len(tr.weights)) / float64(tr.Len())
	t.Logf("%d pronunciations, %d nodes, %.2f bytes a node", len(tr.words), tr.Len(), size)
	assert.Greater(t, len(tr.words), 130000)
	assert.LessOrEqual(t, size, 16.0)
}

func FuzzLoad(f *testing.F) {
	v := vocabulary(f, "the", "them")
	for shape := range Hybrid + 1 {
		tr, err := Build(dictionary("the DH AH", "them DH EH M", "then DH EH N"), v, Options{Shape: shape, Linear: 1})
		require.NoError(f, err)
		f.Add(tr.Bytes())
	}
	f.Fuzz(func(t *testing.T, image []byte) {
		tr, err := Load(image, v)
		if err != nil {
			return
		}
		for n := range Node(tr.Len() + 1) {
			for child := range tr.Children(n) {
				require.True(t, child > n && int(child) < tr.Len())
				tr.UnitName(tr.Unit(child))
			}
			for i, limit := tr.Span(n); i < limit; i++ {
				w, _ := tr.End(i)
				tr.ID(tr.Spelling(w))
			}
			require.LessOrEqual(t, len(tr.Words(n)), tr.Stats().Pronunciations)
		}
		for p := range tr.Paths() {
			require.NotEmpty(t, p.Units)
		}
		require.LessOrEqual(t, len(tr.Find("DH", "EH")), tr.Len())
	})
}

func TestTriphone(t *testing.T) {
	for name, want := range map[string][3]string{
		"a-b+c": {"a", "b", "c"}, "#-AE+T": {"", "AE", "T"}, "AE-T+#": {"AE", "T", ""}, "b+c": {"", "b", "c"},
		"AE": {"", "AE", ""}, "+NSN+": {"", "+NSN+", ""}, "-": {"", "-", ""}, "#": {"", "#", ""},
	} {
		tr, err := Build(dictionary("word "+name), vocabulary(t, "word"), Options{})
		require.NoError(t, err)
		left, centre, right := tr.Triphone(0)
		assert.Equal(t, want, [3]string{left, centre, right}, name)
	}
}
