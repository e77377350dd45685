package featurecache

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// rescaled multiplies an n-gram by what the cache says of each class:
//
//	P(w | h) = P_ngram(w | h) · r(class(w)) / Σ_c M(h, c) · r(c)
//	r(c)     = Π_j R(j, class of the j-th latest word in the cache, c)
//
// M(h, c) is the n-gram's probability of all of class c. It is stored for every
// context, so the sum has nine terms and is exact.
type rescaled struct {
	window
	ngram   *ngram.Model
	factors []byClass // R, by 9·j + class
	masses  masses
}

// trainRescaled fits R to text that the n-gram has not seen, since on its own
// training text an n-gram leaves little to explain.
func trainRescaled(ctx context.Context, model *ngram.Model, win window, heldOut []lexicon.Word) (pass2.Trained, error) {
	masses, err := classMasses(ctx, model, &win)
	if err != nil {
		return nil, err
	}
	size := int(win.size)
	ones := byClass{1, 1, 1, 1, 1, 1, 1, 1, 1}
	r := &rescaled{window: win, ngram: model, factors: slices.Repeat([]byClass{ones}, size*classCount), masses: masses}
	events := r.events(heldOut)
	const rounds = 5
	for i := range rounds * size {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		r.refit(i%size, events)
	}
	return r, nil
}

// event is one word of the held-out text.
type event struct {
	cache  contents
	masses byClass
	class  class
}

func (r *rescaled) events(text []lexicon.Word) (events []event) {
	state := r.ngram.Begin()
	var cache contents
	for _, w := range text {
		if w != lexicon.Unknown && cache != 0 {
			events = append(events, event{cache, r.masses.at(&state), r.class(w)})
		}
		r.ngram.Score(&state, w, &state)
		cache = r.push(cache, w)
		if w == lexicon.End {
			state = r.ngram.Begin()
		}
	}
	return events
}

// refit is a step of iterative scaling for the factors of place j in the cache:
// R ← R · (observed + k) / (expected + k·R). The prior k draws R toward one.
func (r *rescaled) refit(j int, events []event) {
	const k = 10
	var observed, expected [classCount][classCount]float64
	for i := range events {
		e := &events[i]
		at := e.cache >> (4 * j)
		if at == 0 {
			continue
		}
		scales := r.scales(e.cache, &e.masses)
		observed[at.latest()][e.class]++
		for c, scale := range scales {
			expected[at.latest()][c] += scale * float64(e.masses[c])
		}
	}
	for a := range classCount {
		for c := range classCount {
			factor := &r.factors[j*classCount+a][c]
			*factor *= float32((observed[a][c] + k) / (expected[a][c] + k*float64(*factor)))
		}
	}
}

// scales returns r(c) / Σ M·r for each class.
func (r *rescaled) scales(cache contents, m *byClass) [classCount]float64 {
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
func (r *rescaled) Bytes() []byte {
	var w flat.Writer
	r.put(&w)
	flat.Lend(&w, r.factors)
	for _, level := range r.masses {
		flat.Lend(&w, level)
	}
	return w.Bytes()
}

// loadRescaled uses an image from Bytes in place, with the n-gram that it was trained on.
func loadRescaled(image []byte, base pass2.Base) (pass2.Trained, error) {
	model := base.NGram
	in := flat.NewReader(image)
	r := &rescaled{window: getWindow(in), ngram: model, factors: flat.Get[byClass](in)}
	for range model.Order() {
		r.masses = append(r.masses, flat.Get[byClass](in))
	}
	if in.Err() != nil || !r.fits(model.Vocabulary().Len()) || len(r.factors) != int(r.size)*classCount {
		return nil, fmt.Errorf("rescaled feature cache: %w", flat.ErrDamaged)
	}
	return r, nil
}

// NewModel returns a view for one stream.
func (r *rescaled) NewModel() pass2.Model { return &rescaledModel{rescaled: r} }

type rescaledModel struct {
	*rescaled
	sentenceLocal
	states []rescaledState
}

type rescaledState struct {
	history ngram.State
	cache   contents
	scales  [classCount]float64
}

func (m *rescaledModel) Reach() int { return max(int(m.size), m.ngram.Order()-1) }

func (m *rescaledModel) Begin() pass2.State {
	m.states = m.states[:0]
	return m.add(m.ngram.Begin(), 0)
}

func (m *rescaledModel) Next(s pass2.State, w lexicon.Word) pass2.State {
	var next ngram.State
	m.ngram.Score(&m.states[s].history, w, &next)
	return m.add(next, m.push(m.states[s].cache, w))
}

func (m *rescaledModel) add(history ngram.State, cache contents) pass2.State {
	masses := m.masses.at(&history)
	return handle(&m.states, rescaledState{history, cache, m.scales(cache, &masses)})
}

func (m *rescaledModel) Prob(s pass2.State, w lexicon.Word) float64 {
	var next ngram.State
	state := &m.states[s]
	return pow10(m.ngram.Score(&state.history, w, &next)) * state.scales[m.class(w)]
}
