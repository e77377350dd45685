package featurecache

import (
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/learn/vector"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// rescaled multiplies an n-gram by what the cache says of each class:
//
//	P(w | h) = P_ngram(w | h) · r(class(w)) / Σ_c M(h, c) · r(c)
//	ln r(c)  = Σ θ(row, c), over the rows that the cache selects
//
// M(h, c) is the n-gram's probability of all of class c, so the sum has a term for each class and is exact.
type rescaled struct {
	rescaledHeader
	words   []features
	weights []float32 // θ, by row and class
	masses  masses
	ngram   *ngram.Model
}

type rescaledHeader struct {
	Places  uint32 // the latest words, each of which selects a row
	Classes uint32 // a multiple of vector.Lanes
}

const maxClasses = 256

// Bytes returns the model's image, which does not include the n-gram.
func (r *rescaled) Bytes() []byte {
	var w flat.Writer
	flat.PutValue(&w, r.rescaledHeader)
	flat.Lend(&w, r.words)
	flat.Lend(&w, r.weights)
	for i := range r.masses {
		r.masses[i].Lend(&w)
	}
	return w.Bytes()
}

// loadRescaled uses an image in place, with the n-gram that it was trained on.
func loadRescaled(image []byte, base pass2.Base) (pass2.Trained, error) {
	in := flat.NewReader(image)
	r := &rescaled{rescaledHeader: flat.GetValue[rescaledHeader](in), ngram: base.NGram}
	if in.Err() != nil { // the header has another length
		return loadNine(image, base)
	}
	r.words = flat.Get[features](in)
	r.weights = flat.Get[float32](in)
	for range r.ngram.Order() {
		r.masses = append(r.masses, flat.GetLists[surplus](in))
	}
	if in.Err() != nil || len(r.words) != r.ngram.Vocabulary().Len() || r.Places > maxSize ||
		r.Classes == 0 || r.Classes > maxClasses || r.Classes%vector.Lanes != 0 || len(r.weights) < int(r.Classes) {
		return nil, fmt.Errorf("rescaled feature cache: %w", flat.ErrDamaged)
	}
	return r, nil
}

// row returns θ of the row that a hash selects.
func (r *rescaled) row(hash uint32) (index int, weights []float32) {
	classes := int(r.Classes)
	index = int(uint64(hash) * uint64(len(r.weights)/classes) >> 32)
	return index, r.weights[index*classes:][:classes]
}

// scale sets scales[c] to r(c), and returns Σ M·r.
func (r *rescaled) scale(scales, masses []float32, hashes []uint32) float64 {
	clear(scales)
	for _, hash := range hashes {
		_, row := r.row(hash)
		vector.AddScaled(scales, 1, row)
	}
	roughExp(scales)
	return math.Max(float64(vector.Dot(scales, masses)), math.SmallestNonzeroFloat32)
}

// NewModel returns a view for one stream.
func (r *rescaled) NewModel() pass2.Model {
	return &rescaledModel{rescaled: r, scratch: make([]float32, r.Classes)}
}

type rescaledModel struct {
	*rescaled
	sentenceLocal
	states  []rescaledState
	scales  []float32 // a row for each state that has been asked
	scratch []float32
}

type rescaledState struct {
	history ngram.State
	cache   cache
	at      int     // of its row of scales
	sum     float64 // Σ M·r, or 0 until it is needed
}

func (m *rescaledModel) Reach() int { return max(maxSize, m.ngram.Order()-1) }

func (m *rescaledModel) Begin() pass2.State {
	m.states = m.states[:0]
	m.scales = m.scales[:0]
	return handle(&m.states, rescaledState{history: m.ngram.Begin()})
}

func (m *rescaledModel) Next(s pass2.State, w lexicon.Word) pass2.State {
	next := rescaledState{cache: m.states[s].cache}
	next.cache.push(m.words[w])
	m.ngram.Score(&m.states[s].history, w, &next.history)
	return handle(&m.states, next)
}

func (m *rescaledModel) Prob(s pass2.State, w lexicon.Word) float64 {
	state := &m.states[s]
	if state.sum == 0 {
		var room [maxRows]uint32
		state.at = len(m.scales)
		m.scales = append(m.scales, m.scratch...)
		m.masses.at(m.scratch, &state.history)
		state.sum = m.scale(m.scales[state.at:], m.scratch, state.cache.hashes(room[:0], int(m.Places)))
	}
	var next ngram.State
	scale := m.scales[state.at+int(uint32(m.words[w].Class)%m.Classes)]
	return pow10(m.ngram.Score(&state.history, w, &next)) * float64(scale) / state.sum
}

var ones = slices.Repeat([]float32{1}, maxClasses)

// roughExp sets each x, kept within ±10, to (1 + x/64)⁶⁴. Its error costs no normalisation.
// Squaring 1 + x/n gives 1 + x′/(n/2), where x′ = x + x²/2n.
func roughExp(x []float32) {
	vector.Clamp(x, 10)
	for n := float32(64); n > 1; n /= 2 {
		vector.AddProduct(x, 0.5/n, x, x)
	}
	vector.AddScaled(x, 1, ones)
}
