// Package ngram scores words with a back-off n-gram model of order 1 to 10:
//
//	log10 P(w | h) = prob(h w)                       if the model lists h w
//	               = backoff(h) + log10 P(w | h')    otherwise
//
// where h' is h without its oldest word. A Model is one flat, immutable image
// that any number of goroutines may share. The caller owns each State, and
// scoring allocates nothing. The package may import lexicon, internal/file,
// internal/ngram/packed, internal/ngram/spill and internal/ngram/kenlm.
package ngram

import (
	"fmt"
	"iter"
	"math"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/ngram/kenlm"
	"github.com/twopass/twopass/lexicon"
)

// MaxOrder is the highest order of a model.
const MaxOrder = 10

// The layouts, as stored in the header.
const (
	layoutHashed = 1 + iota
	layoutCompact
)

type header struct {
	Layout, Order uint32
	Counts        [MaxOrder]uint64 // of the n-grams that the source listed
}

// A Model is a compiled back-off n-gram model.
type Model struct {
	// One layout is in use. They are not behind an interface, which would move
	// every caller's states to the heap.
	hashed  hashed
	compact *compact
	probing *probing

	header     header
	image      []byte
	vocabulary *lexicon.Vocabulary
	begin      State
}

// Load uses an image from Bytes in place. It takes constant time; a damaged
// image that it accepts may give wrong scores, but never a panic.
//
// The image may also be a KenLM probing file whose words are UTF-8 and include
// <s> and </s>. Then the time is that of indexing its words.
func Load(image []byte) (*Model, error) {
	if kenlm.Is(image) {
		return loadProbing(image)
	}
	r := flat.NewReader(image)
	m := &Model{image: image, header: flat.GetValue[header](r)}
	var err error
	m.vocabulary, err = lexicon.LoadVocabulary(flat.Get[byte](r))
	if err != nil {
		return nil, err
	}
	body := flat.Get[byte](r)
	switch {
	case r.Err() != nil || m.header.Order < 1 || m.header.Order > MaxOrder:
		err = flat.ErrDamaged
	case m.header.Layout == layoutHashed:
		err = m.hashed.load(body, m.Order(), m.vocabulary.Len())
	case m.header.Layout == layoutCompact:
		m.compact, err = loadCompact(body, m.Order(), m.vocabulary.Len())
	default:
		err = fmt.Errorf("unknown layout %d: the file is damaged or needs a newer twopass", m.header.Layout)
	}
	if err != nil {
		return nil, fmt.Errorf("n-gram model: %w", err)
	}
	m.Score(&State{}, lexicon.Begin, &m.begin)
	return m, nil
}

// Bytes returns the model's image, which must not be changed.
func (m *Model) Bytes() []byte { return m.image }

// Order returns the length of the longest n-grams.
func (m *Model) Order() int { return int(m.header.Order) }

// Count returns the number of n-grams of length n.
func (m *Model) Count(n int) int {
	if n < 1 || n > m.Order() {
		return 0
	}
	return int(min(m.header.Counts[n-1], MaxGrams))
}

// Compact reports whether the model has the small layout.
func (m *Model) Compact() bool { return m.compact != nil }

// Vocabulary returns the model's words.
func (m *Model) Vocabulary() *lexicon.Vocabulary { return m.vocabulary }

// WithLanguage returns the same model, in the same memory, with [lexicon.Vocabulary.WithLanguage] applied.
func (m *Model) WithLanguage(code string) *Model {
	same := *m
	same.vocabulary = m.vocabulary.WithLanguage(code)
	return &same
}

// Begin returns the state at the start of a sentence, after <s>.
func (m *Model) Begin() State { return m.begin }

// Unigram returns log10 P(w) with no history.
func (m *Model) Unigram(w lexicon.Word) float32 {
	var s State
	return m.Score(&s, w, &s)
}

// Score returns log10 P(w | in) and sets out to the state after w. The two
// states may be one. An id outside the vocabulary gives NaN and the zero State.
func (m *Model) Score(in *State, w lexicon.Word, out *State) float32 {
	return score(m, in, w, out)
}

// ScoreBatch answers len(words) unrelated queries: scores[i] = Score(&in[i],
// words[i], &out[i]). Their memory accesses overlap, which is several times
// as fast. out may be in, or nil if the states are not wanted.
// ScoreBatch panics if another slice is shorter than words.
func (m *Model) ScoreBatch(in []State, words []lexicon.Word, out []State, scores []float32) {
	if len(in) < len(words) || len(scores) < len(words) || out != nil && len(out) < len(words) {
		panic("ngram: ScoreBatch needs a state and a score for each word")
	}
	switch {
	case m.probing != nil:
		m.probing.scoreBatch(in, words, out, scores)
	case len(words) < minBatch:
		m.scoreEach(in, words, out, scores)
	default:
		m.scoreUnrelated(in, words, out, scores)
	}
}

// ScoreSequence scores running text from *state and leaves there the state after
// its last word. Each lexicon.End starts a new sentence. It panics if scores is
// shorter than words.
func (m *Model) ScoreSequence(state *State, words []lexicon.Word, scores []float32) {
	m.MatchSequence(state, words, scores, nil)
}

// MatchSequence is [Model.ScoreSequence] that also sets lengths, unless that is nil, to
// what [Model.Matched] returns for each word. It panics if either is shorter than words.
func (m *Model) MatchSequence(state *State, words []lexicon.Word, scores []float32, lengths []uint8) {
	if len(scores) < len(words) || lengths != nil && len(lengths) < len(words) {
		panic("ngram: a sequence needs room for each word's result")
	}
	switch {
	case m.probing != nil:
		m.probing.scoreSequence(state, &m.begin, words, scores, lengths)
	case len(words) < minBatch:
		m.scoreInTurn(state, words, scores, lengths)
	default:
		m.scoreRunning(state, words, scores, lengths)
	}
}

// Matched returns the length of the longest listed n-gram that ends in w after
// in: 1 when Score backs off to the unigram, and 0 for an id outside the
// vocabulary.
func (m *Model) Matched(in *State, w lexicon.Word) int {
	if m.compact != nil {
		return m.compact.matched(in, w)
	}
	if m.probing != nil {
		return m.probing.matched(in, w)
	}
	return m.hashed.matched(in, w)
}

// An Entry is one n-gram, seen as an arc of the model's automaton.
type Entry struct {
	// Context is the id of the first n-1 words, or 0 for a unigram.
	Context uint32
	// Word is the last word.
	Word lexicon.Word
	// ID is the id of all n words as a context, as State.Context returns it, or
	// 0 if they never are one.
	ID uint32
	// Prob and Backoff are log10 values.
	Prob, Backoff float32
	// Implied marks an n-gram that the source lacked though it is the context or
	// the suffix of a longer one. Its Prob is what backing off gives.
	Implied bool
}

// Entries yields the n-grams of length n in no stated order. Those of a KenLM
// probing file must first be recovered, as by [Model.Table], and are then kept.
// A damaged model may yield fewer than it has; Table reports that.
func (m *Model) Entries(n int) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		switch {
		case n < 1 || n > m.Order():
		case m.compact != nil:
			m.compact.entries(n, yield)
		case m.probing != nil:
			m.probing.entries(n, yield)
		default:
			m.hashed.entries(n, yield)
		}
	}
}

// invalid is the score of an id outside the vocabulary.
var invalid = float32(math.NaN())
