// Package distant holds distant n-grams, which predict a word from a history
// that ends some words before it, and the crossing-context models of Brun,
// Langlois and Smaïli, which are trained at one distance and used at another.
//
// It may import lexicon, ngram, pass2 and the flat image layer.
package distant

import (
	"fmt"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// maxDistance is the most words that may lie between a history and its word.
const maxDistance = 16

// distantNGram is an n-gram that is given the history as it was some words ago:
//
//	P(w_i | h) = P_ngram(w_i | w_{i-n+1-d} ... w_{i-1-d})
//
// Near the start of a sentence that history is <s>. With an n-gram from
// estimate at distance t, this is the crossing-context model M_td.
type distantNGram struct {
	ngram    *ngram.Model
	distance int
	base     *ngram.Model // the file's own n-gram, which is not stored again
}

// Bytes returns the model's image.
func (m *distantNGram) Bytes() []byte {
	var w flat.Writer
	var image []byte
	if m.ngram != m.base {
		image = m.ngram.Bytes()
	}
	flat.PutValue(&w, int64(m.distance))
	flat.Lend(&w, image)
	return w.Bytes()
}

// load reads what Bytes returned.
func load(image []byte, base *ngram.Model) (*distantNGram, error) {
	r := flat.NewReader(image)
	distance, own := flat.GetValue[int64](r), flat.Get[byte](r)
	m := base
	err := r.Err()
	if err == nil && len(own) > 0 {
		m, err = ngram.Load(own)
	}
	if err == nil && (distance < 0 || distance > maxDistance || m.Vocabulary().Len() != base.Vocabulary().Len()) {
		err = flat.ErrDamaged
	}
	if err != nil {
		return nil, fmt.Errorf("distant n-gram: %w", err)
	}
	return &distantNGram{m, int(distance), base}, nil
}

// NewModel returns a model for one stream.
func (m *distantNGram) NewModel() pass2.Model {
	inner := pass2.NGram(m.ngram)
	return &delayed{Model: inner, source: inner.(gate.FeatureSource), distance: m.distance}
}

type delayed struct {
	pass2.Model
	source   gate.FeatureSource
	distance int
	prefixes []prefix
}

type prefix struct {
	parent    pass2.State
	now, then pass2.State // the n-gram's handles on this prefix, and on it without its last words
}

func (d *delayed) Begin() pass2.State {
	begin := d.Model.Begin()
	d.prefixes = append(d.prefixes[:0], prefix{now: begin, then: begin})
	return 0
}

func (d *delayed) Prob(s pass2.State, w lexicon.Word) float64 {
	return d.Model.Prob(d.prefixes[s].then, w)
}

func (d *delayed) Next(s pass2.State, w lexicon.Word) pass2.State {
	next := pass2.State(len(d.prefixes))
	d.prefixes = append(d.prefixes, prefix{parent: s, now: d.Model.Next(d.prefixes[s].now, w)})
	earlier := next
	for range d.distance {
		earlier = d.prefixes[earlier].parent
	}
	d.prefixes[next].then = d.prefixes[earlier].now
	return next
}

func (d *delayed) Features(s pass2.State, dst []float32) []float32 {
	return d.source.Features(d.prefixes[s].then, dst)
}

func (d *delayed) Reach() int { return d.Model.Reach() + d.distance }
