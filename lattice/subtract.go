package lattice

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
)

// A Grammar is a weighted acceptor of sentences, such as Kaldi's G. A sentence scores what its best
// path does, with back-off arcs open to every word, as they are in a decoding graph.
type Grammar interface {
	Start() (state int)
	// Arcs yields the destination and score of each arc that leaves a state with a word, or for "" with none.
	Arcs(state int, word string) iter.Seq2[int, float64]
	// Final returns the score of ending in a state, which may be minus infinity.
	Final(state int) float64
}

// Subtract takes the grammar's share out of the LM scores. In the result they are the grammar's own,
// ready to be replaced. The rest, such as Kaldi's transition and pronunciation costs, is multiplied by
// lmScale and added to the acoustic scores; Kaldi's formats write it as a graph cost again.
//
// Paths that the grammar rejects are dropped. A filler keeps what the grammar charged for it, since no
// other model will score it. Named scores are left out.
func (l *Lattice) Subtract(g Grammar, lmScale float64) (*Lattice, error) {
	l, err := l.Trim()
	if err != nil {
		return nil, err
	}
	limit := max(1<<20, 4*len(l.Arcs))
	c := composition{source: l, out: *l, lmScale: lmScale, nodes: map[pair]int{}}
	c.out.Times, c.out.Arcs, c.out.Scores = nil, nil, nil
	c.out.kaldi = new(kaldiTable)
	if l.kaldi != nil {
		*c.out.kaldi = *l.kaldi
		c.out.kaldi.entries = nil
	}
	d := newDeterminizer(g, 16*limit)
	first := l.firstArcs()
	end := c.out.AddNode(l.Times[l.End])
	c.out.Start = c.node(pair{node: l.Start})
	for i := 0; i < len(c.pairs); i++ {
		p, from := c.pairs[i], i+1
		if p.node == l.End {
			c.addArc(Arc{Filler: true}, from, end, d.final(p.subset))
		}
		for _, a := range l.Arcs[first[p.node]:first[p.node+1]] {
			if m := d.follow(p.subset, &a); !math.IsInf(m.score, -1) {
				c.addArc(a, from, c.node(pair{a.To, m.to}), m.score)
			}
		}
		if len(c.out.Arcs) > limit || d.work < 0 {
			return nil, fmt.Errorf("subtracting the old model takes more than the limit of %d arcs; "+
				"check that it made this lattice, or prune the lattice", limit)
		}
	}
	c.out.End = end
	out, err := c.out.Trim()
	if errors.Is(err, ErrNoPath) {
		err = errors.New("the old model accepts no path, so it did not make this lattice, or not with this words.txt")
	}
	return out, err
}

// A pair is a node of the lattice and a state of the determinized grammar.
type pair struct{ node, subset int }

// A composition builds the lattice of the pairs that can be reached. Node 0 is its end.
type composition struct {
	source  *Lattice
	out     Lattice
	lmScale float64
	pairs   []pair // of the nodes from 1
	nodes   map[pair]int
}

func (c *composition) node(p pair) int {
	n, ok := c.nodes[p]
	if !ok {
		n = c.out.AddNode(c.source.Times[p.node])
		c.nodes[p] = n
		c.pairs = append(c.pairs, p)
	}
	return n
}

func (c *composition) addArc(a Arc, from, to int, share float64) {
	if math.IsInf(share, -1) {
		return
	}
	rest := a.LM - share
	e := c.source.kaldi.entry(&a)
	e.rest += rest
	e.scaledRest += c.lmScale * rest
	a.From, a.To = from, to
	a.Acoustic += c.lmScale * rest
	a.LM = share
	a.kaldi = c.out.kaldi.add(e)
	c.out.Arcs = append(c.out.Arcs, a)
}

// A determinizer makes a grammar deterministic on demand, by the weighted subset construction. A subset
// has the states that the words so far can lead to, each with its score less what has been paid out.
// Subset 0 is the start.
type determinizer struct {
	grammar Grammar
	subsets [][]member
	byKey   map[string]int
	moves   map[moveKey]grammarMove
	work    int // how many more of the grammar's arcs may be followed

	reached map[int]float64 // the subset that is being made
	queue   []int           // its states whose arcs without a word have yet to be followed
}

type member struct {
	state int
	score float64
}

type moveKey struct {
	from int
	word string
}

type grammarMove struct {
	to    int
	score float64
}

func newDeterminizer(g Grammar, work int) *determinizer {
	d := &determinizer{
		grammar: g, work: work,
		byKey: map[string]int{}, moves: map[moveKey]grammarMove{}, reached: map[int]float64{},
	}
	d.reach(g.Start(), 0)
	d.finishSubset(0)
	return d
}

// follow returns where an arc of the lattice leads, and the share of its score to subtract.
func (d *determinizer) follow(from int, a *Arc) grammarMove {
	if a.Word == "" {
		return grammarMove{to: from}
	}
	m, ok := d.moves[moveKey{from, a.Word}]
	if !ok {
		m = d.newMove(from, a.Word)
		d.moves[moveKey{from, a.Word}] = m
	}
	switch {
	case a.IsWord():
	case math.IsInf(m.score, -1):
		return grammarMove{to: from}
	case !isMarker(a.Word):
		m.score = 0
	}
	return m
}

func (d *determinizer) newMove(from int, word string) grammarMove {
	best := math.Inf(-1)
	for _, m := range d.subsets[from] {
		for to, score := range d.grammar.Arcs(m.state, word) {
			d.reach(to, m.score+score)
			best = max(best, m.score+score)
		}
	}
	return grammarMove{d.finishSubset(best), best}
}

func (d *determinizer) reach(state int, score float64) {
	d.work--
	if old, ok := d.reached[state]; score > math.Inf(-1) && (!ok || score > old) {
		d.reached[state] = score
		d.queue = append(d.queue, state)
	}
}

// finishSubset follows the arcs that have no word, and returns the subset's number.
func (d *determinizer) finishSubset(paid float64) int {
	for steps := 0; len(d.queue) > 0 && d.work >= 0; steps++ {
		if n := len(d.reached); steps > 16*n*n { // only a cycle that gains goes on so long
			d.work = -1
		}
		state := d.queue[0]
		d.queue = d.queue[1:]
		for to, score := range d.grammar.Arcs(state, "") {
			d.reach(to, d.reached[state]+score)
		}
	}
	const resolution = 1e-5 // subsets whose scores round alike are one
	subset := make([]member, 0, len(d.reached))
	key := make([]byte, 0, 64)
	for _, state := range slices.Sorted(maps.Keys(d.reached)) {
		score := d.reached[state] - paid
		subset = append(subset, member{state, score})
		key = binary.AppendVarint(key, int64(state))
		key = binary.AppendVarint(key, int64(math.Round(score/resolution)))
	}
	clear(d.reached)
	number, ok := d.byKey[string(key)]
	if !ok {
		number = len(d.subsets)
		d.byKey[string(key)] = number
		d.subsets = append(d.subsets, subset)
	}
	return number
}

func (d *determinizer) final(subset int) float64 {
	best := math.Inf(-1)
	for _, m := range d.subsets[subset] {
		best = max(best, m.score+d.grammar.Final(m.state))
	}
	return best
}
