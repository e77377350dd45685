package treebank

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/testkit/testenv"
)

// conllu makes lines of ten columns from lines of id, form, lemma, UPOS and features.
func conllu(lines ...string) string {
	var b strings.Builder
	for _, line := range lines {
		if c := strings.Split(line, ";"); len(c) == 5 {
			line = strings.Join([]string{c[0], c[1], c[2], c[3], "_", c[4], "_", "_", "_", "_"}, "\t")
		}
		b.WriteString(line + "\n")
	}
	return b.String()
}

var sample = conllu(
	"# text = L'été du marché, 10 000.",
	"1;L’;le;DET;Gender=Fem,Masc|Number=Sing",
	"2;été;été;NOUN;Gender=Masc|Number=Sing",
	"3-4;du;_;_;_",
	"3;de;de;ADP;_",
	"4;le;le;DET;Gender=Masc|Number=Sing",
	"4.1;est;être;AUX;Number=Sing",
	"5;marché;marché;NOUN;Gender=Masc|Number=Sing|Number[psor]=Plur",
	"6;,;,;PUNCT;_",
	"7;10 000;_;NUM;_",
	"",
	"1-2;disse-lhes;_;_;_",
	"1;disse;dizer;VERB;Number=Sing",
	"2;lhes;ele;PRON;Gender=Masc|Number=Plur",
)

var sampleSentences = []Sentence{
	{
		{"l'", "le", Tag{"DET", "", "Sing"}},
		{"été", "été", Tag{"NOUN", "Masc", "Sing"}},
		{"du", "de", Tag{"ADP", "Masc", "Sing"}},
		{"marché", "marché", Tag{"NOUN", "Masc", "Sing"}},
		{"10", "", Tag{POS: "NUM"}},
		{"000", "", Tag{POS: "NUM"}},
	},
	{{"disse-lhes", "dizer", Tag{"VERB", "", "Sing"}}},
}

func TestCoNLLUBecomesRunningText(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sample)
	require.NoError(t, err)
	legacy, err := charmap.Windows1252.NewEncoder().String(sample)
	require.NoError(t, err)
	for name, file := range map[string]struct{ content, encoding string }{
		"clean":            {content: sample},
		"BOM and CRLF":     {content: "\ufeff" + strings.ReplaceAll(sample, "\n", " \r\n")},
		"decomposed":       {content: strings.ReplaceAll(sample, "é", "e\u0301")},
		"no empty line":    {content: strings.TrimSpace(strings.ReplaceAll(sample, "\n\n", "\n"))},
		"UTF-16":           {content: utf16},
		"with a code page": {legacy, "windows-1252"},
	} {
		got, err := Read(testenv.File(t, "bank", file.content), textio.Options{Encoding: file.encoding})
		require.NoError(t, err, name)
		require.Equal(t, sampleSentences, got, name)
	}
	_, err = Read(testenv.File(t, "bank", legacy), textio.Options{})
	require.ErrorContains(t, err, "--encoding")
}

func TestTaggedText(t *testing.T) {
	want := []Sentence{
		{{"les", "", Tag{"DET", "", "Plur"}}, {"1/2", "", Tag{POS: "NUM"}}},
		{{"oui", "", Tag{POS: "A|B"}}},
	}
	for _, content := range []string{
		"Les/DET|Number=Plur 1/2/NUM ./PONCT\noui/A|B\n",
		"Les\tDET|Number=Plur\n1/2\tNUM\n\noui\tA|B\n",
		"Les\tDET|Number=Plur\t<unknown>\n1/2\tNUM\t_\n.\tSENT\t.\noui\tA|B\t_\n",
	} {
		got, err := Read(testenv.File(t, "tagged", content), textio.Options{})
		require.NoError(t, err)
		require.Equal(t, want, got, content)
	}
}

func TestBadTreebanks(t *testing.T) {
	for content, message := range map[string]string{
		"":                                  "no tagged words",
		"# only a comment\n":                "no tagged words",
		"plain text is not tagged\n":        `bank:1: "plain" has no tag`,
		"a\ta\tDET\t_\n":                    "--morph",
		sample + "3\tcut\toff\n":            "bank:15: 3 columns",
		sample + conllu("x;a;a;X;_"):        `bank:15: bad id "x"`,
		conllu("1;a;a;_;_"):                 "bank:1: the word has no part of speech",
		conllu("1;a;a;X;Fem"):               `"Fem" is not Name=Value`,
		conllu("1-2;du;_;_;_", ""):          `bank:2: the multiword token "du" lacks its word 2`,
		conllu("1-2;du;_;_;_", "3;a;a;X;_"): "lacks its word 2",
	} {
		_, err := Read(testenv.File(t, "bank", content), textio.Options{})
		require.ErrorContains(t, err, message)
	}
}

const morphSample = "form\tlemma\tUPOS\tfeatures\nPrix\tprix\tNOUN\tGender=Masc\n# verbs\nmanger\tmanger\tVERB\t_\nvite vite ADV\n"

func TestMorph(t *testing.T) {
	got, err := ReadMorph(testenv.File(t, "morph", morphSample), textio.Options{})
	require.NoError(t, err)
	require.Equal(t, []Token{
		{"prix", "prix", Tag{"NOUN", "Masc", ""}}, {"manger", "manger", Tag{POS: "VERB"}}, {"vite", "vite", Tag{POS: "ADV"}},
	}, got)
	for content, message := range map[string]string{
		"":                        "no readings",
		sample:                    "morph:2: 10 columns",
		"chat\tchats\tN;PL\n":     `morph:1: "N;PL" is not a part of speech`,
		"chats\tchat\tNOUN\tmp\n": `morph:1: feature "mp"`,
	} {
		_, err := ReadMorph(testenv.File(t, "morph", content), textio.Options{})
		require.ErrorContains(t, err, message)
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{sample, "a/X b/Y|Number=Sing\n", "a\tX\tb\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		r, err := textio.NewReader(strings.NewReader(content), "fuzz", textio.Options{})
		if err != nil {
			return
		}
		defer r.Close()
		sentences, _ := parse(r)
		for _, sentence := range sentences {
			require.NotEmpty(t, sentence)
			for _, token := range sentence {
				require.NotEmpty(t, token.Form)
				require.NotEmpty(t, token.POS)
			}
		}
	})
}

func FuzzReadMorph(f *testing.F) {
	f.Add(morphSample)
	f.Fuzz(func(t *testing.T, content string) {
		r, err := textio.NewReader(strings.NewReader(content), "fuzz", textio.Options{})
		if err != nil {
			return
		}
		defer r.Close()
		readings, _ := parseMorph(r)
		for _, token := range readings {
			require.NotEmpty(t, token.POS)
		}
	})
}
