package hybrid

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/file/treebank"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lexicon"
)

var featureNames = strings.NewReplacer("+f", "|Gender=Fem", "+m", "|Gender=Masc", "+s", "|Number=Sing", "+p", "|Number=Plur")

// tagged is ambiguous in "la" and "porte".
var tagged = featureNames.Replace(`la/DET+f+s porte/NOUN+f+s tombe/VERB+s
il/PRON+m+s la/PRON+f+s porte/VERB+s lentement/ADV
il/PRON+m+s ferme/VERB+s la/DET+f+s porte/NOUN+f+s doucement/ADV
la/DET+f+s maison/NOUN+f+s tombe/VERB+s rapidement/ADV
il/PRON+m+s la/PRON+f+s ferme/VERB+s
`)

func vocabulary(t testing.TB, words string) *lexicon.Vocabulary {
	v, err := lexicon.NewVocabulary(strings.Fields(words))
	require.NoError(t, err)
	return v
}

func ids(v *lexicon.Vocabulary, text string) (words []lexicon.Word) {
	for word := range strings.FieldsSeq(text) {
		words = append(words, v.ID(word))
	}
	return words
}

func train(t testing.TB, v *lexicon.Vocabulary, bank, morph string, text []lexicon.Word) (*Tagger, []string) {
	var warnings []string
	o := TaggerOptions{Text: text, Warn: func(w string) { warnings = append(warnings, w) }}
	if bank != "" {
		o.Treebanks = []string{testenv.File(t, "bank", bank)}
	}
	if morph != "" {
		o.Morph = []string{testenv.File(t, "morph", morph)}
	}
	tagger, err := TrainTagger(t.Context(), v, o)
	require.NoError(t, err)
	return tagger, warnings
}

func partsOfSpeech(t *Tagger, tags []Class) string {
	var names []string
	for _, c := range tags {
		names = append(names, t.Classes()[c].POS)
	}
	return strings.Join(names, " ")
}

func TestContextChoosesTheReading(t *testing.T) {
	v := vocabulary(t, "IL LA PORTE TOMBE")
	tagger, warnings := train(t, v, tagged, "", nil)
	require.Empty(t, warnings)
	tags := tagger.Tag(ids(v, "IL LA PORTE </s> LA PORTE TOMBE </s>"))
	require.Equal(t, "PRON PRON VERB <s> DET NOUN VERB <s>", partsOfSpeech(tagger, tags))
	require.Empty(t, tagger.Tag(nil))
}

func TestWordsOutsideTheTreebank(t *testing.T) {
	v := vocabulary(t, "chante vraiment l'maison")
	tagger, _ := train(t, v, tagged, "chante\tchanter\tVERB\tNumber=Sing\nvite\tvite\tADV\t_\nah\tah\tINTJ\t_\n", nil)
	best := func(readings []Reading) string {
		return tagger.Classes()[readings[0].Class].String() + " " + tagger.Lemma(readings[0].Lemma)
	}
	require.Equal(t, "VERB|Number=Sing chanter", best(tagger.Readings(v.ID("chante"))))
	require.Equal(t, "ADV ", best(tagger.Readings(v.ID("vraiment"))))
	require.Equal(t, "NOUN|Gender=Fem|Number=Sing ", best(tagger.Readings(v.ID("l'maison"))))
	require.Equal(t, "ADV vite", best(tagger.Guess("Vite")))
	require.Equal(t, "INTJ ah", best(tagger.Guess("ah")))
	require.Equal(t, "ADV ", best(tagger.Guess("poliment")))
	require.Equal(t, tagger.Readings(lexicon.Unknown), tagger.Guess("xyz"))
}

func TestMorphAloneLearnsFromText(t *testing.T) {
	v := vocabulary(t, "une il maison tombe porte")
	morph := "une\tun\tDET\t_\nil\til\tPRON\t_\nmaison\tmaison\tNOUN\t_\ntombe\ttomber\tVERB\t_\nporte\tporte\tNOUN\t_\nporte\tporter\tVERB\t_\n"
	tagger, _ := train(t, v, "", morph, ids(v, strings.Repeat("une maison tombe </s> il tombe </s> ", 5)))
	require.Equal(t, "DET NOUN <s> PRON VERB", partsOfSpeech(tagger, tagger.Tag(ids(v, "une porte </s> il porte"))))

	_, err := TrainTagger(t.Context(), v, TaggerOptions{Morph: []string{testenv.File(t, "morph", morph)}})
	require.ErrorContains(t, err, "give a treebank or training text")
}

func TestPoorTreebanksAreReported(t *testing.T) {
	v := vocabulary(t, "the door la")
	for bank, message := range map[string]string{
		"the/DET door/NOUN\n":                      "no word has Gender or Number",
		"the/DET door/NOUN|Number=Sing\n":          "no word has Gender features",
		"la/DET|Gender=Fem|Number=Sing porte/NOUN": "shares few words with the text (it covers 20.0%",
	} {
		_, warnings := train(t, v, bank, "", ids(v, "the door the door la </s>"))
		require.Len(t, warnings, 1)
		require.Contains(t, warnings[0], message)
	}
	var many strings.Builder
	for i := range maxClasses {
		fmt.Fprintf(&many, "word/T%d ", i)
	}
	_, err := TrainTagger(t.Context(), v, TaggerOptions{Treebanks: []string{testenv.File(t, "bank", many.String())}})
	require.ErrorContains(t, err, "more than 255 word classes")
}

// eachPath calls visit with every sequence of readings of words, and its weight.
func eachPath(t *Tagger, words []lexicon.Word, visit func(classes []Class, weight float64)) {
	var walk func(classes []Class, a Class, last Reading, weight float64)
	walk = func(classes []Class, a Class, last Reading, weight float64) {
		if len(classes) == len(words) {
			visit(classes, weight)
			return
		}
		for _, r := range t.Readings(words[len(classes)]) {
			step := t.after(a, last.Class)[r.Class] * r.Prob * t.records[r.Class].Inverse *
				t.factors(t.left, r.context)[last.Class] * t.factors(t.right, last.context)[r.Class]
			walk(append(classes, r.Class), last.Class, r, weight*float64(step))
		}
	}
	walk(nil, 0, Reading{}, 1)
}

// Both taggers prune, so they match the enumeration of all paths nearly always.
func TestTaggersAgainstAllPaths(t *testing.T) {
	v := vocabulary(t, "il la porte tombe ferme maison vraiment")
	tagger, _ := train(t, v, strings.Repeat(tagged, 3), "", nil)
	random := rand.New(rand.NewPCG(1, 2))
	const trials = 200
	var viterbiMisses, forwardMisses int
	for range trials {
		words := make([]lexicon.Word, 1+random.IntN(4))
		belief := tagger.Begin()
		for i := range words {
			words[i] = lexicon.End + 1 + lexicon.Word(random.IntN(v.Len()-3))
			belief = tagger.Next(belief, words[i])
		}
		var best []Class
		var top, total, held, predicted float64
		eachPath(tagger, append(words, lexicon.End), func(classes []Class, weight float64) {
			if weight > top {
				best, top = slices.Clone(classes[:len(words)]), weight
			}
		})
		if !slices.Equal(best, tagger.Tag(words)) {
			viterbiMisses++
		}
		gap := make([]float64, len(tagger.Classes()))
		eachPath(tagger, words, func(classes []Class, weight float64) {
			gap[classes[len(words)-1]] += weight
			total += weight
		})
		for _, p := range belief.Paths() {
			gap[p.Class] -= float64(p.Prob) * total
			held += float64(p.Prob)
		}
		if slices.Max(gap) > 0.03*total {
			forwardMisses++
		}
		for _, p := range tagger.Predict(belief, nil) {
			predicted += float64(p)
		}
		require.InDelta(t, 1, held, 1e-5)
		require.InDelta(t, 1, predicted, 1e-5)
	}
	require.LessOrEqual(t, viterbiMisses, trials/50)
	require.LessOrEqual(t, forwardMisses, trials/20)
}

func TestFrenchAccuracy(t *testing.T) {
	gold, err := treebank.Read(testenv.Data(t, "treebank/fr/dev.conllu.gz"), textio.Options{})
	require.NoError(t, err)
	tagger, err := TrainTagger(t.Context(), vocabulary(t, ""), TaggerOptions{
		Treebanks: []string{testenv.Data(t, "treebank/fr/train.conllu.gz")},
		Morph:     []string{testenv.Data(t, "lexicon/fr.morph.tsv.gz")},
	})
	require.NoError(t, err)
	var words, right float64
	for _, sentence := range gold {
		var readings [][]Reading
		for _, token := range sentence {
			readings = append(readings, tagger.Guess(token.Form))
		}
		for i, c := range tagger.TagReadings(readings) {
			if words++; tagger.Classes()[c].POS == sentence[i].POS {
				right++
			}
		}
	}
	require.Greater(t, right/words, 0.97)
}

func FuzzLoadTagger(f *testing.F) {
	v := vocabulary(f, "il la porte")
	tagger, _ := train(f, v, "il/A la/B porte/C\nla/A porte/B\n", "", nil)
	f.Add(tagger.Bytes())
	f.Fuzz(func(t *testing.T, image []byte) {
		tagger, err := LoadTagger(image, v)
		if err != nil {
			return
		}
		words := ids(v, "la porte <unk> il </s> il")
		belief := tagger.Begin()
		for i, c := range tagger.Tag(words) {
			require.Less(t, int(c), len(tagger.Classes()))
			belief = tagger.Next(belief, words[i])
			require.NotEmpty(t, belief.Paths())
			tagger.Predict(belief, nil)
			tagger.Lemma(tagger.Readings(words[i])[0].Lemma)
		}
		tagger.TagReadings([][]Reading{tagger.Guess("morte"), nil})
	})
}
