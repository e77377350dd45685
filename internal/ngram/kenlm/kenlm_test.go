package kenlm_test

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/arpa"
	"github.com/twopass/twopass/internal/ngram/kenlm"
	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/internal/testkit/kenlmtest"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

func list(ctx context.Context, data []byte, o textio.Options) (*ngram.Table, error) {
	r, err := textio.NewReader(bytes.NewReader(nil), "model", o)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	file, err := kenlm.Parse(data)
	if err != nil {
		return nil, err
	}
	listed, err := file.List(ctx, o)
	if err != nil {
		return nil, err
	}
	var orders []ngram.Order
	for _, order := range listed {
		orders = append(orders, ngram.Order(order))
	}
	return arpa.Renumber(spill.ArenaOf(ctx), r, file.Spellings, orders)
}

func read(data []byte) (*ngram.Table, error) {
	return list(context.Background(), data, textio.Options{})
}

// randomModel returns a model and a sentence to score.
func randomModel(order, words, tokens int, pruned bool) (*ngram.Table, []string) {
	rng := rand.New(rand.NewPCG(uint64(order), 1))
	m := kenlmtest.Random(rng, order, words, tokens, pruned)
	return m.Table, kenlmtest.Sentence(m.Table.Vocabulary, m.Queries(rng, 2*tokens))
}

func sortedLines(t *testing.T, table *ngram.Table) []string {
	return slices.Sorted(strings.Lines(kenlmtest.ARPA(t, table)))
}

func TestEveryLayoutGivesBackItsNGrams(t *testing.T) {
	for _, order := range []int{2, 3, 5, ngram.MaxOrder} {
		want, _ := randomModel(order, 300, 500, false)
		for _, l := range kenlmtest.Layouts {
			got, err := read(kenlmtest.Write(want, l))
			require.NoError(t, err, "order %d, layout %d", order, l)
			require.Equal(t, sortedLines(t, want), sortedLines(t, got), "order %d, layout %d", order, l)
		}
	}
}

// Only a model of some size is searched by regions.
func TestALargerProbingFileGivesBackItsNGrams(t *testing.T) {
	want, _ := randomModel(3, 3000, 60_000, false)
	got, err := read(kenlmtest.ProbingFile(t, want))
	require.NoError(t, err)
	require.True(t, slices.Equal(sortedLines(t, want), sortedLines(t, got)))
}

// requireScoresOfQuery checks the file as it opens, and as it is built into a model.
func requireScoresOfQuery(t *testing.T, file []byte, sentence []string) {
	path := testenv.File(t, "model.bin", string(file))
	answers := strings.Fields(kenlmtest.Run(t, strings.Join(sentence, " ")+"\n", "query", "-v", "word", path))
	opened, err := twopass.Open(path, twopass.OpenOptions{})
	require.NoError(t, err)
	defer opened.Close()
	built, err := twopass.Build(t.Context(), twopass.BuildOptions{LM: []string{path}})
	require.NoError(t, err)
	for _, m := range []*ngram.Model{opened.NGram(), built.NGram()} {
		state := m.Begin()
		for i, word := range sentence { // each gets word=id, a length and a score
			w := m.Vocabulary().ID(word)
			if kenlm.Is(m.Bytes()) {
				require.Equal(t, answers[3*i+1], strconv.Itoa(m.Matched(&state, w)), "word %d", i)
			}
			want, err := strconv.ParseFloat(answers[3*i+2], 64)
			require.NoError(t, err)
			require.InDelta(t, want, m.Score(&state, w, &state), 1e-4, "word %d", i)
		}
	}
}

func TestKenLMReadsTheTestWritersFiles(t *testing.T) {
	table, sentence := randomModel(4, 40, 500, false)
	for _, l := range kenlmtest.Layouts {
		t.Run(fmt.Sprint(l), func(t *testing.T) { requireScoresOfQuery(t, kenlmtest.Write(table, l), sentence) })
	}
}

func TestFilesOfBuildBinaryScoreAsInQuery(t *testing.T) {
	for order := 2; order <= 6; order++ {
		table, sentence := randomModel(order, 60, 700, order > 3)
		for _, flags := range []string{
			"-p 3.3 probing", "trie", "-q 8 trie", "-a 255 trie", "-a 2 -q 5 -b 3 trie", "-w after -a 64 -q 12 trie",
		} {
			t.Run(fmt.Sprint(order, flags), func(t *testing.T) {
				requireScoresOfQuery(t, kenlmtest.BuildBinary(t, kenlmtest.ARPA(t, table), flags), sentence)
			})
		}
	}
}

func TestOtherToolsModelsScoreAsInQuery(t *testing.T) {
	for _, name := range []string{"kenlm-test", "kenlm-test_nounk", "irstlm-wb", "mitlm-small", "lmplz-toy1"} {
		t.Run(name, func(t *testing.T) {
			text, err := os.ReadFile(testenv.Data(t, filepath.Join("formats", "arpa", name+".arpa")))
			require.NoError(t, err)
			var sentence []string // the n-grams, one after another
			for line := range strings.Lines(string(text)) {
				if fields := strings.Split(line, "\t"); len(fields) > 1 {
					sentence = append(sentence, strings.Fields(fields[1])...)
				}
			}
			for _, flags := range []string{"-i probing", "-i trie", "-i -q 6 -a 20 trie"} {
				requireScoresOfQuery(t, kenlmtest.BuildBinary(t, string(text), flags), sentence)
			}
		})
	}
}

func TestIrregularFilesOfBuildBinary(t *testing.T) {
	const (
		unigrams = "\\data\\\nngram 1=3\n\n\\1-grams:\n-99\t<s>\n-1.5\t</s>\n-1\ta\n\n\\end\\\n"
		text     = "\\data\\\nngram 1=3\nngram 2=2\n\n\\1-grams:\n-99\t<s>\t-0.5\n-1\t</s>\n-2\ta\t-0.25\n" +
			"\n\\2-grams:\n0\t<s> a\n-0.7\ta </s>\n\n\\end\\\n"
	)
	sentence := strings.Fields("a a unheard a </s>")
	rest := "-r " + testenv.File(t, "unigrams", unigrams)
	for _, flags := range []string{"probing", "trie", "-q 4 -a 9 trie", "-u -7 probing", rest + " probing"} {
		requireScoresOfQuery(t, kenlmtest.BuildBinary(t, text, flags), sentence) // with no <unk>
		_, err := read(kenlmtest.BuildBinary(t, text, "-v "+flags))
		require.ErrorContains(t, err, "does not hold its words")
	}
	repeated := strings.Replace(text, "-0.7\ta </s>", "0\t<s> a", 1)
	requireScoresOfQuery(t, kenlmtest.BuildBinary(t, repeated, "probing"), sentence)

	// Scripts for wav2vec2 copy the line of <s> as a second </s>.
	patched := strings.NewReplacer("1=3", "1=4", "-1\t</s>\n", "-3\t</s>\t-0.5\n-1\t</s>\n").Replace(text)
	for _, flags := range []string{"probing", "trie"} {
		requireScoresOfQuery(t, kenlmtest.BuildBinary(t, patched, flags), strings.Fields("a unheard </s>"))
	}
}

func smallFile(l kenlmtest.Layout) []byte {
	table, _ := randomModel(3, 4, 20, false)
	return kenlmtest.Write(table, l)
}

func TestEveryCutIsNamed(t *testing.T) {
	for _, l := range kenlmtest.Layouts {
		file := smallFile(l)
		for size := len(file) - 1; size >= 8; size -= 1 + len(file)/2000 {
			_, err := kenlm.Parse(file[:size])
			require.ErrorContains(t, err, "it is cut short", "layout %d, %d bytes", l, size)
		}
	}
}

func TestWrongFilesAreNamed(t *testing.T) {
	const (
		version      = len("mmap lm http://kheafield.com/code ")
		fields       = 88
		body         = fields + 48    // after the header of a trigram
		trieUnigrams = body + 8 + 7*8 // after the index of 7 words
		trieBigrams  = trieUnigrams + 9*16
		unigrams     = body + 128 // after their hashed index
		bigramTable  = unigrams + 64
	)
	small, err := kenlm.Parse(smallFile(kenlmtest.Probing))
	require.NoError(t, err)
	bigramBuckets := int(small.Probing.Tables[0].Buckets())
	for _, c := range []struct {
		layout      kenlmtest.Layout
		at          int
		bytes, want string
	}{
		{kenlmtest.Trie, version, "format version 4", `format version "4", and only version 5`},
		{kenlmtest.Trie, version, "incomplete\n", "build_binary did not finish it"},
		{kenlmtest.Trie, 60, "\x3f\x80\x00\x00", "big-endian"},
		{kenlmtest.Trie, fields, "\x0b", "its order, 11, is outside"},
		{kenlmtest.Trie, fields + 8, "\x06", "neither probing nor trie"},
		{kenlmtest.Trie, fields + 12, "\x00", "does not hold its words"},
		{kenlmtest.Trie, fields + 16, "\x00", "data structure has version 0"},
		{kenlmtest.Trie, fields + 28, "\xff\xff\xff\x30", "cut short"},
		{kenlmtest.Trie, fields + 35, "\xff", "2-grams are over the limit"},
		{kenlmtest.Trie, body, "\x07", "more words than unigrams"},
		{kenlmtest.Trie, trieUnigrams, "\xff\xff\xff\xff", "a 1-gram has the value NaN"},
		{kenlmtest.Trie, trieUnigrams + 24, "\xff\xff", "a pointer to the 2-grams"},
		{kenlmtest.Trie, trieBigrams, "\xff", "a word of the 2-grams"},
		{kenlmtest.QuantisedTrie, trieUnigrams, "\x01", "quantisation has version 1"},
		{kenlmtest.QuantisedTrie, trieUnigrams + 1, "\x40", "its values have 64 and 10 bits"},
		{kenlmtest.ArrayTrie, trieBigrams, "\x01", "pointer compression has version 1"},
		{kenlmtest.Probing, fields + 4, "\xff\xff\xff\xff", "NaN buckets"},
		{kenlmtest.Probing, body, "\x01", "vocabulary has version 1"},
		{kenlmtest.Probing, unigrams, strings.Repeat("\x00\x00\x80\xbf\x00\x00\x00\x80", 7), "2-grams can be recovered"},
		{kenlmtest.Probing, bigramTable, "no key", "2-grams is out of place"},
		{kenlmtest.Probing, bigramTable, string(make([]byte, 128)), "2-grams"},
		{kenlmtest.Probing, bigramTable, strings.Repeat("full", 4*bigramBuckets), "2-grams has no empty bucket"},
	} {
		file := smallFile(c.layout)
		copy(file[c.at:], c.bytes)
		_, err := read(file)
		require.ErrorContains(t, err, c.want)
	}
}

func TestLogZeroIsMended(t *testing.T) {
	table, _ := randomModel(2, 4, 20, false)
	table.Orders[0].Probs[lexicon.Begin] = float32(math.Inf(-1))
	for _, l := range []kenlmtest.Layout{kenlmtest.Trie, kenlmtest.Probing} {
		m, err := twopass.Open(testenv.File(t, "model.bin", string(kenlmtest.Write(table, l))), twopass.OpenOptions{})
		require.NoError(t, err)
		require.InDelta(t, arpa.LogZero, m.NGram().Unigram(lexicon.Begin), 0)
		require.NoError(t, m.Close())
	}
}

func TestRecoveryCanBeStopped(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := list(ctx, smallFile(kenlmtest.Probing), textio.Options{})
	require.ErrorIs(t, err, context.Canceled)
}

// Whatever loads can be scored, and whatever is listed is a model that compiles.
func FuzzRead(f *testing.F) {
	for _, l := range kenlmtest.Layouts {
		f.Add(smallFile(l))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		if m, err := ngram.Load(file); err == nil {
			words, states, scores := make([]lexicon.Word, 64), make([]ngram.State, 65), make([]float32, 64)
			for i := range words {
				words[i] = lexicon.Word(i * i / 3 % 8)
				m.Score(&states[i], words[i], &states[i+1])
				require.LessOrEqual(t, m.Matched(&states[i], words[i]), m.Order())
			}
			m.ScoreBatch(states, words, states, scores)
			m.ScoreSequence(&states[0], words, scores)
			for e := range m.Entries(m.Order()) {
				require.Less(t, int(e.Word), m.Vocabulary().Len())
			}
		}
		table, err := read(file)
		if err != nil {
			return
		}
		if _, err := ngram.Compile(table, ngram.Options{}); err != nil {
			// Two ids may be spelled as the same marker, and back-offs may add up to infinity.
			require.Regexp(t, "twice|finite", err.Error())
		}
	})
}
