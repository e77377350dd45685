package featurecache

import (
	"fmt"
	"math"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// nine is the rescaled feature cache over nine classes, which is read from stored models but not trained:
//
//	P(w | h) = P_ngram(w | h) · r(class(w)) / Σ_c M(h, c) · r(c)
//	r(c)     = Π_j R(j, class of the j-th latest word in the cache, c)
//
// M(h, c) is the n-gram's probability of all of class c. It is stored for every
// context, so the sum has nine terms and is exact.
type nine struct {
	window
	ngram   *ngram.Model
	factors []byClass   // R, by 9·j + class
	masses  [][]byClass // M, by the context's length and then its id
}

// byClass is one number for each class.
type byClass [classCount]float32

// scales returns r(c) / Σ M·r for each class.
func (r *nine) scales(cache contents, m *byClass) [classCount]float64 {
	scales := [classCount]float64{1, 1, 1, 1, 1, 1, 1, 1, 1}
	for j := 0; cache != 0; j, cache = j+1, cache.older() {
		for c, factor := range &r.factors[j*classCount+int(cache.latest())] {
			scales[c] *= float64(factor)
		}
	}
	sum := 0.0
	for c, scale := range scales {
		sum += scale * float64(m[c])
	}
	for c := range scales {
		scales[c] /= math.Max(sum, math.SmallestNonzeroFloat32)
	}
	return scales
}

// Bytes returns the model's image, which does not include the n-gram.
func (r *nine) Bytes() []byte {
	var w flat.Writer
	r.put(&w)
	flat.Lend(&w, r.factors)
	for _, level := range r.masses {
		flat.Lend(&w, level)
	}
	return w.Bytes()
}

// loadNine uses an image from Bytes in place, with the n-gram that it was trained on.
func loadNine(image []byte, base pass2.Base) (pass2.Trained, error) {
	model := base.NGram
	in := flat.NewReader(image)
	r := &nine{window: getWindow(in), ngram: model, factors: flat.Get[byClass](in)}
	for range model.Order() {
		r.masses = append(r.masses, flat.Get[byClass](in))
	}
	if in.Err() != nil || !r.fits(model.Vocabulary().Len()) || len(r.factors) != int(r.size)*classCount {
		return nil, fmt.Errorf("rescaled feature cache: %w", flat.ErrDamaged)
	}
	return r, nil
}

// NewModel returns a view for one stream.
func (r *nine) NewModel() pass2.Model { return &nineModel{nine: r} }

type nineModel struct {
	*nine
	sentenceLocal
	states []nineState
}

type nineState struct {
	history ngram.State
	cache   contents
	scales  [classCount]float64
}

func (m *nineModel) Reach() int { return max(int(m.size), m.ngram.Order()-1) }

func (m *nineModel) Begin() pass2.State {
	m.states = m.states[:0]
	return m.add(m.ngram.Begin(), 0)
}

func (m *nineModel) Next(s pass2.State, w lexicon.Word) pass2.State {
	var next ngram.State
	m.ngram.Score(&m.states[s].history, w, &next)
	return m.add(next, m.push(m.states[s].cache, w))
}

func (m *nineModel) add(history ngram.State, cache contents) pass2.State {
	var masses byClass // zeros for a context that a damaged image lacks
	length := history.Len()
	if id, _ := history.Context(length); length < len(m.masses) && int(id) < len(m.masses[length]) {
		masses = m.masses[length][id]
	}
	return handle(&m.states, nineState{history, cache, m.scales(cache, &masses)})
}

func (m *nineModel) Prob(s pass2.State, w lexicon.Word) float64 {
	var next ngram.State
	state := &m.states[s]
	return pow10(m.ngram.Score(&state.history, w, &next)) * state.scales[m.class(w)]
}
