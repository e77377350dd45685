package perplexity

import (
	"context"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/fault"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// A piece is some whole lines, and what a worker makes of them.
type piece struct {
	text   []byte
	lines  []line
	words  []lexicon.Word
	scores []float32
	done   chan error
}

type line struct {
	pass2.Perplexity
	sentences int
	empty     bool // it ends a document
	tooLong   int  // the words of a sentence that was scored in parts
}

func (p *piece) fill(text []byte) {
	p.text = append(slices.Grow(p.text[:0], len(text)+corpus.Window), text...)
	p.lines = p.lines[:0]
	p.words = slices.Grow(p.words[:0], len(text)/4)
}

type worker struct {
	pieces    chan *piece
	model     *ngram.Model
	indexer   *corpus.Indexer
	preloaded bool

	// Without a mixture these are nil, and the n-gram scores whole pieces.
	stream         *pass2.Stream
	mixture        pass2.Model
	weights, probs []float64
	inDocument     bool

	countsHits bool
	lengths    []uint8
	orderHits  [ngram.MaxOrder + 1]int
	memberHits []int
}

func newWorker(m *build.Model, o Options, workers int) (*worker, error) {
	mixture, err := m.NewMixture()
	if err != nil {
		return nil, err
	}
	tokenizer := corpus.Tokenizer{Normalize: o.Normalize, Vocabulary: m.Vocabulary()}
	w := &worker{model: m.NGram(), indexer: corpus.NewIndexer(tokenizer), countsHits: o.Hits}
	ahead := 4 // pieces for each worker
	stream := pass2.NewStream(m.Vocabulary(), mixture)
	members := len(stream.Members())
	if members > 1 {
		w.stream, w.mixture = stream, mixture
		w.weights = make([]float64, members)
		w.probs = make([]float64, members)
		w.memberHits = make([]int, members)
		ahead = 64 // enough for a long book, so that the next worker can start on the next
	}
	w.pieces = make(chan *piece, ahead*workers)
	return w, nil
}

func (w *worker) serve(ctx context.Context) {
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case p := <-w.pieces:
			p.done <- fault.Catch(func() error { return w.score(ctx, p) })
		}
	}
}

func (w *worker) score(ctx context.Context, p *piece) error {
	w.index(p)
	p.scores = slices.Grow(p.scores[:0], len(p.words))[:len(p.words)]
	if w.countsHits {
		w.lengths = slices.Grow(w.lengths[:0], len(p.words))[:len(p.words)]
	}
	if w.mixture == nil || w.countsHits {
		state := w.model.Begin()
		w.model.MatchSequence(&state, p.words, p.scores, w.lengths)
	}
	w.countOrders(p.words)
	words, scores := p.words, p.scores
	for i := range p.lines {
		l := &p.lines[i]
		if w.mixture != nil {
			if err := ctx.Err(); err != nil {
				return err
			}
			w.mix(l, words[:l.Tokens], scores)
		}
		l.sum(words[:l.Tokens], scores)
		words, scores = words[l.Tokens:], scores[l.Tokens:]
	}
	return nil
}

// index fills in a piece's words, and for each line their number.
func (w *worker) index(p *piece) {
	if !w.preloaded && len(p.text) >= pieceBytes/2 {
		w.indexer.Preload()
		w.preloaded = true
	}
	p.words = w.indexer.Append(p.words, p.text, func(text []byte, tokens int) {
		empty := tokens == 0 && len(textio.Fields(nil, text)) == 0
		p.lines = append(p.lines, line{Perplexity: pass2.Perplexity{Tokens: tokens}, empty: empty})
	})
}

func (w *worker) countOrders(words []lexicon.Word) {
	for i, length := range w.lengths {
		if words[i] != lexicon.Unknown {
			w.orderHits[length]++
		}
	}
}

func (l *line) sum(words []lexicon.Word, scores []float32) {
	known := 0.0
	for i, word := range words {
		if word == lexicon.Unknown {
			l.OOVs++
			l.OOVLogProb += float64(scores[i])
			continue
		}
		known += float64(scores[i])
		if word == lexicon.End {
			l.sentences++
		}
	}
	l.LogProb = known
}

// mix scores a line with the mixture, which then remembers it.
func (w *worker) mix(l *line, words []lexicon.Word, scores []float32) {
	if l.empty && w.inDocument {
		w.mixture.Reset()
	}
	w.inDocument = len(words) > 0 || w.inDocument && !l.empty
	for sentence := range corpus.Sentences(words) {
		if len(sentence) > corpus.MaxSentence {
			l.tooLong = len(sentence)
		}
		for part := range slices.Chunk(sentence, corpus.MaxSentence) {
			state := w.stream.Begin()
			for i, word := range part {
				scores[i] = w.logProb(state, word)
				state = w.stream.Next(state, word)
			}
			scores = scores[len(part):]
			sentence = sentence[len(part):]
			if len(sentence) == 0 {
				scores[0] = w.logProb(state, lexicon.End)
			}
			w.mixture.Commit(part, nil)
		}
		scores = scores[1:]
	}
}

func (w *worker) logProb(state pass2.State, word lexicon.Word) float32 {
	w.stream.Explain(state, word, w.weights, w.probs)
	var p float64
	for m, own := range w.probs {
		p += w.weights[m] * own
		if own > 0 && word != lexicon.Unknown {
			w.memberHits[m]++
		}
	}
	return float32(max(math.Log10(p), -99))
}
