package estimate

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/arpa"
	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/internal/testkit/testenv"
)

func joinLines(sentences [][]string) string {
	var text strings.Builder
	for _, sentence := range sentences {
		text.WriteString(strings.Join(sentence, " ") + "\n")
	}
	return text.String()
}

func textInput(t testing.TB, text string) Input {
	return Input{Text: []string{testenv.File(t, "text", text)}}
}

func countsInput(t testing.TB, counts string) Input {
	return Input{Counts: []string{testenv.File(t, "counts", counts)}}
}

func trained(t testing.TB, in Input, v VocabularyOptions, o Options) string {
	t.Helper()
	var model strings.Builder
	require.NoError(t, WriteARPA(t.Context(), &model, in, v, o))
	return model.String()
}

func counted(t testing.TB, in Input, order int) string {
	t.Helper()
	var counts strings.Builder
	require.NoError(t, WriteCounts(t.Context(), &counts, in, Options{Order: order}))
	return counts.String()
}

func parseARPA(t testing.TB, text string) *backoffModel {
	t.Helper()
	r, err := textio.NewReader(strings.NewReader(text), "model", textio.Options{Warn: func(w string) { t.Error(w) }})
	require.NoError(t, err)
	table, err := arpa.Read(r)
	require.NoError(t, err)
	return newBackoffModel(t, table)
}

func TestFilesGiveTheSameModelAsACorpus(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for i := range 25 {
		o := randomOptions(random, Smoothings[i%len(Smoothings)])
		if o.Cutoffs != nil {
			o.Cutoffs[0] = 0 // files drop rare words, where a corpus keeps their ids
		}
		sentences := randomSentences(random, 40, 50)
		table, err := FromCorpus(t.Context(), newCorpus(t, sentences), o)
		require.NoError(t, err)
		want, got := newBackoffModel(t, table), parseARPA(t, trained(t, textInput(t, joinLines(sentences)), VocabularyOptions{}, o))
		require.InDeltaMapValues(t, want.probs, got.probs, 3e-7, "%+v", o)
		for gram, backoff := range want.backoffs {
			require.InDelta(t, backoff, got.backoffs[gram], 3e-7, "%s with %+v", gram, o)
		}
	}
}

func TestOutputDependsOnNeitherThreadsMemoryNorLineOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for i := range 10 {
		o := randomOptions(random, Smoothings[i%len(Smoothings)])
		o.Order, o.Cutoffs, o.Threads = i+1, o.Cutoffs[:min(len(o.Cutoffs), i+1)], 1
		v := VocabularyOptions{Size: 200 * random.IntN(2)}
		sentences := randomSentences(random, 1500, 500)
		want := trained(t, textInput(t, joinLines(sentences)), v, o)

		// Limits far below the least that users may set force many parts, runs and merges.
		random.Shuffle(len(sentences), func(a, b int) { sentences[a], sentences[b] = sentences[b], sentences[a] })
		o.Threads = 2 + random.IntN(3)
		e, err := newEngine(t.Context(), o)
		require.NoError(t, err)
		directory := t.TempDir()
		e.partSize, e.sorterBytes = 1<<(6+random.IntN(8)), 4096
		e.store = spill.NewStore(t.Context(), directory, 1024, 8192)
		in := Input{Text: []string{testenv.File(t, "a", joinLines(sentences[:700])), testenv.File(t, "b", joinLines(sentences[700:]))}}
		var got strings.Builder
		require.NoError(t, spill.Do(func() { e.writeARPA(&got, in, v) }))
		require.True(t, want == got.String(), "%+v", o)

		left, err := os.ReadDir(directory)
		require.NoError(t, err)
		require.Empty(t, left, "even before the store is closed")
		e.store.Close()
	}
}

func TestCountsAreThoseOfTheOracle(t *testing.T) {
	sentences := randomSentences(rand.New(rand.NewPCG(9, 10)), 200, 40)
	for _, order := range []int{1, 2, 4} {
		want := []string{"<s>\t200\n"}
		for gram, count := range newOracle(sentences, nil, Options{Order: order}).raw {
			want = append(want, fmt.Sprintf("%s\t%d\n", gram, count))
		}
		slices.Sort(want)
		require.Equal(t, want, slices.Sorted(strings.Lines(counted(t, textInput(t, joinLines(sentences)), order))))
	}
}

func TestShardsOfCountsGiveTheSameBytesAsText(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 12))
	for i := range 15 {
		o := randomOptions(random, Smoothings[i%len(Smoothings)])
		v := VocabularyOptions{MinCount: random.IntN(3)}
		text := textInput(t, joinLines(randomSentences(random, 100, 80)))
		var counts Input
		for shard := 1; shard <= 3; shard++ {
			text := Input{Text: text.Text, Shard: shard, Shards: 3}
			order := min(o.Order+shard-1, maxOrder) // longer n-grams do no harm
			counts.Counts = append(counts.Counts, testenv.File(t, "counts", counted(t, text, order)))
		}
		require.Equal(t, trained(t, text, v, o), trained(t, counts, v, o), "%+v", o)
	}
}

func TestTextAndCountsMix(t *testing.T) {
	mixed := textInput(t, "a b c\n")
	mixed.AnyShards = true
	mixed.Counts = []string{
		testenv.File(t, "counts", counted(t, textInput(t, "b a\nb\n"), 3)),
		testenv.File(t, "empty", counted(t, Input{Text: mixed.Text, Shard: 2, Shards: 2}, 3)),
	}
	require.Equal(t, trained(t, textInput(t, "b\na b c\nb a\n"), VocabularyOptions{}, Options{}), trained(t, mixed, VocabularyOptions{}, Options{}))
}

func TestCountsPast32Bits(t *testing.T) {
	const large = 5_000_000_000
	counts := fmt.Sprintf("a %[1]d\nb 1\n</s> %[2]d\n<s> a %[1]d\n<s> b 1\na </s> %[1]d\nb </s> 1\n", large, large+1)
	require.Contains(t, counted(t, countsInput(t, counts), 2), "<s> a\t5000000000\n")
	m := parseARPA(t, trained(t, countsInput(t, counts), VocabularyOptions{}, Options{Order: 2, Smoothing: WittenBell}))
	require.InEpsilon(t, 1.0/large, m.prob([]string{"<s>"}, "b"), 1e-5)
}

func TestBadCountFiles(t *testing.T) {
	whole := counted(t, textInput(t, "a b\na c\n"), 3)
	for want, counts := range map[string]string{
		`counts:2: found "a b"`:                   "a\t1\na b\n",
		`counts:1: found "a	1.5"`:                 "a\t1.5\n",
		`counts:1: found "a	-1"`:                  "a\t-1\n",
		`counts:1: found "7"`:                     "7\n",
		"counts:1: the counts sum to more":        "a\t18446744073709551615\n",
		"counts:1: an n-gram crosses a sentence":  "a </s> b\t1\n",
		"counts:2: an n-gram crosses a sentence":  "\na b <s>\t1\n",
		"counts: the counts stop at order 2":      counted(t, textInput(t, "a b\n"), 2),
		"counts: the counts stop at order 1":      "a\t3\n",
		"its 2-grams sum to 6 but its longer":     strings.Replace(whole, "a b </s>\t1\n", "", 1),
		"an n-gram but not its context":           strings.Replace(whole, "a b </s>", "c b </s>", 1),
		"the file is an ARPA model; give a count": "\\data\\\nngram 1=1\n",
		"no text": "",
	} {
		require.ErrorContains(t, WriteARPA(t.Context(), io.Discard, countsInput(t, counts), VocabularyOptions{}, Options{}), want)
	}
}

func TestCountsGivenAsTextDrawAWarning(t *testing.T) {
	var warnings string
	trained(t, textInput(t, counted(t, textInput(t, "a b c\n"), 3)), VocabularyOptions{}, Options{Warn: func(w string) { warnings += w }})
	require.Contains(t, warnings, "looks like a count file")
}

func TestTextAsUsersBringIt(t *testing.T) {
	want := trained(t, textInput(t, "l' été là\u00a0bas\n<unk> été\n"), VocabularyOptions{}, Options{})
	require.Contains(t, want, "\t<s> <unk> été\n")
	for name, c := range map[string]struct{ text, encoding string }{
		"BOM, CRLF, blanks":  {"\ufeff l'  été\tlà\u00a0bas \r\n\r\n<unk> été", ""},
		"CR":                 {"l' été là\u00a0bas\r<unk> été\r", ""},
		"markers":            {"<s> l' été là\u00a0bas </s>\n<s> </s>\n<S> <UNK> été </S>\n", ""},
		"two on one line":    {"<s> l' été là\u00a0bas </s> <s> <unk> été </s>\n", ""},
		"decomposed, curled": {"l\u2019 e\u0301te\u0301 la\u0300\u00a0bas\n<unk> été\n", ""},
		"Latin-1":            {"l' \xe9t\xe9 l\xe0\xa0bas\n<unk> \xe9t\xe9\n", "latin-1"},
	} {
		in := textInput(t, c.text)
		in.Encoding = c.encoding
		require.Equal(t, want, trained(t, in, VocabularyOptions{}, Options{}), name)
	}

	prose := textInput(t, "L’été, dit-il !\n")
	prose.Normalize = true
	require.Equal(t, counted(t, textInput(t, "l' été dit-il\n"), 3), counted(t, prose, 3))

	for want, text := range map[string]string{
		"text:2:":                 "a\n\xe9t\xe9\n",
		"the file is empty":       "",
		"no text":                 "<s> </s>\n",
		"the file is an ARPA":     want,
		"text:40001: a zero byte": strings.Repeat("a b c d e f\n", 40000) + strings.Repeat("a\x00b\n", 200000),
	} {
		require.ErrorContains(t, WriteARPA(t.Context(), io.Discard, textInput(t, text), VocabularyOptions{}, Options{Threads: 3}), want)
	}
}

func TestVocabularyOptions(t *testing.T) {
	text := textInput(t, "a a a c c b b d\n")
	list := func(content string) string { return testenv.File(t, "list", content) }
	for _, c := range []struct {
		v       VocabularyOptions
		cutoffs []int
		words   string
		as      string // text with the same counts
		note    string
	}{
		{v: VocabularyOptions{}, words: "a b c d"},
		{v: VocabularyOptions{Size: 2}, words: "a b", as: "a a a <unk> <unk> b b <unk>"},
		{v: VocabularyOptions{MinCount: 2}, words: "a b c", as: "a a a c c b b <unk>"},
		{cutoffs: []int{2}, words: "a", as: "a a a <unk> <unk> <unk> <unk> <unk>"},
		{v: VocabularyOptions{File: list("<s>\nz\nd\na\nd\n")}, words: "a d z", note: "its 3 words cover 50.00% of the text"},
		{v: VocabularyOptions{File: list("z d a\n"), Size: 2}, words: "a d", as: "a a a <unk> <unk> <unk> <unk> d", note: "50.00%"},
		{v: VocabularyOptions{File: list(";;; words\nA AH\nA(2) EY\nB B IY\nC S IY\nD D IY\n")}, words: "A B C D", as: "A A A C C B B D", note: "4 of the text's words match in another letter case"},
	} {
		var warnings string
		o := Options{Smoothing: WittenBell, Cutoffs: c.cutoffs, Warn: func(w string) { warnings += w }}
		model := trained(t, text, c.v, o)
		require.Equal(t, "<unk> <s> </s> "+c.words, strings.Join(parseARPA(t, model).vocabulary, " "))
		require.Contains(t, warnings, c.note)
		if c.as != "" {
			require.Equal(t, trained(t, textInput(t, c.as), VocabularyOptions{}, o), model)
		}
	}

	closed := trained(t, text, VocabularyOptions{Size: 2}, Options{Closed: true})
	require.Contains(t, closed, "\n-99\t<unk>\n")
	require.Equal(t, 1, strings.Count(closed, "<unk>"))

	for want, v := range map[string]VocabularyOptions{
		"must not be negative":               {Size: -1},
		"no word occurs 4 times":             {MinCount: 4},
		"none of its 2 words is in the text": {File: list("x\ny\n")},
		"give a list with one word a line":   {File: list("")},
	} {
		require.ErrorContains(t, WriteARPA(t.Context(), io.Discard, text, v, Options{}), want)
	}
}

func TestWordsOfAnyLengthAreSpelledOut(t *testing.T) {
	for _, length := range []int{13, 14, 15, 16, keyBytes, keyBytes + 1, lineBufferBytes, 200_000} {
		word := strings.Repeat("x", length)
		require.True(t, strings.Contains(counted(t, textInput(t, word+" "+word+"y\n"), 2), "\n"+word+" "+word+"y\t1\n"), length)
	}
}

// fullDisk takes so many bytes and then fails.
type fullDisk int

func (room *fullDisk) Write(p []byte) (int, error) {
	if *room -= fullDisk(len(p)); *room < 0 {
		return 0, syscall.ENOSPC
	}
	return len(p), nil
}

func TestAFailedWriteIsAnError(t *testing.T) {
	text := textInput(t, "a b c\n")
	for room := 0; room < len(trained(t, text, VocabularyOptions{}, Options{})); room += 17 {
		require.ErrorIs(t, WriteARPA(t.Context(), new(fullDisk(room)), text, VocabularyOptions{}, Options{}), syscall.ENOSPC)
	}
	require.ErrorIs(t, WriteCounts(t.Context(), new(fullDisk(40)), text, Options{}), syscall.ENOSPC)
}

func TestAppendLogMatchesStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(13, 14))
	values := []logValue{0, 1, -1, -9999, -10000, -99999999, -100000000, never + 1}
	for range 100_000 {
		values = append(values, logValue(1000-random.IntN(11*logUnit)>>random.IntN(8)))
	}
	for _, value := range values {
		want := strconv.FormatFloat(float64(value)/logUnit, 'f', 7, 64) + "\t"
		if got := string(appendLog(nil, value)); got != want {
			t.Fatalf("got %q, want %q", got, want)
		}
	}
}

// FuzzText holds the parallel reader and its short cut to the plain one.
func FuzzText(f *testing.F) {
	f.Add([]byte("a b  c\n<s> a\tb </s>\n\n<unk> <x> !\x01! ! \n"))
	f.Add([]byte("1234567 12345678 123456789012345 1234567890123456 12345678901234567890123 123456789012345678901234\n" +
		"1234567890123456789012345 123456789012345678901234 12345678\ne\u0301 é\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		in := textInput(t, string(text))
		var counts bytes.Buffer
		err := WriteCounts(t.Context(), &counts, in, Options{Order: 1, Threads: 1})
		c, plainErr := corpus.Read(in.Text, nil, corpus.Options{})
		require.Equal(t, plainErr == nil, err == nil, "%v, %v", plainErr, err)
		if err != nil {
			return
		}
		want, got := map[string]int{}, map[string]int{}
		for _, word := range c.Words {
			want[c.Vocabulary.Spelling(word)]++
		}
		for line := range strings.Lines(counts.String()) {
			word, count, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t")
			got[word], _ = strconv.Atoi(count)
		}
		delete(got, "<s>")
		require.True(t, maps.Equal(want, got), "want %v, got %v", want, got)
	})
}

// FuzzCounts checks that any count file is refused or gives a model that sums to one.
func FuzzCounts(f *testing.F) {
	f.Add([]byte("a\t2\n</s>\t1\n<s> a\t1\na a\t1\na </s>\t1\n<s> a a\t1\na a </s>\t1\n"), uint8(2))
	f.Add([]byte("<unk> 4000000000000\n</s> 1\n<s> </s> 1\n<unk> <unk> 4000000000000\n"), uint8(1))
	f.Fuzz(func(t *testing.T, counts []byte, choice uint8) {
		o := Options{Order: 1 + int(choice)%3, Smoothing: Smoothings[int(choice)%5], Cutoffs: []int{int(choice >> 6 & 1)}, Closed: choice > 127, Threads: 1}
		var model strings.Builder
		if WriteARPA(t.Context(), &model, countsInput(t, string(counts)), VocabularyOptions{}, o) != nil {
			return
		}
		m := parseARPA(t, model.String())
		for gram := range m.probs {
			context, sum := strings.Split(gram, " "), 0.0
			for _, word := range m.vocabulary {
				sum += m.prob(context, word)
			}
			require.InDelta(t, 1, sum, 1e-4, "after %q", gram)
		}
	})
}

func TestKaldiSymbolsAndCommentsAreNotWords(t *testing.T) {
	text := textInput(t, "a b\n")
	model := func(list string) string {
		return trained(t, text, VocabularyOptions{File: textInput(t, list).Text[0]}, Options{Order: 2})
	}
	require.Equal(t, model("a\nb\n"), model("<eps> 0\n<UNK> 1\na 2\nb 3\n#0 4\n#1 5\n<s> 6\n</s> 7\n"))
	require.Contains(t, model("a\nb\n#1\n"), "#1")
	for _, list := range []string{
		"# my words\na\nb\n# 2024\n", "# my words\na AH\nb B IY\n",
		"<epsilon>\t0\na\t1\nb\t2\n", "DICTIONARY 0 2\na 4\nb 3\n", "dictionary 0 2 \r\na\r\nb\r\n",
		"Name = x\nEntries=2\nFields=ID,WFC\n\\Words\\\na 65536 3\nb 65537 1\n",
	} {
		require.Equal(t, model("a\nb\n"), model(list))
	}
	for _, list := range []string{"a 3\n# 2\nb 1\n", "a AH\n# B AH\nb B IY\n"} {
		require.Equal(t, model("a\nb\n#\n"), model(list))
	}
}

func TestSortedOutputHasTheSameLinesInTheOrderOfTheUnigrams(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	for range 30_000 {
		for range 1 + random.IntN(9) {
			fmt.Fprint(&text, "w", random.IntN(1+random.IntN(300)), " ")
		}
		text.WriteString("\n")
	}
	in := textInput(t, text.String())
	for _, order := range []int{1, 2, 4} {
		plain := strings.Split(trained(t, in, VocabularyOptions{}, Options{Order: order}), "\n")
		o := Options{Order: order, Sorted: true, Threads: 2, Memory: 32 << 20}
		sorted := strings.Split(trained(t, in, VocabularyOptions{}, o), "\n")
		require.True(t, slices.Equal(slices.Sorted(slices.Values(plain)), slices.Sorted(slices.Values(sorted))))
		rank := map[string]int{}
		var last []int
		for _, line := range sorted {
			fields := strings.Split(line, "\t")
			if len(fields) < 2 {
				last = nil
				continue
			}
			var gram []int
			for word := range strings.FieldsSeq(fields[1]) {
				if _, ok := rank[word]; !ok {
					rank[word] = len(rank)
				}
				gram = append(gram, rank[word])
			}
			require.Negative(t, slices.Compare(last, gram), line)
			last = gram
		}
	}
}
