package lexicon

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/testkit/testenv"
)

const customWordsFile = "\ufeff# names\r\nword:-4 zoé Z OW IY\r\nword kubectl\r\n\r\nhot new  york\r\nHOT:-2\tum\r\nclass:3 $CONTACT john smith\r\nclass $CONTACT zoé"

func TestReadCustomWords(t *testing.T) {
	got, err := ReadCustomWords(testenv.File(t, "words.txt", customWordsFile), ReadOptions{})
	require.NoError(t, err)
	require.Equal(t, &CustomWords{
		Words:   []NewWord{{"zoé", [][]string{{"Z", "OW", "IY"}}, -4}, {Spelling: "kubectl"}},
		Phrases: []HotPhrase{{"new york", 1.5}, {"um", -2}},
		Classes: []WordClass{{"$CONTACT", []ClassMember{{"john smith", 3}, {"zoé", 0}}}},
	}, got)

	var warning string
	_, err = ReadCustomWords(testenv.File(t, "words.txt", "hot 2 new york"), ReadOptions{Warn: func(w string) { warning = w }})
	require.NoError(t, err)
	require.Contains(t, warning, "write hot:2")

	for line, cause := range map[string]string{
		"new york": "start it with word, hot or class", "hot:1,5 york": "not a number", "hot:nan york": "not a number",
		"hot:0 york": "no meaning", "class $CONTACT": "ends before its words",
	} {
		_, err := ReadCustomWords(testenv.File(t, "words.txt", "hot a\n"+line), ReadOptions{})
		require.ErrorContains(t, err, "words.txt:2: ")
		require.ErrorContains(t, err, cause)
	}
}

func TestPlainListsAreHotWords(t *testing.T) {
	path := testenv.File(t, "words.txt", "Durazzo\r\nhot dog\n\n# places\nnew  york :2.5\nat 10:30\nsan jose\t-1\n")
	want := []HotPhrase{{"Durazzo", 1.5}, {"hot dog", 1.5}, {"new york", 2.5}, {"at 10:30", 1.5}, {"san jose", -1}}
	got, err := ReadCustomWords(path, ReadOptions{})
	require.NoError(t, err)
	require.Equal(t, &CustomWords{Phrases: want}, got)
	phrases, err := ReadHotWords(testenv.File(t, "words.txt", "hot dog\n"), 3, ReadOptions{})
	require.NoError(t, err)
	require.Equal(t, []HotPhrase{{"hot dog", 3}}, phrases)
}

func FuzzReadCustomWords(f *testing.F) {
	f.Add([]byte(customWordsFile))
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := textio.NewReader(bytes.NewReader(data), "fuzz", textio.Options{})
		if err != nil {
			return
		}
		defer r.Close()
		if words, err := readCustomWords(r); err == nil {
			for _, p := range words.Phrases {
				require.NotZero(t, p.Boost)
			}
		}
	})
}
