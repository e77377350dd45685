package featurecache

import (
	"fmt"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// Flat is the published feature cache:
//
//	P(w) = δ · N(G(w)) / Σ_v N(G(v)) + (1−δ) · N(U(w)) / Σ_v N(U(v))
//
// N counts a gender G or a number U in the cache, and v runs over the
// vocabulary. An empty cache is uniform, and abstains in a mixture.
type Flat struct {
	window
	flatHeader
}

type flatHeader struct {
	GenderWeight     float32   // δ
	Genders, Numbers [3]uint32 // words that have each
}

// NewFlat makes a feature cache that gives gender the weight δ.
func NewFlat(o Options, genderWeight float64) *Flat {
	f := &Flat{newWindow(o), flatHeader{GenderWeight: float32(genderWeight)}}
	for w, c := range o.Classes {
		if lexicon.Word(w) != lexicon.Begin {
			f.Genders[c.gender()]++
			f.Numbers[c.number()]++
		}
	}
	return f
}

// Bytes returns the model's image.
func (f *Flat) Bytes() []byte {
	var w flat.Writer
	f.put(&w)
	flat.PutValue(&w, f.flatHeader)
	return w.Bytes()
}

// LoadFlat uses an image from Bytes in place, for a vocabulary of the given size.
func LoadFlat(image []byte, vocabulary int) (*Flat, error) {
	r := flat.NewReader(image)
	f := &Flat{getWindow(r), flat.GetValue[flatHeader](r)}
	if r.Err() != nil || !f.fits(vocabulary) {
		return nil, fmt.Errorf("feature cache: %w", flat.ErrDamaged)
	}
	return f, nil
}

// NewModel returns a view for one stream.
func (f *Flat) NewModel() pass2.Model { return &flatModel{Flat: f} }

type flatModel struct {
	*Flat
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
	class, delta := m.class(w), float64(m.GenderWeight)
	return delta*genders[class.gender()]/genderSum + (1-delta)*numbers[class.number()]/numberSum
}
