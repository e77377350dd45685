package syntax

import (
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lexicon"
)

// french returns the first words of the French example text, tagged.
func french(t testing.TB, words int) (Text, *Chunker) {
	c, err := corpus.Read([]string{"../../../examples/data/fr/train.txt"}, nil, corpus.Options{})
	require.NoError(t, err)
	tagger, err := hybrid.TrainTagger(t.Context(), c.Vocabulary, hybrid.TaggerOptions{Treebanks: []string{"../../../examples/data/fr/treebank.conllu"}})
	require.NoError(t, err)
	k, err := readChunker("", tagger.Classes(), textio.Options{})
	require.NoError(t, err)
	text := c.Words[:min(words, len(c.Words))]
	return Text{tagger, c.Vocabulary, text, tagger.Tag(text)}, k
}

func (text Text) ids(sentence string) (words []lexicon.Word) {
	for word := range strings.FieldsSeq(sentence) {
		words = append(words, text.Vocabulary.ID(word))
	}
	return words
}

func TestPhrasesCarryNumberPastAPrepositionalPhrase(t *testing.T) {
	text, k := french(t, 1<<20)
	phrases, err := TrainPhrases(text, k)
	require.NoError(t, err)
	const subject = "les filles de la ferme "
	ofPhrases := func(verb string) float32 {
		var s Chunk
		p := float32(1)
		for _, c := range text.Tagger.Tag(text.ids(subject + verb + " dans le jardin </s>")) {
			p *= phrases.Score(&s, c)
		}
		return p
	}
	require.Greater(t, ofPhrases("chantaient"), 5*ofPhrases("chantait"))
}

func TestTableIsWittenBell(t *testing.T) {
	counts := newCounter(1, 2)
	for _, pair := range [][2]int{{1, 0}, {1, 0}, {1, 1}, {2, 0}} {
		counts.add(History(pair[0]), pair[1])
	}
	table := counts.estimate([]float32{0.5, 0.5}, 2)
	unigram := (3 + 2*0.5) / (4 + 2)
	require.InDelta(t, (2+2*unigram)/(3+2), table.after(1)[0], 1e-6)
	require.InDelta(t, unigram, table.after(2)[0], 1e-6, "too rare to keep")
}

// letters are classes whose part of speech is a letter, for rules that read as
// regular expressions too.
var letters = []hybrid.Features{{POS: "<s>"}, {POS: "a"}, {POS: "b"}, {POS: "c"}}

func chunker(t *testing.T, rules string, classes []hybrid.Features) *Chunker {
	k, err := readChunker(testenv.File(t, "rules", rules), classes, textio.Options{})
	require.NoError(t, err)
	return k
}

func chunk(k *Chunker, classes ...hybrid.Class) (phrases []symbol) {
	var s Chunk
	for _, c := range append(classes, 0) {
		k.read(&s, c, func(_ History, phrase symbol) { phrases = append(phrases, phrase) })
	}
	return phrases[:len(phrases)-1]
}

func TestChunkerTakesTheLongestMatch(t *testing.T) {
	patterns := []string{"a b* c", "( a b )+ a?", "c c ( b | a ) c"}
	k := chunker(t, "X = "+patterns[0]+" # a comment\nY = "+patterns[1]+"\n\nZ = "+patterns[2], letters)
	labels := []symbol{chunk(k, 1, 3)[0], chunk(k, 1, 2)[0], chunk(k, 3, 3, 1, 3)[0]}
	var oracles []*regexp.Regexp
	for _, p := range patterns {
		oracles = append(oracles, regexp.MustCompilePOSIX("^("+strings.ReplaceAll(p, " ", "")+")"))
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		var classes []hybrid.Class
		var text string
		for range random.IntN(maxWaiting + 3) {
			c := hybrid.Class(1 + random.IntN(3))
			classes, text = append(classes, c), text+letters[c].POS
		}
		want := []symbol{}
		for at := 0; at < len(text); {
			length, label := 0, k.single[classes[at]]
			for i, oracle := range oracles {
				if n := len(oracle.FindString(text[at:])); n > length {
					length, label = n, labels[i]
				}
			}
			want, at = append(want, label), at+max(length, 1)
		}
		require.Equal(t, want, chunk(k, classes...), text)
	}
}

func TestPhrasesKeepTheirNumber(t *testing.T) {
	const det, dets, noun, nouns, anyNoun = 1, 2, 3, 4, 5
	k := chunker(t, "NP@ = D@? N@", []hybrid.Features{
		{POS: "<s>"}, {POS: "D", Number: hybrid.Singular}, {POS: "D", Number: hybrid.Plural},
		{POS: "N", Number: hybrid.Singular}, {POS: "N", Number: hybrid.Plural}, {POS: "N"},
	})
	require.Equal(t, chunk(k, nouns), chunk(k, dets, anyNoun))
	require.Equal(t, chunk(k, noun), chunk(k, det, noun))
	require.NotEqual(t, chunk(k, noun), chunk(k, nouns))
	require.NotEqual(t, chunk(k, noun), chunk(k, anyNoun))
	require.Len(t, chunk(k, dets, noun), 2)
}

func TestBadRules(t *testing.T) {
	for rules, message := range map[string]string{
		"# nothing\n":  "no rules",
		"X = a\nX a\n": "rules:2: not a rule",
		"X = a@\n":     "write X@",
		"X = (a b\n":   "rules:1: the pattern is malformed",
		"X = a[case]":  `unknown condition "case"`,
		"X = a[gender": "cannot read",
		"X = (a|b)* a" + strings.Repeat(" (a|b)", 13): "more than 4096 states",
		strings.Repeat("X = a\n", maxRules+1):         "more than 500 rules",
	} {
		_, err := readChunker(testenv.File(t, "rules", rules), letters, textio.Options{})
		require.ErrorContains(t, err, message)
	}
	var warning string
	_, err := readChunker(testenv.File(t, "rules", "X = NUON"), letters, textio.Options{Warn: func(w string) { warning = w }})
	require.NoError(t, err)
	require.Contains(t, warning, "no word has the part of speech NUON")
}

func FuzzRules(f *testing.F) {
	f.Add("X@ = (a@ | b[-number])* c?\nY = c+ # comment\n")
	f.Fuzz(func(t *testing.T, rules string) {
		if k, err := compile(rules, "fuzz", letters, func(string) {}); err == nil {
			require.NotEmpty(t, chunk(k, 1, 2, 3, 3, 1))
		}
	})
}

func FuzzLoad(f *testing.F) {
	text, k := french(f, 30)
	phrases, err := TrainPhrases(text, k)
	require.NoError(f, err)
	f.Add(phrases.Bytes())
	f.Fuzz(func(_ *testing.T, image []byte) {
		if m, err := LoadPhrases(image, text.Tagger); err == nil {
			var s Chunk
			for _, c := range text.Tags {
				m.Score(&s, c)
				m.Open(&s)
			}
		}
	})
}

func readChunker(path string, classes []hybrid.Features, o textio.Options) (*Chunker, error) {
	rules, err := ReadRules(path, classes, o)
	if err != nil {
		return nil, err
	}
	return NewChunker(rules, classes)
}
