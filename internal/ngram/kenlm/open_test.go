package kenlm_test

import (
	"bytes"
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/internal/testkit/kenlmtest"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/pass1/ctc"
)

// A log collects what a call reports.
type log struct{ warnings, progress []string }

func (l *log) options() twopass.Options {
	return twopass.Options{
		Warn: func(warning string) { l.warnings = append(l.warnings, warning) },
		Progress: func(stage string, done, total int64) {
			if strings.HasPrefix(stage, "recovering") && done == total {
				l.progress = append(l.progress, stage)
			}
		},
	}
}

func (l *log) open(t *testing.T, path string) *twopass.Model {
	m, err := twopass.Open(path, twopass.OpenOptions{Options: l.options()})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, m.Close()) })
	return m
}

func (l *log) build(t *testing.T, path string) *twopass.Model {
	m, err := twopass.Build(t.Context(), twopass.BuildOptions{Options: l.options(), LM: []string{path}})
	require.NoError(t, err)
	return m
}

func export(t *testing.T, m *twopass.Model) string {
	var text strings.Builder
	require.NoError(t, m.Export(&text, "arpa"))
	return text.String()
}

func TestATrieIsConvertedWithAdviceToBuildIt(t *testing.T) {
	path := testenv.File(t, "model.bin", string(smallFile(kenlmtest.Trie)))
	var l log
	built := l.build(t, path)
	require.Empty(t, l.warnings)
	require.Equal(t, built.NGram().Bytes(), l.open(t, path).NGram().Bytes())
	require.Len(t, l.warnings, 1)
	require.Contains(t, l.warnings[0], "twopass build --lm "+path)
}

func TestAProbingFileIsSearchedOnlyForItsList(t *testing.T) {
	file := smallFile(kenlmtest.Probing)
	path, saved := testenv.File(t, "model.bin", string(file)), filepath.Join(t.TempDir(), "saved.tpm")
	var l log
	m := l.open(t, path)
	require.Equal(t, file, m.NGram().Bytes())
	require.NoError(t, m.Save(t.Context(), saved))
	reopened := l.open(t, saved)
	require.Zero(t, l)

	want := export(t, m)
	for _, other := range []*twopass.Model{reopened, l.build(t, path), l.build(t, saved)} {
		require.Equal(t, want, export(t, other))
	}
	require.Equal(t, strings.Repeat("recovering 2-grams recovering 3-grams ", 4), strings.Join(l.progress, " ")+" ")
	require.Empty(t, l.warnings)
}

func TestAProbingFileWhoseWordsMustChangeIsConverted(t *testing.T) {
	file := smallFile(kenlmtest.Probing)
	for _, c := range []struct {
		from, to string
		o        twopass.Options
		word     string
	}{
		{"\x00w1\x00", "\x00w\xe9\x00", twopass.Options{Encoding: "latin1"}, "wé"},
		{"\x00<s>\x00", "\x00<S>\x00", twopass.Options{}, "<s>"},
		{"\x00w1\x00", "\x00oov\x00", twopass.Options{UnknownWord: "oov"}, "<unused-unk>"},
	} {
		path := testenv.File(t, "model.bin", string(bytes.Replace(file, []byte(c.from), []byte(c.to), 1)))
		var l log
		c.o.Warn = l.options().Warn
		m, err := twopass.Open(path, twopass.OpenOptions{Options: c.o})
		require.NoError(t, err)
		require.NotZero(t, m.Vocabulary().ID(c.word))
		require.Contains(t, fmt.Sprint(l.warnings), "converted each time")
	}
}

// Scripts for wav2vec2 copy the line of <s> as a second </s>, and build_binary keeps both.
func TestASecondEndMarkerIsDropped(t *testing.T) {
	const text = "\\data\\\nngram 1=4\nngram 2=1\n\\1-grams:\n-9 <unk>\n-9 <s>\n-1 </s>\n-2 </z>\n\\2-grams:\n-1 <s> %s\n\\end\\\n"
	for used, want := range map[string]float32{"</s>": -1, "</z>": -2} {
		table, err := new(log).open(t, testenv.File(t, "model.arpa", fmt.Sprintf(text, used))).NGram().Table()
		require.NoError(t, err)
		table.Orders[1].Backoffs = []float32{0} // which the writer reads
		for _, l := range []kenlmtest.Layout{kenlmtest.Probing, kenlmtest.Trie} {
			file := strings.Replace(string(kenlmtest.Write(table, l)), "</z>\x00", "</s>\x00", 1)
			m := new(log).open(t, testenv.File(t, "model.bin", file))
			require.Equal(t, 3, m.Vocabulary().Len())
			require.InDelta(t, want, m.NGram().Unigram(lexicon.End), 0)
		}
	}
}

func TestRecoveryThatSpillsGivesTheSameModel(t *testing.T) {
	table, _ := randomModel(3, 3000, 60_000, false)
	for _, l := range []kenlmtest.Layout{kenlmtest.Probing, kenlmtest.Trie} {
		file := kenlmtest.Write(table, l)
		want, err := read(file)
		require.NoError(t, err)
		a := spill.NewArena(t.Context(), t.TempDir())
		a.SetLimit(math.MinInt32) // whatever is not held goes to disk
		got, err := list(a.Context(), file, textio.Options{})
		require.NoError(t, err)
		require.True(t, reflect.DeepEqual(want.Orders, got.Orders))
		a.Close()
	}
}

func TestADecoderSaysWhatAProbingFileCannotGive(t *testing.T) {
	m := new(log).open(t, testenv.File(t, "model.bin", string(smallFile(kenlmtest.Probing))))
	tokens := &ctc.Tokens{Names: strings.Fields("<blank> | w 0 1 2 3"), Boundary: "|"}
	for scorer, want := range map[pass1.Options]string{
		{Lookahead: pass1.Unigram}: "[] <nil>",
		{Lookahead: pass1.Full}:    "for full look-ahead convert it once with: twopass build --lm FILE -o model.tpm] <nil>",
		{Lookahead: pass1.Bigram}:  "[] a KenLM probing file gives only unigram look-ahead",
		{PairPenalty: 1}:           "[] a KenLM probing file does not list its bigrams",
	} {
		var l log
		o := twopass.DecoderOptions{Options: l.options(), Search: new(ctc.DefaultOptions())}
		o.Search.Scorer = scorer
		_, err := m.NewDecoder(tokens, o)
		require.Contains(t, fmt.Sprint(l.warnings, err), want)
	}
}

func TestInspectGivesTheHeader(t *testing.T) {
	for l, want := range map[kenlmtest.Layout]string{
		kenlmtest.RestProbing: "layout: probing with rest costs opening: in place",
		kenlmtest.ArrayTrie:   "layout: trie with compressed pointers opening: by converting it",
	} {
		text, err := twopass.Inspect(testenv.File(t, "model.bin", string(smallFile(l))), twopass.OpenOptions{})
		require.NoError(t, err)
		require.Regexp(t, want+".* order: 3 words: 7 1-grams: 7 2-grams: ", strings.Join(strings.Fields(text), " "))
	}
}
