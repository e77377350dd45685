// Package perplexity scores a text of any size with a whole model. It may import build.
package perplexity

import (
	"bytes"
	"cmp"
	"context"
	"runtime"
	"sync"

	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/pass2"
)

// Options are those of twopass.ScoreOptions.
type Options struct {
	corpus.Options
	Hits    bool
	Threads int
	Word    func(spelling []byte, logProb float64) error
	Line    func(pass2.Perplexity) error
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
	r, err := textio.Open(path, o.Options.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if err := corpus.CheckKind(r); err != nil {
		return nil, err
	}
	t := &tally{Options: o, model: m, reader: r}
	threads := min(cmp.Or(max(o.Threads, 0), runtime.GOMAXPROCS(0)), maxThreads)
	p := &pipeline{tally: t, workers: make([]*worker, threads)}
	if err := p.run(ctx); err != nil {
		return nil, err
	}
	if t.total.Tokens == 0 {
		return nil, r.ErrorAt(0, "the text has no words to score")
	}
	t.warnOfUnknown()
	return t.finish(p.workers), nil
}

// maxThreads bounds the workers' queues, each of which grows with their number.
const maxThreads = 256

// pieceBytes is about how much text a worker takes at once: little enough to stay in the processor's cache.
const pieceBytes = 64 << 10

// A pipeline deals pieces of text to workers in turn, and tallies them in order on the caller's goroutine.
// Models that remember need a whole document on one worker.
type pipeline struct {
	*tally
	workers []*worker // each is started when its first turn comes
	turn    int
	pending []*piece // oldest first
	running sync.WaitGroup
}

func (p *pipeline) run(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer p.running.Wait()
	defer cancel()
	for {
		text, ok := p.reader.Block()
		if !ok {
			break
		}
		for len(text) > 0 {
			taken, err := p.deal(ctx, text)
			if err != nil {
				return err
			}
			text = text[taken:]
		}
	}
	for len(p.pending) > 0 {
		if _, err := p.collect(ctx); err != nil {
			return err
		}
	}
	return p.reader.Err()
}

// deal gives a worker the first lines of text, and returns their size.
func (p *pipeline) deal(ctx context.Context, text []byte) (size int, err error) {
	w := p.workers[p.turn]
	if w == nil {
		w, err = newWorker(p.model, p.Options, len(p.workers))
		if err != nil {
			return 0, err
		}
		p.workers[p.turn] = w
		p.running.Go(func() { w.serve(ctx) })
	}
	next := &piece{done: make(chan error, 1)}
	if len(p.pending) == cap(w.pieces) {
		next, err = p.collect(ctx)
		if err != nil {
			return 0, err
		}
	}
	size, mayTurn := cut(text, w.mixture != nil)
	next.fill(text[:size])
	p.pending = append(p.pending, next)
	w.pieces <- next
	if mayTurn {
		p.turn = (p.turn + 1) % len(p.workers)
	}
	return size, nil
}

// cut returns the size of the first piece of text, and whether another worker may take the next.
func cut(text []byte, byDocument bool) (size int, mayTurn bool) {
	size = min(pieceBytes, len(text)) - 1
	size += bytes.IndexByte(text[size:], '\n') + 1
	if !byDocument {
		return size, true
	}
	emptyLine := bytes.LastIndex(text[:size], []byte("\n\n"))
	if emptyLine < 0 {
		return size, false
	}
	return emptyLine + 2, true
}

// collect tallies the oldest piece, and returns it for reuse.
func (p *pipeline) collect(ctx context.Context) (*piece, error) {
	oldest := p.pending[0]
	p.pending = p.pending[1:]
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case err := <-oldest.done:
		if err != nil {
			return nil, err
		}
	}
	return oldest, cmp.Or(ctx.Err(), p.add(oldest))
}
