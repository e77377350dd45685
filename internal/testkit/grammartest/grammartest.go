// Package grammartest makes a small French-like language with agreement and
// ambiguous words, on which the class-based models are tested. Only tests import
// it. It may import lexicon, ngram, hybrid, pass2, internal/file/corpus,
// internal/ngram/estimate and the other packages of internal/testkit.
package grammartest

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/internal/testkit/backofftest"
	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// Sentences draws sentences such as "les portes vertes de le mur tombent souvent",
// whose verb agrees with a subject up to five words back. It returns them as
// plain text and as word/tag text. "porte" and "ferme" are nouns and verbs.
func Sentences(seed uint64, count int) (plain, tagged string) {
	random := rand.New(rand.NewPCG(seed, 1))
	var text, tags strings.Builder
	say := func(word, tag string) {
		text.WriteString(word + " ")
		tags.WriteString(word + "/" + tag + " ")
	}
	pick := func(list string) string {
		words := strings.Fields(list)
		return words[min(random.IntN(len(words)), random.IntN(len(words)))]
	}
	numbers := [2]string{"|Number=Sing", "|Number=Plur"}
	phrase := func() (plural int) {
		feminine, plural := random.IntN(2), random.IntN(2)
		features := [2]string{"|Gender=Masc", "|Gender=Fem"}[feminine] + numbers[plural]
		if plural == 1 {
			say("les", "DET"+numbers[1])
		} else {
			say([2]string{"le", "la"}[feminine], "DET"+features)
		}
		nouns := [2]string{"chat mur livre jardin train pont stylo sac", "porte pomme ferme table route fleur lampe rue"}
		say(pick(nouns[feminine])+"s"[:plural], "NOUN"+features)
		if random.IntN(2) == 0 {
			say(pick("vert grand petit lourd joli noir")+"e"[:feminine]+"s"[:plural], "ADJ"+features)
		}
		return plural
	}
	for range count {
		plural := phrase()
		if random.IntN(2) == 0 {
			say(pick("de dans"), "ADP")
			phrase()
		}
		say(pick("tombe porte ferme reste brille passe")+[2]string{"", "nt"}[plural], "VERB"+numbers[plural])
		if random.IntN(2) == 0 {
			say(pick("souvent encore ici"), "ADV")
		}
		text.WriteString("\n")
		tags.WriteString("\n")
	}
	return text.String(), tags.String()
}

// A Language is everything that a model can be trained from.
type Language struct {
	Vocabulary       *lexicon.Vocabulary
	Train, Dev, Test *lexicon.Corpus
	Tagger           *hybrid.Tagger
	Trigram          *ngram.Model
}

// New makes a language with so many training sentences. The test text has an unknown word.
func New(t testing.TB, sentences int) *Language {
	t.Helper()
	l := &Language{}
	read := func(seed uint64, count int, last string) *lexicon.Corpus {
		text, _ := Sentences(seed, count)
		c, err := corpus.Read([]string{testenv.File(t, "text", text+last)}, l.Vocabulary, corpus.Options{})
		require.NoError(t, err)
		return c
	}
	l.Train = read(1, sentences, "le hibou brille\n")
	l.Vocabulary = l.Train.Vocabulary
	l.Dev, l.Test = read(2, 1000, ""), read(3, 200, "le renard passe\n")
	_, tagged := Sentences(4, 500)
	var err error
	options := hybrid.TaggerOptions{Treebanks: []string{testenv.File(t, "tagged", tagged)}}
	l.Tagger, err = hybrid.TrainTagger(t.Context(), l.Vocabulary, options)
	require.NoError(t, err)
	l.Trigram = l.NGram(t, estimate.Options{Order: 3})
	return l
}

// NGram trains a word n-gram on the training text.
func (l *Language) NGram(t testing.TB, o estimate.Options) *ngram.Model {
	t.Helper()
	table, err := estimate.FromCorpus(t.Context(), l.Train, o)
	require.NoError(t, err)
	return backofftest.Compile(t, table)
}

// Base is what a model of the language is loaded with.
func (l *Language) Base() pass2.Base { return pass2.Base{NGram: l.Trigram, Tagger: l.Tagger} }

// Inputs are what a model of the language is trained from.
func (l *Language) Inputs() *pass2.Inputs {
	return &pass2.Inputs{
		Base: l.Base(), Train: l.Train, Dev: l.Dev, Tags: l.Tagger.Tag(l.Train.Words),
		Warn: func(string) {}, Progress: func(string, int64, int64) {},
	}
}

// Words returns the ids of a phrase.
func (l *Language) Words(phrase string) (words []lexicon.Word) {
	for _, spelling := range strings.Fields(phrase) {
		words = append(words, l.Vocabulary.ID(spelling))
	}
	return words
}

// Prob returns m's probability of the last word of a phrase that starts a sentence.
func (l *Language) Prob(m pass2.Model, phrase string) float64 {
	words := l.Words(phrase)
	s := m.Begin()
	for _, w := range words[:len(words)-1] {
		s = m.Next(s, w)
	}
	return m.Prob(s, words[len(words)-1])
}

// Perplexity scores the test text, committing each sentence.
func (l *Language) Perplexity(m pass2.Model) float64 {
	var p pass2.Perplexity
	for words := range corpus.Sentences(l.Test.Words) {
		for i, logProb := range pass2.LogProbs(nil, m, words) {
			p.Add(append(words[:len(words):len(words)], lexicon.End)[i], logProb)
		}
		m.Commit(words, nil)
	}
	return p.Value()
}

// Fuzz checks that load, seeded with sound images, refuses a damaged one or gives
// a model that can be used without a panic. An input also overwrites eight bytes,
// since random changes to a long image seldom reach its indexes.
func (l *Language) Fuzz(f *testing.F, load func(image []byte) (pass2.Model, error), seeds ...[]byte) {
	for i, seed := range seeds {
		for _, at := range []int{0, 64, 72, 200, len(seed) / 2, len(seed) - 8} {
			f.Add(uint8(i), uint32(at), ^uint64(0), uint32(0))
		}
		f.Add(uint8(i), uint32(0), uint64(0), uint32(1))
	}
	f.Fuzz(func(_ *testing.T, seed uint8, at uint32, value uint64, cut uint32) {
		image := append([]byte(nil), seeds[int(seed)%len(seeds)]...)
		for i := range 8 {
			image[(int(at)+i)%len(image)] ^= byte(value >> (8 * i))
		}
		m, err := load(image[:len(image)-int(cut)%len(image)])
		if err != nil {
			return
		}
		s := m.Begin()
		all := make([]lexicon.Word, 0, l.Vocabulary.Len())
		for w := range lexicon.Word(l.Vocabulary.Len()) {
			m.Prob(s, w)
			s = m.Next(s, w)
			all = append(all, w)
		}
		m.Commit(all[lexicon.End+1:], nil)
		conformance.Survive(m, l.Test.Words[:200])
	})
}
