package merge

import (
	"context"
	"fmt"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/ngram/trie"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// Bytes compiles the models, and returns their image.
func (m *Merger) Bytes(ctx context.Context, o ngram.Options) ([]byte, error) {
	var w flat.Writer
	flat.PutValue(&w, uint32(len(m.sources)))
	for _, s := range m.sources {
		model, err := m.compile(ctx, s, o)
		if err != nil {
			return nil, err
		}
		flat.Lend(&w, s.ids)
		flat.Give(&w, model.Bytes())
	}
	return w.Bytes(), nil
}

func (m *Merger) compile(ctx context.Context, s source, o ngram.Options) (*ngram.Model, error) {
	if !o.Compact {
		return ngram.CompileContext(ctx, s.table, o)
	}
	// A compact component is made from sorted n-grams, so its bytes do not depend on the file's order.
	sorted := s.trie.Table(s.table.Vocabulary, false)
	defer trie.FreeTable(m.arena, sorted)
	return ngram.CompileContext(ctx, sorted, o)
}

// WeightBytes returns the image of the weights.
func (m *Merger) WeightBytes() []byte {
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
		missing := uint32(v.Len() - model.Vocabulary().Len())
		m.components = append(m.components, component{model, translation{ids, missing}})
	}
	var err error
	m.weights, err = scaled(flat.Get[float64](flat.NewReader(weights)), len(m.components))
	if err != nil {
		return nil, damaged
	}
	return m, nil
}
