package merge

import (
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// Components returns one stream's view of each component, over the union
// vocabulary. Their sum under Weights is the exact mixture.
func (m *Mixture) Components() []pass2.Model {
	views := make([]pass2.Model, len(m.components))
	for i := range views {
		views[i] = &view{pass2.NGram(m.components[i].model), &m.components[i]}
	}
	return views
}

// A view translates words for a component's own model.
type view struct {
	pass2.Model
	component *component
}

func (v *view) Prob(s pass2.State, w lexicon.Word) float64 {
	id, share := v.component.translate(w)
	return share * v.Model.Prob(s, id)
}

func (v *view) Next(s pass2.State, w lexicon.Word) pass2.State {
	id, _ := v.component.translate(w)
	return v.Model.Next(s, id)
}

// Features tells a gate how sure the component is after a prefix.
func (v *view) Features(s pass2.State, dst []float32) []float32 {
	if m, ok := v.Model.(interface {
		Features(pass2.State, []float32) []float32
	}); ok {
		return m.Features(s, dst)
	}
	return dst
}
