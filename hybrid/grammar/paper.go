package grammar

import (
	"fmt"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// paper holds the parameters of the paper's form. It is immutable and can be shared.
type paper struct {
	header
	// symbol gives each class's symbol in sequence: itself, or in the factored
	// form its part of speech. There inflection[previous·classes + c] is
	// P(gender, number | part of speech, previous class); otherwise it is empty.
	symbol     []class
	inflection []float32
	sequence   sequenceModel
	emissions  emissions
}

type header struct {
	History uint32  // k
	Symbols uint32  // of the sequence model
	Prune   float32 // an open history below this part of the best one is dropped
}

// NewModel returns a view for one stream.
func (g *paper) NewModel() pass2.Model {
	return &model{form: g, start: start(int(g.History)), prune: float64(g.Prune)}
}

func (g *paper) extend(dst, open []path, last lastWords, w lexicon.Word) []path {
	var rows [maxOpen][]float32
	for i, from := range open {
		rows[i] = g.sequence.after(from.State.history)
	}
	classes := len(g.symbol)
	after := g.emissions.pairs.Of(int(last[0]))
	readings := g.emissions.readings.Of(int(w))
	for _, r := range readings[:min(len(readings), classes)] {
		c := class(int(r.Key) % classes)
		emission := emissionProb(after, c, w, r.Value)
		for i, from := range open {
			prob := from.Prob * float64(rows[i][g.symbol[c]]) * emission
			if len(g.inflection) > 0 {
				prob *= float64(g.inflection[int(from.State.class)*classes+int(c)])
			}
			to := hidden{history: from.State.history.then(g.symbol[c], int(g.History)), class: c}
			dst = append(dst, path{Prob: prob, State: to})
		}
	}
	return dst
}

// Bytes returns the grammar's image.
func (g *paper) Bytes() []byte {
	var w flat.Writer
	flat.PutValue(&w, g.header)
	flat.Lend(&w, g.symbol)
	flat.Lend(&w, g.inflection)
	flat.Lend(&w, g.sequence.keys)
	flat.Lend(&w, g.sequence.rows)
	g.emissions.readings.Lend(&w)
	g.emissions.pairs.Lend(&w)
	return w.Bytes()
}

// loadPaper uses an image from Bytes in place.
func loadPaper(image []byte, base pass2.Base) (pass2.Trained, error) {
	r := flat.NewReader(image)
	g := &paper{header: flat.GetValue[header](r), symbol: flat.Get[class](r), inflection: flat.Get[float32](r)}
	g.sequence = sequenceModel{int(g.Symbols), flat.Get[history](r), flat.Get[float32](r)}
	g.emissions = emissions{flat.GetLists[item](r), flat.GetLists[item](r)}
	words := base.NGram.Vocabulary().Len()
	classes := len(g.symbol)
	sound := r.Err() == nil && g.History >= 1 && g.History <= maxHistory &&
		g.emissions.readings.Len() == words && g.emissions.pairs.Len() == words &&
		classes >= 1 && classes <= 256 && g.Symbols <= 256 &&
		(len(g.inflection) == 0 || len(g.inflection) == classes*classes) &&
		len(g.sequence.keys) > 0 && len(g.sequence.rows) == len(g.sequence.keys)*int(g.Symbols)
	if !sound || uint32(slices.Max(g.symbol)) >= g.Symbols {
		return nil, fmt.Errorf("hybrid grammar: %w", flat.ErrDamaged)
	}
	return g, nil
}
