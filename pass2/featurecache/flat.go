package featurecache

import (
	"fmt"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// flatCache is the published feature cache:
//
//	P(w) = δ · N(G(w)) / Σ_v N(G(v)) + (1−δ) · N(U(w)) / Σ_v N(U(v))
//
// N counts a gender G or a number U in the cache, and v runs over the
// vocabulary. An empty cache is uniform, and abstains in a mixture.
type flatCache struct {
	window
	flatHeader
}

type flatHeader struct {
	GenderWeight     float32   // δ
	Genders, Numbers [3]uint32 // words that have each
}

// newFlat makes a feature cache that gives gender the weight δ.
func newFlat(win window, genderWeight float64) *flatCache {
	f := &flatCache{win, flatHeader{GenderWeight: float32(genderWeight)}}
	for w := range lexicon.Word(len(win.words)) {
		if w != lexicon.Begin {
			c := win.class(w)
			f.Genders[c.gender()]++
			f.Numbers[c.number()]++
		}
	}
	return f
}

// Bytes returns the model's image.
func (f *flatCache) Bytes() []byte {
	var w flat.Writer
	f.put(&w)
	flat.PutValue(&w, f.flatHeader)
	return w.Bytes()
}

// loadFlat uses an image from Bytes in place.
func loadFlat(image []byte, base pass2.Base) (pass2.Trained, error) {
	r := flat.NewReader(image)
	f := &flatCache{getWindow(r), flat.GetValue[flatHeader](r)}
	if r.Err() != nil || !f.fits(base.NGram.Vocabulary().Len()) {
		return nil, fmt.Errorf("feature cache: %w", flat.ErrDamaged)
	}
	return f, nil
}

// NewModel returns a view for one stream.
func (f *flatCache) NewModel() pass2.Model { return &flatModel{flatCache: f} }

type flatModel struct {
	*flatCache
	sentenceLocal
	states []contents
}

func (m *flatModel) Reach() int { return int(m.size) }

func (m *flatModel) Begin() pass2.State {
	m.states = m.states[:0]
	return handle(&m.states, 0)
}

func (m *flatModel) Next(s pass2.State, w lexicon.Word) pass2.State {
	return handle(&m.states, m.push(m.states[s], w))
}

func (m *flatModel) Abstains(s pass2.State) bool { return m.states[s] == 0 }

func (m *flatModel) Prob(s pass2.State, w lexicon.Word) float64 {
	if m.states[s] == 0 {
		return 1 / float64(len(m.words)-1)
	}
	var genders, numbers [3]float64
	var genderSum, numberSum float64
	for c := m.states[s]; c != 0; c = c.older() {
		g, n := c.latest().gender(), c.latest().number()
		genders[g]++
		numbers[n]++
		genderSum += float64(m.Genders[g])
		numberSum += float64(m.Numbers[n])
	}
	c := m.class(w)
	delta := float64(m.GenderWeight)
	return delta*genders[c.gender()]/genderSum + (1-delta)*numbers[c.number()]/numberSum
}
