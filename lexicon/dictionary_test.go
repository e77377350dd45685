package lexicon

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/testkit/testenv"
)

func textFile(t *testing.T, text string) string {
	t.Helper()
	return testenv.File(t, "input", text)
}

func dictionaryOf(t *testing.T, text string) *Dictionary {
	t.Helper()
	d, err := ReadDictionary(textFile(t, text), ReadOptions{})
	require.NoError(t, err)
	return d
}

// listing writes each entry as "word=unit unit", with "@prob" unless that is 1.
func listing(d *Dictionary) []string {
	var lines []string
	for _, p := range d.Entries {
		line := p.Word + "=" + strings.Join(p.Units, " ")
		if p.Prob != 1 {
			line += fmt.Sprint("@", p.Prob)
		}
		lines = append(lines, line)
	}
	return lines
}

var dictionaryForms = []struct {
	name, text string
	want       []string
}{
	{"CMU", ";;; header\n## more\n# a comment\n#another one\nA  AH0\nA(2)  EY1 # letter\n#A  EY1\n;A  AH0\n(2)  EY1\n",
		[]string{"A=AH0", "A=EY1", "#A=EY1", ";A=AH0", "(2)=EY1"}},
	{"homophones and prefixes", "to t u\ntwo t u\ntoo t u\ntool t u l\n", []string{"to=t u", "two=t u", "too=t u", "tool=t u l"}},
	{"HTK", "END [] sil\nGO [GO] 0.5 g ow\nNY [New York] n y\n\\'EM [them] ah m\n\"'TIS\" [tis] t z\nCAF\\303\\211 [x] k\n",
		[]string{"END=sil", "GO=g ow@0.5", "NY=n y", "'EM=ah m", "'TIS=t z", "CAFÉ=k"}},
	{"Julius grammar", "0\t[<s>]\tsil\n5\t[plum]\tp l ah m\n5\t[ice cream]\tay s\n", []string{"<s>=sil", "plum=p l ah m", "ice_cream=ay s"}},
	{"Julius N-gram", "</s> [] silE\num {um} ah m\n4 [four] f ao r\n", []string{"</s>=silE", "um=ah m", "4=f ao r"}},
	{"Kaldi lexiconp", "a 1.0\tah\na 2.5e-01\tey #1\nb 1\tb iy\n[noise] 1.0 [noise]\n", []string{"a=ah", "a=ey@0.25", "b=b iy", "[noise]=[noise]"}},
	{"Kaldi lexiconp in whole numbers", "a 1 ah\nb 1 b iy\n", []string{"a=ah", "b=b iy"}},
	{"Julius weights", "a @-1 a1 [a] ah\na @0 a2 {a} :0.5 ey\nb @-2.0 b1 b iy\n", []string{"a=ah@0.1", "a=ey", "b=b iy@0.01"}},
	{"Julius weights as programs print them", "a @-1e+00 a1 [a] :2 ah\n", []string{"a=ah@0.1"}},
	{"SAMPA with stress", "about @0 b aU1 t\n", []string{"about=@0 b aU1 t"}},
	{"Kaldi align_lexicon", "<eps> <eps> SIL\nat at AE_B T_E\n", []string{"<eps>=SIL", "at=AE_B T_E"}},
	{"MFA", "the\t0.99\t0.1\t1.0\t1\tð ə\nthe\t0.2\tð i\nuh\tə\n", []string{"the=ð ə@0.99", "the=ð i@0.2", "uh=ə"}},
	{"flashlight", "1 1 |\n1.5 1 . 5 |\nc# c # |\nf(2) f ( 2 ) |\n[a] [ a ] |\n", []string{"1=1 |", "1.5=1 . 5 |", "c#=c # |", "f(2)=f ( 2 ) |", "[a]=[ a ] |"}},
	{"word pieces", "going go ##ing\n", []string{"going=go ##ing"}},
	{"triphones", "at #-AE+T AE-T+# # a comment\na 0.5 #-AH+# #1\n#X #-EH+K EH-K+#\n# at the end\n",
		[]string{"at=#-AE+T AE-T+#", "a=#-AH+#@0.5", "#X=#-EH+K EH-K+#"}},
	{"a comment after a word with #", "see s iy\nc# s iy # a language\n#c s iy # a tag\nb#\ts iy #2\n",
		[]string{"see=s iy", "c#=s iy", "#c=s iy", "b#=s iy"}},
	{"# as a letter", "a a |\n# # |\n#a # a | # a tag\nb#c b # c |\n", []string{"a=a |", "#=# |", "#a=# a |", "b#c=b # c |"}},
	{"rulers", "#-----\na ah ####\nb b #-- a note\n", []string{"a=ah", "b=b"}},
	{"digits as phones", "a 6\nano 6 n u\neux 2\n", []string{"a=6", "ano=6 n u", "eux=2"}},
	{"no-break space", "à\u00a0b a b\n", []string{"à\u00a0b=a b"}},
	{"decomposed units", "som s o\u0303\nbom b õ\n", []string{"som=s õ", "bom=b õ"}},
}

func TestDictionaryForms(t *testing.T) {
	for _, c := range dictionaryForms {
		t.Run(c.name, func(t *testing.T) { assert.Equal(t, c.want, listing(dictionaryOf(t, c.text))) })
	}
}

func TestDictionaryAsUsersSaveIt(t *testing.T) {
	const clean = "café\tk a f e\nthé\tt e\n"
	want := listing(dictionaryOf(t, clean))
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	require.NoError(t, err)
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, err = w.Write([]byte(clean))
	require.NoError(t, err)
	require.NoError(t, w.Close())
	for _, text := range []string{
		"\ufeff" + clean, utf16, zipped.String(), strings.TrimSpace(clean), strings.ReplaceAll(clean, "\n", "\r\n"),
		strings.ReplaceAll(clean, "\n", "\r"), strings.ReplaceAll(clean, "\n", " \t\n\n"),
	} {
		assert.Equal(t, want, listing(dictionaryOf(t, text)), "%q", text)
	}

	latin1 := textFile(t, strings.ReplaceAll(clean, "é", "\xe9"))
	_, err = ReadDictionary(latin1, ReadOptions{})
	require.ErrorContains(t, err, "--encoding")
	d, err := ReadDictionary(latin1, ReadOptions{Encoding: "latin1"})
	require.NoError(t, err)
	assert.Equal(t, want, listing(d))
}

func TestDictionaryErrors(t *testing.T) {
	for text, want := range map[string]string{
		"":                          "empty",
		";;; only\n":                "no pronunciations",
		"a ah\nb\n":                 `:2: "b" has no pronunciation`,
		"a [A] ah\nb []\n":          `:2: "b" has an output symbol but no`,
		"a 0.5 ah\nb 1.5 b\n":       `:2: the probability of "b" is 1.5`,
		"a 0,5 ah\n":                "decimal point",
		"a -0.5 ah\n":               "from 0 to 1",
		"a 0.5\n":                   "has no pronunciation",
		"a 0.5 0.1 0.2 ah\n":        "stray numbers",
		"a\tah\nnew york\tn y\n":    `:2: the word that starts with "new" has a space`,
		"rome @0.3 rome [rome] r\n": "write a log10 probability",
		"rome @-0.3 r\n":            "has a Julius weight",
		"<eps> 0\nrome 1\n":         "the file is a symbol table",
		"the ship sails\nthe crew saw the ship\nThe wind rose\nwe left the port\n": "the file is plain text",
		"a" + strings.Repeat(" a", 1001):                                           "the limit is 1000",
		"\\data\\\nngram 1=1\n\\end\\\n":                                           "ARPA",
		"VERSION=1.0\nN=2 L=1\nI=0 t=0\n":                                          "lattice",
	} {
		_, err := ReadDictionary(textFile(t, text), ReadOptions{})
		assert.ErrorContains(t, err, want)
	}
}

func TestHTKsEscapesMayBeOfACodePage(t *testing.T) {
	d, err := ReadDictionary(textFile(t, "caf\\351 [x] k\n"), ReadOptions{Encoding: "latin1"})
	require.NoError(t, err)
	assert.Equal(t, []string{"café=k"}, listing(d))
}

func TestOnlyDoubtfulCommentsGetAWarning(t *testing.T) {
	for line, doubtful := range map[string]bool{
		"ab a # b": true, "ab a b #": true, "ab a b #h": true, "ab a #1 b": true, "#ab a b c": true, "##ab a b": true,
		"ab a b # a note": false, "ab a b #1": false, "# a b c": false, "#a longer note": false, "ab #-a+b a-b+#": false,
	} {
		var warnings []string
		o := ReadOptions{Warn: func(w string) { warnings = append(warnings, w) }}
		_, err := ReadDictionary(textFile(t, "ba b a\n"+line+"\n"+line), o)
		require.NoError(t, err)
		if doubtful {
			require.Len(t, warnings, 1, line)
			assert.Regexp(t, `:2: "#" starts a comment .*lines like this: 2`, warnings[0])
		} else {
			assert.Empty(t, warnings, line)
		}
	}
}

func TestPronunciationsThatAreNotSplitGetAWarning(t *testing.T) {
	for form, want := range map[string]string{"w%d /p%[1]d/\n": "with spaces", "w%d w%[1]d\n": "^$", "w%d p q%[1]d\n": "^$"} {
		text, warning := "", ""
		for i := range 100 {
			text += fmt.Sprintf(form, i)
		}
		_, err := ReadDictionary(textFile(t, text), ReadOptions{Warn: func(w string) { warning = w }})
		require.NoError(t, err)
		assert.Regexp(t, want, warning)
	}
}

func TestTriphonesAreReadBack(t *testing.T) {
	for _, c := range dictionaryForms[:3] {
		want := dictionaryOf(t, c.text).Triphones()
		var text strings.Builder
		for _, p := range want.Entries {
			fmt.Fprintf(&text, "%s %.2f %s\n", p.Word, p.Prob, strings.Join(p.Units, " "))
		}
		assert.Equal(t, listing(want), listing(dictionaryOf(t, text.String())), c.name)
	}
}

func TestZeroProbabilityIsKept(t *testing.T) {
	var warnings []string
	d, err := ReadDictionary(textFile(t, "a 0.0 ah\n"), ReadOptions{Warn: func(w string) { warnings = append(warnings, w) }})
	require.NoError(t, err)
	assert.Equal(t, []string{"a=ah@0.0001"}, listing(d))
	assert.Len(t, warnings, 1)
}

func TestOtherToolsDictionaries(t *testing.T) {
	for name, want := range map[string]string{
		"flashlight-words.lst.gz": "you=y o u |",
		"htk-ex.htkdic":           "ONE=hh w ah n",
		"htk-voxforge.dict":       "SENT-END=sil",
		"julius-fruit.dict":       "orange=ao r ix n jh",
		"kaldi-lexiconp.txt":      "<UNK>=spn",
		"mfa-silprob.txt":         "'m=ə m@0.5",
		"sphinx-turtle.dic":       "and=AH N T",
		"sphinx3-an4.dict":        "A=EY",
		"sphinx3-filler.dict":     "<sil>=SIL",
	} {
		path := testenv.Data(t, "formats/dict/"+name)
		d, err := ReadDictionary(path, ReadOptions{})
		require.NoError(t, err)
		assert.Contains(t, listing(d), want)

		r, err := textio.Open(path, textio.Options{})
		require.NoError(t, err)
		lines := 0
		for r.Scan() {
			lines += min(len(r.Line()), 1)
		}
		require.NoError(t, r.Close())
		assert.Equal(t, lines, len(d.Entries), name)
	}
}

func TestTriphonesAndLetters(t *testing.T) {
	assert.Equal(t, []string{"tudo=#-t+u t-u+d u-d+u d-u+#", "a=#-a+# sp", "<sil>=sil"},
		listing(dictionaryOf(t, "tudo t u d u\na a sp\n<sil> sil\n").Triphones()))
	assert.Equal(t, []string{"e\u0301te\u0301=é t é |"}, listing(Spell([]string{"e\u0301te\u0301"}, "|")))
}

func FuzzReadDictionary(f *testing.F) {
	for _, c := range dictionaryForms {
		f.Add([]byte(c.text))
	}
	visemes, err := OpenVisemes("pt", ReadOptions{})
	require.NoError(f, err)
	f.Fuzz(func(t *testing.T, text []byte) {
		r, err := textio.NewReader(bytes.NewReader(text), "fuzz", textio.Options{})
		if err != nil {
			return
		}
		defer r.Close()
		d, err := readDictionary(r)
		if err != nil {
			return
		}
		entries := d.Triphones().Entries
		if v, err := d.Visyllables(SyllableOptions{Visemes: visemes}); err == nil {
			entries = append(entries, v.Entries...)
		}
		for _, p := range entries {
			require.True(t, p.Word != "" && len(p.Units) > 0 && p.Prob > 0 && p.Prob <= 1, "%+v", p)
			require.NotContains(t, p.Units, "")
		}
	})
}

func TestJuliusClassIsReadWithAWarning(t *testing.T) {
	var warning string
	path := textFile(t, "<city> @-1 rome [Rome] r\n<city> @-1 oslo [Oslo] o\n")
	d, err := ReadDictionary(path, ReadOptions{Warn: func(w string) { warning = w }})
	require.NoError(t, err)
	assert.Equal(t, []string{"<city>=r@0.1", "<city>=o@0.1"}, listing(d))
	assert.Contains(t, warning, `:2: "<city>" is a Julius word class`)
}

func TestNoBreakSpaceBetweenUnitsGetsAWarning(t *testing.T) {
	var warnings []string
	path := textFile(t, "new\u00a0york n e w \u00a0 y\nthe DH\u00a0AH\n")
	_, err := ReadDictionary(path, ReadOptions{Warn: func(w string) { warnings = append(warnings, w) }})
	require.NoError(t, err)
	require.Len(t, warnings, 1)
	assert.Contains(t, warnings[0], `:2: a unit of "the" has a no-break space`)
}
