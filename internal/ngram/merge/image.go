package merge

import (
	"fmt"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// Bytes returns the image of the components.
func (m *Mixture) Bytes() []byte {
	var w flat.Writer
	flat.PutValue(&w, uint32(len(m.components)))
	for _, c := range m.components {
		flat.Lend(&w, c.ids)
		flat.Lend(&w, c.model.Bytes())
	}
	return w.Bytes()
}

// WeightBytes returns the image of the weights.
func (m *Mixture) WeightBytes() []byte {
	var w flat.Writer
	flat.Lend(&w, m.weights)
	return w.Bytes()
}

// Load uses the images from Bytes and WeightBytes in place. v is the union vocabulary.
func Load(image, weights []byte, v *lexicon.Vocabulary) (*Mixture, error) {
	damaged := fmt.Errorf("interpolated models: %w", flat.ErrDamaged)
	r := flat.NewReader(image)
	count := flat.GetValue[uint32](r)
	if count == 0 || count > MaxComponents {
		return nil, damaged
	}
	m := &Mixture{vocabulary: v}
	for range count {
		ids := flat.Get[lexicon.Word](r)
		model, err := ngram.Load(flat.Get[byte](r))
		if err != nil || len(ids) != v.Len() || model.Vocabulary().Len() > v.Len() {
			return nil, damaged
		}
		m.components = append(m.components, component{model, ids, uint32(v.Len() - model.Vocabulary().Len())})
	}
	m, err := m.WithWeights(flat.Get[float64](flat.NewReader(weights)))
	if err != nil {
		return nil, damaged
	}
	return m, nil
}

// Recompile returns the mixture with its components in another layout.
func (m *Mixture) Recompile(o ngram.Options) (*Mixture, error) {
	out := &Mixture{m.vocabulary, slices.Clone(m.components), m.weights}
	for i, c := range m.components {
		table, err := c.model.Table()
		if err == nil {
			out.components[i].model, err = ngram.Compile(table, o)
		}
		if err != nil {
			return nil, err
		}
	}
	return out, nil
}
