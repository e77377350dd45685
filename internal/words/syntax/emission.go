package syntax

import (
	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
)

// emissions holds P(word | class) for each reading of each word:
//
//	P(w | c) ∝ n(w, c) + P(c | w)/2
//
// The second term, from the tagger, keeps readings that the text lacks possible.
type emissions struct {
	starts  []uint32 // word w has entries[starts[w]:starts[w+1]]
	entries []emission
}

type emission struct {
	Prob  float32
	Class uint32
}

// estimateEmissions also returns a uniform distribution over the classes that
// have any word. No other class may be predicted, or probability would be lost.
func estimateEmissions(text Text) (*emissions, []float32) {
	e := &emissions{starts: []uint32{0}}
	var counts []float64
	for w := range lexicon.Word(text.Vocabulary.Len()) {
		for _, r := range text.Tagger.Readings(w) {
			if w != lexicon.Begin {
				e.entries = append(e.entries, emission{Class: uint32(r.Class)})
				counts = append(counts, float64(r.Prob)/2)
			}
		}
		e.starts = append(e.starts, uint32(len(e.entries)))
	}
	for i, w := range text.Words {
		for k := e.starts[w]; k < e.starts[w+1]; k++ {
			if e.entries[k].Class == uint32(text.Tags[i]) {
				counts[k]++
			}
		}
	}
	totals := make([]float64, len(text.Tagger.Classes()))
	used := 0
	for k, entry := range e.entries {
		if totals[entry.Class] == 0 {
			used++
		}
		totals[entry.Class] += counts[k]
	}
	uniform := make([]float32, len(totals))
	for k, entry := range e.entries {
		e.entries[k].Prob = float32(counts[k] / totals[entry.Class])
		uniform[entry.Class] = 1 / float32(used)
	}
	return e, uniform
}

func (e *emissions) of(w lexicon.Word) []emission {
	if int(w)+1 >= len(e.starts) {
		w = lexicon.Unknown
	}
	from, to := e.starts[w], e.starts[w+1]
	if from > to || int(to) > len(e.entries) {
		return nil
	}
	return e.entries[from:to]
}

func (e *emissions) put(w *flat.Writer) {
	flat.Put(w, e.starts)
	flat.Put(w, e.entries)
}

func getEmissions(r *flat.Reader) (*emissions, bool) {
	e := &emissions{flat.Get[uint32](r), flat.Get[emission](r)}
	return e, len(e.starts) > 1
}
