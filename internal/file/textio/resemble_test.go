package textio

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func readerOf(t *testing.T, text string, o Options) *Reader {
	t.Helper()
	r, err := NewReader(strings.NewReader(text), "file", o)
	require.NoError(t, err)
	return r
}

func TestDictionariesAndSentencesAreToldApart(t *testing.T) {
	for _, text := range []string{
		";;; words\nsail S EY1 L\nsale S EY1 L\nseal S IY1 L\nless L EH1 S\n",
		"sail [sail] 0.5 s_B ey_I l_E\nsale [sale] s_B ey_I l_E\nless [] l_B eh_I s_E\n",
		"sail #-s+ey s-ey+l ey-l+#\nsale #-s+ey s-ey+l ey-l+#\nless #-l+eh l-eh+s eh-s+#\n",
		"a a |\nsail s a i l |\nsale s a l e |\nisle i s l e |\n",
	} {
		r := readerOf(t, text, Options{})
		assert.Positive(t, r.DictionaryLines(), text)
		assert.False(t, r.LikeSentences(), text)
	}
	pieces := readerOf(t, "sail sail |\nsailing sail ing |\nship ship |\nshipping ship ping |\nthe the |\n", Options{})
	assert.False(t, pieces.LikeSentences())
	for text, words := range map[string]bool{
		"the ship sails\nthe crew saw the ship\nThe wind rose\nwe left the port\n": true,
		"我 喜欢 猫\n你 喜欢 我\n猫 喜欢 你\n他们 喜欢 猫\n":                                        true,
		"t h e | s h i p\ns h e | s a i l s\ni t | i s\na | s e a\n":               false,
		"DH AH SH IH P\nSH IY S EY L Z\nIH T IH Z\nAH S IY\n":                      false,
		"<s> a b\n<s> b a\n<s> a a\n":                                              false,
		"yes\nno\nstop\ngo on\n":                                                   false,
	} {
		r := readerOf(t, text, Options{})
		assert.Zero(t, r.DictionaryLines(), text)
		assert.Equal(t, words, r.LikeSentences(), text)
	}
}

func TestLayoutsAndKindsOfOtherTools(t *testing.T) {
	for text, want := range map[string]string{
		"#!MLF!#\n\"*/a.lab\"\nsail\n.\n":                   "HTK label",
		"NBestList1.0\n(-10) sail\n":                        "N-best",
		"-100.5 -2 1 sail\r\n-101 -3 1 sale\r\n":            "N-best",
		";; x\nu 1 0.10 0.25 we\nu 1 0.35 0.30 sail\n":      "CTM",
		"u A bob 0.0 2.5 we sail\nu A bob 2.5 3.0 home\n":   "STM",
		"id\trank\tscore\twords\n":                          "N-best",
		`{"text": "we sail"}`:                               "JSON",
		"<eps> 0\nsail 1\n":                                 "symbol table",
		"name u\nnodes 2 NULL sail\ninitial 0\n":            "PFSG",
		"name u\nnumaligns 1\nposterior 1\n":                "word mesh",
		"blmt 2 5 3\n5\n<s> 1\n":                            "IRSTLM binary",
		"SRILM_BINARY_NGRAM_002\nmaxorder 3\n":              "SRILM binary",
		"julius_bingram_v5\n":                               "Julius binary",
		"name the ship\nit was 2.5 by 3.5 feet\n1 2 3 go\n": "plain text",
	} {
		assert.Contains(t, readerOf(t, text, Options{}).description(), want, text)
	}
}

func TestCodePagesByTheirWindowsAndPythonNames(t *testing.T) {
	for names, c := range map[string]struct{ bytes, want string }{
		"cp932 MS932 windows-932 sjis shiftjis": {"\x93\xfa\x96\x7b\x87\x40", "日本①"},
		"cp949 uhc euc_kr 949":                  {"\xc7\xd1\x8c\x63", "한똠"},
		"cp936 gb2312":                          {"\xd6\xd0", "中"},
		"cp950":                                 {"\xa4\xa4", "中"},
		"eucjp euc_jp":                          {"\xc6\xfc", "日"},
		"cp850 cp437 ibm850":                    {"caf\x82", "café"},
		"mac_roman":                             {"caf\x8e", "café"},
		"latin_1 iso8859_15 latin9 1252":        {"caf\xe9", "café"},
		"cp874 tis_620":                         {"\xa1", "ก"},
	} {
		for name := range strings.FieldsSeq(names) {
			r := readerOf(t, c.bytes+"\n", Options{Encoding: name})
			require.True(t, r.Scan(), name)
			assert.Equal(t, c.want, string(r.Line()), name)
		}
	}
	for _, name := range []string{"iso-2022-jp", "cp037", "hz-gb-2312"} {
		assert.Error(t, CheckEncoding(name), name)
	}
}
