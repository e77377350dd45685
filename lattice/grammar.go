package lattice

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/twopass/twopass/internal/file/kaldi"
	"github.com/twopass/twopass/internal/file/textio"
)

// ReadGrammar reads Kaldi's G.fst: a binary OpenFst transducer of type vector or const. Its output labels
// are spelled by its own symbol table, or else as [ReadOptions.Symbols] says. Goroutines may share the result.
func ReadGrammar(path string, o ReadOptions) (Grammar, error) {
	r, err := textio.Open(path, textio.Options{})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if r.Kind() != textio.OpenFstBinary {
		return nil, r.WrongKind("a binary grammar such as G.fst")
	}
	g, err := readGrammar(r, &collector{options: o, near: []string{path}})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.Name(), err)
	}
	return g, nil
}

// An fstGrammar keeps the arcs of state s, sorted by label, in arcs[first[s]:first[s+1]].
type fstGrammar struct {
	start  int
	finals []float32 // costs
	first  []int
	arcs   []fstArc
	labels map[string]int32
}

type fstArc struct {
	label, to int32
	cost      float32
}

func readGrammar(r *textio.Reader, c *collector) (*fstGrammar, error) {
	g := &fstGrammar{first: []int{0}, labels: map[string]int32{}}
	h, err := kaldi.ReadGrammar(r.Raw(), func(a *kaldi.Arc) {
		if a.To == kaldi.Final {
			g.finals = append(g.finals, float32(a.Graph))
			g.first = append(g.first, 0)
			return
		}
		g.arcs = append(g.arcs, fstArc{a.Word, int32(a.To), float32(a.Graph)})
		g.first[a.From+1]++
	})
	if err != nil {
		return nil, err
	}
	g.start = h.Start
	if g.start < 0 || g.start >= len(g.finals) {
		return nil, errors.New("the grammar has no start state")
	}
	words := h.Symbols
	if words == nil {
		symbols, err := c.symbols()
		if err != nil {
			return nil, err
		}
		words = map[int32]string{}
		for label, word := range symbols {
			if word != "" {
				words[int32(label)] = word
			}
		}
	}
	return g, g.index(words)
}

// index sorts the arcs, and gives label 0 to those that have no word.
func (g *fstGrammar) index(words map[int32]string) error {
	for label, symbol := range words {
		words[label] = kaldiWord(symbol)
		g.labels[words[label]] = max(g.labels[words[label]], label)
	}
	words[0] = ""
	g.labels[""] = 0
	for i, a := range g.arcs {
		word, ok := words[a.label]
		switch {
		case !ok:
			return fmt.Errorf("word %d is not in the symbol table; give the words.txt that the grammar was made with",
				a.label)
		case int(a.to) >= len(g.finals):
			return fmt.Errorf("the file is cut off: an arc leads to state %d of %d", a.to, len(g.finals))
		}
		g.arcs[i].label = g.labels[word]
	}
	for s := range g.finals {
		g.first[s+1] += g.first[s]
		slices.SortFunc(g.arcs[g.first[s]:g.first[s+1]], func(a, b fstArc) int { return cmp.Compare(a.label, b.label) })
	}
	return nil
}

func (g *fstGrammar) Start() int { return g.start }

func (g *fstGrammar) Arcs(state int, word string) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		label, ok := g.labels[word]
		if !ok {
			return
		}
		arcs := g.arcs[g.first[state]:g.first[state+1]]
		i, _ := slices.BinarySearchFunc(arcs, label, func(a fstArc, label int32) int { return cmp.Compare(a.label, label) })
		for _, a := range arcs[i:] {
			if a.label != label || !yield(int(a.to), -float64(a.cost)) {
				return
			}
		}
	}
}

func (g *fstGrammar) Final(state int) float64 { return -float64(g.finals[state]) }
