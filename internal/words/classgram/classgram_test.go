package classgram

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/learn/cluster"
	"github.com/twopass/twopass/internal/testkit/conformance"
	"github.com/twopass/twopass/internal/testkit/grammartest"
	"github.com/twopass/twopass/pass2"
)

func TestModelsConform(t *testing.T) {
	l := grammartest.New(t, 2000)
	induced, err := cluster.NewGraph(l.Train).Induce(t.Context(), 3, 16)
	require.NoError(t, err)
	byReadings := cluster.ByReadings(l.Tagger, cluster.Counts(l.Train), 3)
	for name, classes := range map[string][]uint16{"induced": induced, "readings": byReadings} {
		for _, order := range []int{1, 2, 6} {
			trained, err := Train(t.Context(), l.Inputs(), classes, order)
			require.NoError(t, err)
			m, err := Load(trained.Bytes(), l.Base())
			require.NoError(t, err)
			t.Run(name, func(t *testing.T) { conformance.Check(t, m.NewModel, l.Vocabulary.Len(), l.Test.Words) })
			if order == 6 {
				assert.Less(t, l.Perplexity(m.NewModel()), 0.95*l.Perplexity(pass2.NGram(l.Trigram)), name)
			}
		}
	}
}

func TestAmbiguousWordsGetTheirOwnSet(t *testing.T) {
	l := grammartest.New(t, 2000)
	classes := cluster.ByReadings(l.Tagger, cluster.Counts(l.Train), 0)
	class := func(word string) uint16 { return classes[l.Vocabulary.ID(word)] }
	assert.Equal(t, class("pomme"), class("table"))
	assert.NotEqual(t, class("porte"), class("table"))
	assert.NotEqual(t, class("porte"), class("tombe"))
}

func FuzzLoad(f *testing.F) {
	l := grammartest.New(f, 100)
	m, err := Train(f.Context(), l.Inputs(), cluster.ByReadings(l.Tagger, cluster.Counts(l.Train), 3), 3)
	require.NoError(f, err)
	l.Fuzz(f, func(image []byte) (pass2.Model, error) {
		m, err := Load(image, l.Base())
		if err != nil {
			return nil, err
		}
		return m.NewModel(), nil
	}, m.Bytes())
}
