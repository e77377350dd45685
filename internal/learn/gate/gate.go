// Package gate learns a mixture's weights from held-out text: one for each
// model, one set for each class of histories, weights that follow the last
// words, or a small network on the members' confidence. It also chooses which
// members pay. It may import lexicon, pass2 and internal/file.
package gate

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// Kind is a way to set weights. Its values are stored in model files.
type Kind int64

// The kinds of weights.
const (
	Static      Kind = iota // one weight for each model
	Conditional             // a set for each combination of members that abstain
	History                 // a set for each history
	Frequency               // a set for each bucket of histories that are about as frequent
	Rank                    // a set for each of the most frequent histories, and one for the rest
	Dynamic                 // re-estimated at each word on the last ones
	Network                 // computed from the members' confidence
)

// Kinds names each Kind.
var Kinds = []string{"static", "conditional", "history", "frequency", "rank", "dynamic", "network"}

func (k Kind) String() string { return Kinds[k] }

// MaxWindow is the longest window of dynamic weights, in words.
const MaxWindow = 10_000

// Options say how to fit weights.
type Options struct {
	Kind Kind
	// Shrinkage is the number of tokens that the global weights count for in each other set.
	Shrinkage float64
	Words     int            // History, Frequency, Rank: the words in a history, 1 or 2
	Ranks     int            // Rank: the histories that have a set of their own
	Counts    []lexicon.Word // Frequency, Rank: the text that frequencies come from; nil for the fitted one
	Window    int            // Dynamic
}

type header struct {
	Kind          Kind
	Words, Window int64
	Shrinkage     float64
}

// Gate is a mixture's fitted weights. It is immutable.
type Gate struct {
	header
	// Weights are the global ones, which every other kind scales.
	Weights []float64
	table   table
	network network
}

// Fixed returns static weights that were not fitted.
func Fixed(weights []float64) *Gate { return &Gate{Weights: weights} }

// Fit learns weights on d. If it is asked for a Network, and the text is too
// small for one to beat static weights, the result is Static.
func Fit(ctx context.Context, d Data, o Options) (*Gate, error) {
	list := tokens(d.Text.Words)
	g := &Gate{header: header{o.Kind, int64(o.Words), int64(o.Window), o.Shrinkage}}
	g.Weights = global(d.rows(list), len(d.Traces))
	switch {
	case len(d.Traces) == 1:
		g.Kind = Static
	case o.Kind == Network:
		if !g.network.fit(ctx, d, list, g.Weights) {
			g.Kind, g.network = Static, network{}
		}
	case o.Kind != Static && o.Kind != Dynamic:
		g.fitTable(d, list, o)
	}
	return g, ctx.Err()
}

// Bytes returns the gate's image.
func (g *Gate) Bytes() []byte {
	var w flat.Writer
	flat.PutValue(&w, g.header)
	flat.Put(&w, g.Weights)
	g.table.put(&w)
	g.network.put(&w)
	return w.Bytes()
}

// Load reads what Bytes returned.
func Load(image []byte) (*Gate, error) {
	r := flat.NewReader(image)
	g := &Gate{flat.GetValue[header](r), flat.Get[float64](r), getTable(r), getNetwork(r)}
	k := len(g.Weights)
	switch {
	case r.Err() != nil || k == 0 || g.Window < 0 || g.Window > MaxWindow ||
		len(g.table.keys) != len(g.table.classes) || g.Kind == Network && !g.network.valid(k):
		return nil, fmt.Errorf("mixture weights: %w", flat.ErrDamaged)
	case g.Kind < Static || g.Kind > Network:
		return nil, fmt.Errorf("mixture weights of unknown kind %d: the file is damaged or needs a newer twopass", g.Kind)
	}
	return g, nil
}

// Mix makes one stream's mixture of the members that g was fitted to, with the given global weights.
func (g *Gate) Mix(members []pass2.Member, weights []float64) (*pass2.Mixture, error) {
	if len(members) != len(g.Weights) || len(weights) != len(members) {
		return nil, errors.New("the mixture's weights are not for its members")
	}
	members = slices.Clone(members)
	for i := range members {
		members[i].Weight = weights[i]
	}
	var gate pass2.Gate
	switch g.Kind {
	case Static:
	case Dynamic:
		gate = &dynamic{header: g.header, scratch: make([]float64, 2*len(members))}
	case Network:
		gate = newNetworkGate(&g.network, members)
	default:
		gate = newTableGate(g, members)
	}
	return pass2.NewMixture(members, gate)
}

// dynamic re-estimates the weights on the last words (Kneser and Steinbiss,
// 1993). It starts from the global weights each time, so that it has no memory
// beyond its window.
type dynamic struct {
	header
	prior, scratch []float64
}

const dynamicRounds = 3

func (d *dynamic) Window() int { return int(d.header.Window) }

func (d *dynamic) IgnoresPosition() bool { return true }

func (d *dynamic) Scale(h *pass2.History, weights []float64) {
	if len(h.Recent) == 0 {
		return
	}
	d.prior = append(d.prior[:0], weights...)
	for range dynamicRounds {
		step(weights, h.Recent, d.prior, d.Shrinkage, d.scratch)
	}
}
