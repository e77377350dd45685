package twopass

import (
	"context"

	"github.com/twopass/twopass/internal/eval/perplexity"
	"github.com/twopass/twopass/pass2"
)

// ScoreOptions say how to score a text.
type ScoreOptions struct {
	Options
	// Hits asks for TextScore's hit rates.
	Hits bool
	// Threads is the most threads that score; 0 means one for each processor. With second-pass
	// models, each document is scored on one. The result does not depend on their number.
	Threads int
	// Line, if not nil, receives the score of each line in order, also of those without words.
	Line func(pass2.Perplexity) error
	// Word, if not nil, receives each token as it was read, </s> included, with
	// its log10 probability. The bytes are valid during the call.
	Word func(spelling []byte, logProb float64) error
}

// TextScore is how well a model predicts a text.
type TextScore struct {
	pass2.Perplexity
	Sentences, Documents int
	// OrderHits[n-1] is the share of the known tokens whose longest listed n-gram has length n.
	OrderHits []float64
	// CacheHits is, by the cache's name, the share of the known tokens that it held.
	CacheHits map[string]float64
}

// Score measures the perplexity of the text at path with all of the model's
// second-pass models. Each sentence is committed after it is scored, and an empty
// line resets the stream. The text is read in pieces, so it may have any size.
func (m *Model) Score(ctx context.Context, path string, o ScoreOptions) (*TextScore, error) {
	options := perplexity.Options{Options: o.corpus(), Hits: o.Hits, Threads: o.Threads, Word: o.Word, Line: o.Line}
	options.Streamed = true
	var total *perplexity.Total
	err := m.parts().Use(func() (err error) {
		total, err = perplexity.Measure(ctx, m.parts(), path, options)
		return err
	})
	return (*TextScore)(total), err
}
