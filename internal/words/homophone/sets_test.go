package homophone

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

func TestReadSets(t *testing.T) {
	want := [][]string{{"ver", "verre", "vert"}, {"été", "étés"}}
	for _, content := range []string{
		"été étés\nver verre vert\n",
		"\ufeff# sets\r\nE\u0301TE\u0301\tÉTÉS \r\n\r\n\"vert\", verre\r\nalone\r\nver;vert;ver",
	} {
		sets, err := ReadSets(testenv.File(t, "sets", content), Options{})
		require.NoError(t, err)
		require.Equal(t, want, sets)
	}
}

func TestBadSets(t *testing.T) {
	var chain strings.Builder
	for i := range maxSet {
		fmt.Fprintf(&chain, "w%d w%d\n", i, i+1)
	}
	for content, message := range map[string]string{
		"one\ntwo\n":    "no homophones",
		"a b\nc </s>\n": "sets:2: </s> is a marker",
		chain.String():  "sets:64: the set of \"w64\" grows past 64 spellings",
		"":              "empty",
	} {
		_, err := ReadSets(testenv.File(t, "sets", content), Options{})
		require.ErrorContains(t, err, message)
	}
}

func TestDerive(t *testing.T) {
	var d lexicon.Dictionary
	for _, line := range []string{"VERT v E r", "verts v E r", "ver v E r", "verte v E r t", "vu v y", "vue v y", "vus v y", "vu v E r", "<s> sil", "</s> sil"} {
		fields := strings.Fields(line)
		d.Entries = append(d.Entries, lexicon.Pronunciation{Word: fields[0], Units: fields[1:]})
	}
	as := func(lemma string, g hybrid.Gender, n hybrid.Number) []Analysis {
		return []Analysis{{lemma, hybrid.Features{POS: "ADJ", Gender: g, Number: n}}}
	}
	morph := map[string][]Analysis{
		"vert": as("vert", hybrid.Masculine, hybrid.Singular), "verts": as("", hybrid.Masculine, hybrid.Plural),
		"ver": as("ver", hybrid.Feminine, hybrid.Singular), "vu": as("voir", hybrid.Masculine, hybrid.Singular),
		"vue": as("voir", hybrid.Feminine, hybrid.Singular), "vus": as("voir", hybrid.Masculine, hybrid.Plural),
	}
	require.Equal(t, [][]string{{"vert", "verts"}, {"vu", "vus"}}, DeriveSets(&d, "number", pass2.Base{}, morph))
	require.Equal(t, []string{"vu", "vue", "vus"}, DeriveSets(&d, "inflection", pass2.Base{}, morph)[1])
	require.Equal(t, [][]string{{"ver", "vert", "verts"}, {"vu", "vue", "vus"}}, DeriveSets(&d, "all", pass2.Base{}, morph))
}

func FuzzSets(f *testing.F) {
	f.Add("a b\nb, c\n# d e\n")
	f.Fuzz(func(t *testing.T, content string) {
		r, err := textio.NewReader(strings.NewReader(content), "fuzz", textio.Options{})
		if err != nil {
			return
		}
		defer r.Close()
		sets, _ := parseSets(r)
		seen := map[string]bool{}
		for _, set := range sets {
			for _, word := range set {
				require.False(t, seen[word])
				seen[word] = true
			}
		}
	})
}
