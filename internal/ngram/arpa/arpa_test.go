package arpa

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/testkit/ngramtest"
	"github.com/twopass/twopass/ngram"
)

const clean = `\data\
ngram 1=5
ngram 2=3

\1-grams:
-2	<unk>
-99	<s>	-0.5
-1	</s>
-0.5	à	0.25
-0.75	b

\2-grams:
-0.25	<s> à
-0.125	à b
-0.5	b </s>

\end\
`

func read(text string) (m *ngram.Model, warnings string, err error) {
	return readWith(text, textio.Options{})
}

func readWith(text string, o textio.Options) (m *ngram.Model, warnings string, err error) {
	o.Warn = func(w string) { warnings += w + "\n" }
	r, err := textio.NewReader(strings.NewReader(text), "lm", o)
	if err != nil {
		return nil, "", err
	}
	table, err := Read(r)
	if err != nil {
		return nil, "", err
	}
	m, err = ngram.Compile(table, ngram.Options{})
	return m, warnings, err
}

func scores(m *ngram.Model, state ngram.State, sentence string) (list []float32) {
	for word := range strings.SplitSeq(sentence, " ") {
		list = append(list, m.Score(&state, m.Vocabulary().ID(word), &state))
	}
	return list
}

func edit(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

func TestUntidyFilesScoreAsTheCleanOne(t *testing.T) {
	for name, c := range map[string]struct{ text, warning string }{
		"clean":                    {clean, ""},
		"prose header":             {"It starts with \\data\\ and \\1-grams:, so:\n\\data\\\nngram 1=nr\n\\1-grams:\np_1 wd_1\n\\end\\\n" + clean, ""},
		"spaces":                   {edit("\t", "  ", "ngram 1=", " ngram  1 =   "), ""},
		"no blank lines":           {edit("\n\n", "\n"), ""},
		"exponents":                {edit("-0.125", "-1.25E-01", "0.25\n", "+25e-2\n"), ""},
		"any order":                {edit("-2\t<unk>\n", "", "-0.75\tb\n", "-0.75\tb\n-2\t<unk>\n", "-0.25\t<s> à\n", "", "b </s>\n", "b </s>\n-0.25\t<s> à\n"), ""},
		"upper-case markers":       {edit("<unk>", "<UNK>", "</s>", "</S>"), ""},
		"Vosk's and HTK's markers": {edit("<unk>", "[unk]", "<s>", "!ENTER", "</s>", "!EXIT"), ""},
		"patched </s> first":       {edit("1=5", "1=6", "-1\t</s>", "-99\t</s>\t-0.5\n-1\t</s>"), "lm:8: this second </s>"},
		"patched </s> last":        {edit("1=5", "1=6", "-1\t</s>", "-1\t</s>\n0\t</s>\t-0.5"), "lm:9: this second </s>"},
		"-inf":                     {edit("-99", "-inf"), ""},
		"top-order back-offs":      {edit("à b", "à b\t-3"), ""},
		"empty highest order":      {edit("2=3\n", "2=3\nngram 3=0\n", `\end`, "\\3-grams:\n\\end"), ""},
		"text after the end":       {clean + "written by hand\n", ""},
		"two models":               {clean + edit("-0.125", "-3"), "another model follows"},
		"wrong counts":             {edit("1=5", "1=9", "2=3", "2=1"), "declares 9 1-grams, but the file holds 5"},
		"the same line twice":      {edit("-0.125\tà b\n", "-0.125\tà b\n-0.125\tà b\n"), "lm:15: 1 2-gram(s) are listed again"},
		"rounded above zero":       {edit("-99", "0.00002"), "lm:7: the log probability 0.00002 is above zero"},
		"a word has no unigram":    {edit("2=3", "2=4", "b </s>\n", "b </s>\n-1 b c\u00a0d\n"), "lm:16: \"c\u00a0d\" has no unigram"},
	} {
		m, warnings, err := read(c.text)
		require.NoError(t, err, name)
		require.Equal(t, []float32{-0.25, -0.125, -0.5, -1.75, -0.75, -0.5}, scores(m, m.Begin(), "à b à x b </s>"), name)
		require.Contains(t, warnings, c.warning, name)
		require.Equal(t, c.warning == "", warnings == "", name)
	}
}

func TestMissingMarkersGetTheFloor(t *testing.T) {
	m, warnings, err := read("\\data\\\nngram 1=1\n\\1-grams:\n0 a\n\\end\\\n")
	require.NoError(t, err)
	require.Equal(t, []float32{0, Floor, Floor}, scores(m, m.Begin(), "a x </s>"))
	for _, marker := range markers {
		require.Contains(t, warnings, "has no "+marker)
	}
}

func TestBrokenFilesNameTheLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		edit("\\end\\\n", ""):                      `lm:16: the file ends without \end\`,
		edit("-0.125", "NaN"):                      `lm:14: the log probability "NaN" is not a finite number`,
		edit("-0.125", "-0,125"):                   `lm:14: the log probability "-0,125" is not a finite number`,
		edit("0.25\n", "inf\n"):                    `lm:9: the back-off "inf" is not a finite number`,
		edit("-0.125", "0.125"):                    "lm:14: the log probability 0.125 is positive",
		edit("à b", "à"):                           "lm:14: \"-0.125\tà\" is not a 2-gram",
		edit("b </s>", "<s> à"):                    `lm:15: the 2-gram "<s> à" has other values on line 13`,
		edit("-0.75\tb", "-0.75\tà"):               `lm:10: the 1-gram "à" has other values on line 9`,
		edit("2=3", "2=1099511627776"):             "lm:3: the header claims 1099511627776 2-grams, over the limit",
		edit("1=5", "1=99000000"):                  "lm:2: the header claims 99000000 words, over the vocabulary limit",
		edit("2=3", "11=3"):                        "lm:3: order 11 is outside the limits of 1 to 10",
		edit(`\2-grams:`, `\bigrams:`):             `lm:12: found "\bigrams:" where`,
		"the cat sat\n":                            "lm: the file is plain text; give an ARPA model",
		"\\data\\\nngram 1=0\n\\1-grams:\n\\end\\": "lm:4: the model has no unigrams",
	} {
		_, _, err := read(text)
		require.ErrorContains(t, err, want)
	}
}

func TestEveryCutIsAnError(t *testing.T) {
	for cut := len("\\data\\\n"); cut < len(clean)-1; cut++ {
		_, _, err := read(clean[:cut])
		require.Regexp(t, "cut off|not UTF-8", err, cut)
	}
}

func TestWriteThenReadIsExact(t *testing.T) {
	for order := 1; order <= ngram.MaxOrder; order++ {
		want, err := ngram.Compile(ngramtest.Random(rand.New(rand.NewPCG(3, 3)), order, 30, 300*order).Table, ngram.Options{})
		require.NoError(t, err)
		table, err := want.Table()
		require.NoError(t, err)
		var text bytes.Buffer
		require.NoError(t, Write(&text, table))
		got, warnings, err := read(text.String())
		require.NoError(t, err)
		require.Empty(t, warnings)
		again, err := got.Table()
		require.NoError(t, err)
		require.Equal(t, table.Orders, again.Orders)
	}
}

// Long files are parsed by blocks, which must not change what a line means.
func TestOddLinesAnywhereInALongFile(t *testing.T) {
	source := ngramtest.Random(rand.New(rand.NewPCG(4, 4)), 2, 3000, 60_000)
	var text bytes.Buffer
	require.NoError(t, Write(&text, source.Table))
	lines := strings.SplitAfter(text.String(), "\n")
	first := slices.Index(lines, "\\2-grams:\n") + 1
	rng := rand.New(rand.NewPCG(5, 5))
	for range 5 {
		at := first + 1 + rng.IntN(len(source.Table.Orders[1].Probs))
		with := func(line string) string { return strings.Join(slices.Insert(slices.Clone(lines), at, line), "") }
		m, warnings, err := read(with("\n-1 w1 another\n"))
		require.NoError(t, err)
		require.Equal(t, len(source.Table.Orders[1].Probs)+1, m.Count(2))
		require.Contains(t, warnings, fmt.Sprintf(`lm:%d: "another"`, at+2))
		_, _, err = read(with("nan w1 w2\n"))
		require.ErrorContains(t, err, fmt.Sprintf("lm:%d: the log probability", at+1))
		_, _, err = read(with("-77\t" + strings.Split(lines[at-1], "\t")[1]))
		require.Regexp(t, fmt.Sprintf("^lm:%d: .* other values on line %d;", at+1, at), err)
	}
}

func TestParseDecimalAgreesWithStrconv(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching(`-?[0-9]{0,3}\.?[0-9]{1,10}`).Draw(t, "text")
		want, err := strconv.ParseFloat(text, 32)
		require.NoError(t, err)
		got, ok := parseDecimal([]byte(text))
		require.True(t, ok)
		require.Equal(t, float32(want), got)
	})
}

func FuzzRead(f *testing.F) {
	f.Add(clean)
	f.Add(edit("2=3", "4=1", `\end`, "\\4-grams:\n-1 b b c à\n\\end"))
	f.Fuzz(func(t *testing.T, text string) {
		if m, _, err := read(text); err == nil {
			_, err := m.Table()
			require.NoError(t, err)
		}
	})
}
