package pass2_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/internal/testkit/family"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
	"github.com/twopass/twopass/pass2/cache"
)

// streamFixture is a trigram and two caches over the words w3 to w49.
type streamFixture struct {
	text         *lexicon.Corpus
	trigram      *ngram.Model
	words, pairs pass2.Trained
}

func newStreamFixture(t testing.TB) *streamFixture {
	f := &streamFixture{text: conformance.Text(t, 2, 50, 100), trigram: conformance.Trigram(t, conformance.Text(t, 1, 50, 300))}
	var err error
	in := &pass2.Inputs{Base: pass2.Base{NGram: f.trigram}}
	f.words, err = family.Train(t.Context(), cache.Family(), "word-cache", in, "word_cache",
		"size=60 decay=exponential rate=0.02 common=0")
	require.NoError(t, err)
	f.pairs, err = family.Train(t.Context(), cache.Family(), "bigram-cache", in, "bigram_cache", "size=100 decay=none")
	require.NoError(t, err)
	return f
}

func (f *streamFixture) members() []pass2.Member {
	return []pass2.Member{{"ngram", pass2.NGram(f.trigram), 7}, {"words", f.words.NewModel(), 1}, {"pairs", f.pairs.NewModel(), 2}}
}

func (f *streamFixture) mixture(t testing.TB) pass2.Model {
	m, err := pass2.NewMixture(f.members(), nil)
	require.NoError(t, err)
	return m
}

func (f *streamFixture) stream(t testing.TB) *pass2.Stream {
	return pass2.NewStream(f.text.Vocabulary, f.mixture(t))
}

// say commits the fixture's text, every third word with half its weight.
func (f *streamFixture) say(t testing.TB, s *pass2.Stream) {
	for sentence := range corpus.Sentences(f.text.Words) {
		var words []string
		var weights []float64
		for i, w := range sentence {
			words, weights = append(words, s.Spelling(w)), append(weights, min(0.5+float64(i%3), 1))
		}
		require.NoError(t, s.Commit(words, weights))
	}
}

// searchScore is the search's score of a whole sentence.
func searchScore(s *pass2.Stream, sentence string) (score float64) {
	at := s.Begin()
	for _, word := range strings.Fields(sentence) {
		w := s.ID(strings.ReplaceAll(word, "_", " "))
		score += s.Score(at, w)
		at = s.Next(at, w)
	}
	return score + s.Score(at, lexicon.End)
}

func savedStream(t testing.TB, s *pass2.Stream) []byte {
	var saved bytes.Buffer
	require.NoError(t, s.Save(&saved))
	return saved.Bytes()
}

func TestNGramAndMixtureConform(t *testing.T) {
	f := newStreamFixture(t)
	conformance.Check(t, func() pass2.Model { return pass2.NGram(f.trigram) }, 50, f.text.Words)
	conformance.Check(t, func() pass2.Model { return f.mixture(t) }, 50, f.text.Words)
}

func TestNGramHandlesAreEqualWhenStatesAre(t *testing.T) {
	f := newStreamFixture(t)
	m := pass2.NGram(f.trigram)
	at, state := m.Begin(), f.trigram.Begin()
	handles, states := map[ngram.State]pass2.State{}, map[pass2.State]ngram.State{}
	for _, w := range f.text.Words {
		require.InDelta(t, f.trigram.Score(&state, w, &state), math.Log10(m.Prob(at, w)), 1e-6)
		at = m.Next(at, w)
		if _, ok := handles[state]; !ok {
			require.NotContains(t, states, at)
			handles[state], states[at] = at, state
		}
		require.Equal(t, handles[state], at)
	}
}

func TestAMixtureOfNGramsSharesHandles(t *testing.T) {
	f := newStreamFixture(t)
	other := conformance.Trigram(t, f.text)
	newMixture := func() pass2.Model {
		m, err := pass2.NewMixture([]pass2.Member{{"a", pass2.NGram(f.trigram), 1}, {"b", pass2.NGram(other), 1}}, nil)
		require.NoError(t, err)
		return m
	}
	conformance.Check(t, newMixture, 50, f.text.Words)
	m := newMixture()
	begin := m.Begin()
	after := func(a, b, c lexicon.Word) pass2.State { return m.Next(m.Next(m.Next(begin, a), b), c) }
	require.Equal(t, after(5, 3, 4), after(6, 3, 4))
	require.NotEqual(t, after(5, 3, 4), after(5, 4, 3))
}

func TestScoresFollowTheirFormulas(t *testing.T) {
	f := newStreamFixture(t)
	s, members := f.stream(t), f.members()
	require.NoError(t, s.Commit([]string{"<s>", "w5", "W6", "w5", "w7", "</s>"}, nil))
	require.NoError(t, s.SetLogLinear([]float64{0.25, 0, 0.5}))
	for _, m := range members {
		m.Model.Commit([]lexicon.Word{5, 6, 5, 7}, nil)
	}
	for previous, weights := range map[lexicon.Word][]float64{5: {0.7, 0.1, 0.2}, 9: {0.875, 0.125, 0}} {
		var want float64
		probs := make([]float64, 3)
		for i, m := range members {
			if weights[i] > 0 {
				probs[i] = m.Model.Prob(m.Model.Next(m.Model.Begin(), previous), 6)
			}
			want += weights[i] * probs[i]
		}
		at := s.Next(s.Begin(), previous)
		require.InDelta(t, want, s.Prob(at, 6), 1e-12)
		score := math.Log10(want) + 0.25*math.Log10(probs[0]/want)
		if weights[2] > 0 {
			score += 0.5 * math.Log10(probs[2]/want)
		}
		require.InDelta(t, score, s.Score(at, 6), 1e-12)
		gotWeights, gotProbs := make([]float64, 3), make([]float64, 3)
		s.Explain(at, 6, gotWeights, gotProbs)
		require.InDeltaSlice(t, append(weights, probs...), append(gotWeights, gotProbs...), 1e-12)
	}

	own := pass2.LogProbs(nil, members[0].Model, []lexicon.Word{5, 40})
	scores := s.MemberScores([]lexicon.Word{5, 40})
	require.InDelta(t, own[0]+own[1]+own[2], scores[0], 1e-12)
	require.Greater(t, scores[1], scores[0]-12, "a word that the cache lacks leaves its score finite")
}

func TestStreamsRefuseBadArguments(t *testing.T) {
	f := newStreamFixture(t)
	s := f.stream(t)
	before := searchScore(s, "w5 w6")
	require.ErrorContains(t, s.Commit([]string{"w5"}, []float64{1, 1}), "2 weights for 1 words")
	require.ErrorContains(t, s.Commit([]string{"w5", "w6"}, []float64{1, math.NaN()}), `"w6"`)
	require.ErrorContains(t, s.SetWeights([]float64{1}), "3 members")
	require.ErrorContains(t, s.SetWeights([]float64{1, -1, 0}), "words")
	require.ErrorContains(t, s.SetWeights([]float64{0, 1, 1}), "ngram")
	require.ErrorContains(t, s.SetLogLinear([]float64{0, 0, math.Inf(1)}), "pairs")
	require.Equal(t, before, searchScore(s, "w5 w6"))

	require.NoError(t, s.SetWeights([]float64{2, 0, 0}))
	require.Equal(t, []float64{1, 0, 0}, s.Weights())
	require.InDelta(t, searchScore(pass2.NewStream(f.text.Vocabulary, pass2.NGram(f.trigram)), "w5 w5 w5"), searchScore(s, "w5 w5 w5"), 1e-12)
}

func TestARestoredStreamGoesOnAsTheSavedOne(t *testing.T) {
	f := newStreamFixture(t)
	s, restored := f.stream(t), f.stream(t)
	empty := savedStream(t, s)
	f.say(t, s)
	short := len(savedStream(t, s))
	for range 10 {
		f.say(t, s)
	}
	saved := savedStream(t, s)
	require.Len(t, saved, short, "only the words within reach are kept")

	require.NoError(t, restored.Commit([]string{"w40"}, nil))
	r := bytes.NewReader(append(slices.Clone(saved), "next"...))
	require.NoError(t, restored.Restore(r))
	require.Equal(t, len("next"), r.Len())
	require.Equal(t, saved, savedStream(t, restored))
	const sentence = "w3 w4 w3 w40 w5"
	for range 30 {
		require.InDelta(t, searchScore(s, sentence), searchScore(restored, sentence), 1e-9)
		require.NoError(t, s.Commit([]string{"w3", "w5", "w9"}, nil))
		require.NoError(t, restored.Commit([]string{"w3", "w5", "w9"}, nil))
	}

	require.NoError(t, restored.Restore(bytes.NewReader(empty)))
	s.Reset()
	require.Equal(t, searchScore(f.stream(t), sentence), searchScore(restored, sentence))
	require.Equal(t, empty, savedStream(t, s))
}

// sealStream wraps a body as Save does.
func sealStream(version uint32, body []byte) []byte {
	data := binary.LittleEndian.AppendUint32([]byte("\x89TPS\r\n\x1a\n"), version)
	data = append(binary.LittleEndian.AppendUint32(data, uint32(len(body))), body...)
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

func TestABadSavedStreamIsRefusedWithItsCause(t *testing.T) {
	f := newStreamFixture(t)
	s := f.stream(t)
	require.NoError(t, s.Commit([]string{"w5"}, []float64{0.5}))
	const half = "\x00\x00\x00\x00\x00\x00\xe0\x3f"
	good := savedStream(t, s)
	require.Equal(t, sealStream(1, []byte("\x02w5"+half+"\x00")), good)
	for cause, data := range map[string][]byte{
		"it is empty":          nil,
		"does not begin as":    []byte("w5 w6\n"),
		"within its header":    good[:10],
		"3 bytes are missing":  good[:len(good)-3],
		"format version 2":     sealStream(2, nil),
		"the limit is":         append(slices.Clone(good[:12]), 0xff, 0xff, 0xff, 0xff),
		"checksum":             bytes.Replace(good, []byte("w5"), []byte("w6"), 1),
		"runs past the end":    sealStream(1, []byte("\x7fw5")),
		"is a sentence marker": sealStream(1, []byte("\x03<s>"+half+"\x00")),
		"is not closed":        sealStream(1, []byte("\x02w5"+half)),
	} {
		require.ErrorContains(t, s.Restore(bytes.NewReader(data)), cause)
		require.Equal(t, good, savedStream(t, s), "the stream is as it was")
	}
}

func FuzzRestore(f *testing.F) {
	fixture := newStreamFixture(f)
	s := fixture.stream(f)
	fixture.say(f, s)
	saved := savedStream(f, s)
	f.Add(saved)
	f.Add(saved[16 : len(saved)-4])
	f.Fuzz(func(t *testing.T, data []byte) {
		// Sealed, the data gets past the checksum.
		for _, input := range [][]byte{data, sealStream(1, data)} {
			if s.Restore(bytes.NewReader(input)) == nil {
				require.Negative(t, searchScore(s, "w3 w4"))
			}
		}
	})
}

func TestHotPhrasesAndNewWordsSteerOnlyTheSearch(t *testing.T) {
	f := newStreamFixture(t)
	plain, s := f.stream(t), f.stream(t)
	require.Empty(t, s.SetCustomWords(&lexicon.CustomWords{
		Words:   []lexicon.NewWord{{Spelling: "zoé", LogProb: -3}, {Spelling: "yann", LogProb: -4}},
		Phrases: []lexicon.HotPhrase{{Text: "w5 w6 w7", Boost: 2}},
	}))
	for sentence, bonus := range map[string]float64{"w4 w5 w6 w7": 6, "w5 w6 w8": 0, "w5 w6": 0, "w5 w5 w6 w7 w5 w6 w7": 12} {
		require.InDelta(t, searchScore(plain, sentence)+bonus, searchScore(s, sentence), 1e-6, sentence)
	}
	require.InDelta(t, searchScore(s, "w4 yann w5")+1, searchScore(s, "w4 Zoé w5"), 1e-9)
	require.Equal(t, "zoé", s.Spelling(s.ID("ZOÉ")))
	at := s.Next(s.Begin(), 5)
	require.NotZero(t, s.Pending(at))
	require.Zero(t, s.Pending(s.Next(at, 9)))
	require.Equal(t, plain.Prob(plain.Next(plain.Begin(), 5), 6), s.Prob(at, 6))
	require.InDelta(t, -3, s.Score(s.Next(s.Begin(), lexicon.Unknown), s.ID("zoé")), 1e-9)

	require.Empty(t, s.SetCustomWords(nil))
	require.Equal(t, searchScore(plain, "w5 w6 w7 zoé"), searchScore(s, "w5 w6 w7 zoé"))
}

func TestClassMembersScoreAsTheirTag(t *testing.T) {
	f := newStreamFixture(t)
	plain, s := f.stream(t), f.stream(t)
	const tag = "w4"
	require.Empty(t, s.SetCustomWords(&lexicon.CustomWords{Classes: []lexicon.WordClass{{Tag: tag, Members: []lexicon.ClassMember{
		{Text: "w30", Weight: 1}, {Text: "w30 w31", Weight: 2}, {Text: "w31", Weight: 3}, {Text: "w32 w33 w34", Weight: 4},
	}}}}))
	// Every way to read each sentence, with the product of its members' shares.
	for sentence, readings := range map[string]map[string]float64{
		"w3 w32 w33 w34 w5": {"w3 w32 w33 w34 w5": 1, "w3 w4 w5": 0.4},
		"w3 w32_w33_w34 w5": {"w3 w32 w33 w34 w5": 1, "w3 w4 w5": 0.4},
		"w32 w33":           {"w32 w33": 1},
		"w30 w31 w5":        {"w30 w31 w5": 1, "w4 w31 w5": 0.1, "w30 w4 w5": 0.3, "w4 w4 w5": 0.03, "w4 w5": 0.2},
	} {
		var want float64
		for reading, share := range readings {
			want += share * math.Pow(10, searchScore(plain, reading))
		}
		require.InDelta(t, math.Log10(want), searchScore(s, sentence), 1e-9, sentence)
	}
	long := strings.Repeat("w30 w31 w32 w33 ", 200)
	require.Greater(t, searchScore(s, long), searchScore(plain, long)-20, "dropping readings leaves a path")
}
