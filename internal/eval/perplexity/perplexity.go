// Package perplexity scores a text of any size with a whole model. It may import build.
package perplexity

import (
	"context"
	"math"

	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// Options are those of twopass.ScoreOptions.
type Options struct {
	corpus.Options
	Hits bool
	Word func(spelling []byte, logProb float64) error
}

// Total has the fields of twopass.TextScore.
type Total struct {
	pass2.Perplexity
	Sentences, Documents int
	OrderHits            []float64
	CacheHits            map[string]float64
}

// Measure scores the text at path.
func Measure(ctx context.Context, m *build.Model, path string, o Options) (*Total, error) {
	s, err := newTextScorer(m, o)
	if err != nil {
		return nil, err
	}
	r, err := textio.Open(path, o.Options.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if err := corpus.CheckKind(r); err != nil {
		return nil, err
	}
	if err := s.read(ctx, r); err != nil {
		return nil, err
	}
	if s.total.Tokens == 0 {
		return nil, r.ErrorAt(0, "the text has no words to score")
	}
	s.warnOfUnknown(r)
	return s.finish(), nil
}

// scoreBatchWords is about how many tokens are scored together: enough for their
// memory accesses to overlap, and few enough to stay in the processor's cache.
const scoreBatchWords = 1024

type textScorer struct {
	Options
	model *build.Model
	total Total

	// Without a mixture these are nil, and the n-gram scores whole batches.
	stream         *pass2.Stream
	mixture        pass2.Model
	weights, probs []float64

	// The batch: whole sentences of one document.
	words     []lexicon.Word
	scores    []float32
	spellings []byte // kept only for Word
	ends      []int

	orderHits, memberHits []int
	prose                 int // unknown words that Normalize would change into known ones
}

func newTextScorer(m *build.Model, o Options) (*textScorer, error) {
	mixture, err := m.NewMixture()
	if err != nil {
		return nil, err
	}
	s := &textScorer{Options: o, model: m, orderHits: make([]int, m.NGram().Order()+1)}
	stream := pass2.NewStream(m.Vocabulary(), mixture)
	if members := len(stream.Members()); members > 1 {
		s.stream, s.mixture = stream, mixture
		s.weights = make([]float64, members)
		s.probs = make([]float64, members)
		s.memberHits = make([]int, members)
	}
	return s, nil
}

func (s *textScorer) read(ctx context.Context, r *textio.Reader) error {
	v := s.model.Vocabulary()
	tokenizer := corpus.Tokenizer{Normalize: s.Normalize, Vocabulary: v}
	inDocument := false
	for r.Scan() {
		if len(r.Line()) == 0 && inDocument {
			inDocument = false
			if s.mixture != nil {
				if err := s.flush(ctx); err != nil {
					return err
				}
				s.mixture.Reset()
			}
		}
		for words := range tokenizer.Sentences(r.Line()) {
			s.total.Sentences++
			if !inDocument {
				s.total.Documents++
				inDocument = true
			}
			if len(words) > corpus.MaxSentence && s.mixture != nil {
				r.Warnf("a sentence of %d words is scored in pieces of %d; give one sentence a line",
					len(words), corpus.MaxSentence)
			}
			for _, word := range words {
				s.add(v.ID(string(word)), word)
			}
			s.add(lexicon.End, sentenceEnd)
		}
		if len(s.words) >= scoreBatchWords {
			if err := s.flush(ctx); err != nil {
				return err
			}
		}
	}
	if err := r.Err(); err != nil {
		return err
	}
	return s.flush(ctx)
}

var sentenceEnd = []byte("</s>")

func (s *textScorer) add(w lexicon.Word, spelling []byte) {
	s.words = append(s.words, w)
	if s.Word != nil {
		s.spellings = append(s.spellings, spelling...)
		s.ends = append(s.ends, len(s.spellings))
	}
	if w == lexicon.Unknown && !s.Normalize && s.prose < enoughProse && s.total.Tokens < 100_000 && s.isProse(spelling) {
		s.prose++
	}
}

// enoughProse is as many words with capitals or punctuation as are worth counting.
const enoughProse = 1000

// isProse reports whether an unknown word is a known one with capitals or punctuation.
func (s *textScorer) isProse(spelling []byte) bool {
	v := s.model.Vocabulary()
	tokenizer := corpus.Tokenizer{Normalize: true, Vocabulary: v}
	for words := range tokenizer.Sentences(spelling) {
		return len(words) == 1 && v.ID(string(words[0])) != lexicon.Unknown
	}
	return true // punctuation alone
}

func (s *textScorer) warnOfUnknown(r *textio.Reader) {
	words, unknown := s.total.Tokens-s.total.Sentences, s.total.OOVs
	share := 100 * float64(unknown) / float64(words)
	switch {
	case share >= 5 && (s.prose >= enoughProse || 3*s.prose >= unknown):
		r.WarnAt(0, "%.0f%% of the words are unknown to the model, "+
			"many for their capitals or punctuation; give --normalize to read raw prose", share)
	case share >= 25 && !s.Normalize:
		r.WarnAt(0, "%.0f%% of the words are unknown to the model; "+
			"check the text's language, and give --normalize if it is raw prose", share)
	case share >= 25:
		r.WarnAt(0, "%.0f%% of the words are unknown to the model; check the text's language", share)
	}
}

// flush scores the batch and empties it.
func (s *textScorer) flush(ctx context.Context) error {
	s.scores = append(s.scores[:0], make([]float32, len(s.words))...)
	if s.mixture == nil {
		state := s.model.NGram().Begin()
		s.model.NGram().ScoreSequence(&state, s.words, s.scores)
	} else {
		s.scoreMixture()
	}
	if s.Hits {
		s.countOrders()
	}
	start := 0
	for i, w := range s.words {
		s.total.Add(w, float64(s.scores[i]))
		if s.Word != nil {
			if err := s.Word(s.spellings[start:s.ends[i]], float64(s.scores[i])); err != nil {
				return err
			}
			start = s.ends[i]
		}
	}
	s.words, s.spellings, s.ends = s.words[:0], s.spellings[:0], s.ends[:0]
	return ctx.Err()
}

func (s *textScorer) scoreMixture() {
	state, start := s.stream.Begin(), 0
	for i, w := range s.words {
		if i-start == corpus.MaxSentence && w != lexicon.End {
			s.mixture.Commit(s.words[start:i], nil)
			state, start = s.stream.Begin(), i
		}
		s.stream.Explain(state, w, s.weights, s.probs)
		var p float64
		for m, own := range s.probs {
			p += s.weights[m] * own
			if own > 0 && w != lexicon.Unknown {
				s.memberHits[m]++
			}
		}
		s.scores[i] = float32(max(math.Log10(p), -99))
		if w != lexicon.End {
			state = s.stream.Next(state, w)
			continue
		}
		s.mixture.Commit(s.words[start:i], nil)
		state, start = s.stream.Begin(), i+1
	}
}

func (s *textScorer) countOrders() {
	var state ngram.State
	m, previous := s.model.NGram(), lexicon.End
	for _, w := range s.words {
		if previous == lexicon.End {
			state = m.Begin()
		}
		previous = w
		if w != lexicon.Unknown {
			s.orderHits[m.Matched(&state, w)]++
		}
		m.Score(&state, w, &state)
	}
}

func (s *textScorer) finish() *Total {
	if !s.Hits {
		return &s.total
	}
	known := float64(s.total.Tokens - s.total.OOVs)
	for _, hits := range s.orderHits[1:] {
		s.total.OrderHits = append(s.total.OrderHits, float64(hits)/known)
	}
	s.total.CacheHits = map[string]float64{}
	members := s.model.Members()
	hits := s.memberHits[len(s.memberHits)-len(members):]
	for i, m := range members {
		if _, ok := m.Trained.(interface{ HoldsWords() }); ok {
			s.total.CacheHits[m.Name] = float64(hits[i]) / known
		}
	}
	return &s.total
}
