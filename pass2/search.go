package pass2

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/twopass/twopass/lexicon"
)

// A search finds the best path through a lattice under a stream's model, by Viterbi search over
// pairs of a node and a history. It visits nodes in topological order. At each it gathers the
// hypotheses that the incoming arcs bring, keeps the best of those with equal keys, prunes, and
// takes the survivors through the words that leave the node. Hypotheses at one node have all
// heard the same audio, so their scores compare directly and no estimate of the future is needed.
type search struct {
	graph
	contexts contexts

	hyps   []hypothesis
	atNode []span  // by node: its hypotheses
	taken  []int32 // for each step and each hypothesis at its start node: the move
	slot   []int32 // by key: a hypothesis that has had it, perhaps an earlier node's
	suffix []float64
	work   int  // hypotheses taken along arcs
	capped bool // whether limits.width has cut a hypothesis
}

// searches keeps the memory of finished searches for the next.
var searches = sync.Pool{New: func() any { return new(search) }}

func (s *search) release() {
	s.Lattice, s.contexts.stream, s.contexts.ngram.model = nil, nil, nil
	searches.Put(s)
}

// A hypothesis is the best path so far with a given key.
type hypothesis struct {
	score    float64
	key      int32
	move     int32 // its last word's; -1 if it has none
	previous int32 // the hypothesis at the node before; -1 at the start
	arc      int32 // by which it came
}

// limits bound one run of the search.
type limits struct {
	history int     // words that tell paths apart
	beam    float64 // as a score
	width   int     // hypotheses at a node
	work    int     // give up after this much

	// loss, if set, estimates for each arc how far the best path through it falls short of
	// the best of all. It is charged against the beam.
	loss []float64
}

// run searches from the start, where a sentence so far consists of prefix. It reports false if it
// ran out of work.
func (s *search) run(stream *Stream, prefix []lexicon.Word, lim limits) bool {
	s.contexts.begin(stream, prefix, lim.history)
	s.hyps = append(s.hyps[:0], hypothesis{move: -1, previous: -1, arc: -1})
	s.atNode = zeroed(s.atNode, len(s.Times))
	s.taken = s.taken[:0]
	s.work = 0
	s.capped = false
	for n := range s.atNode {
		s.atNode[n] = span{0, 1}
		if n > 0 {
			s.atNode[n] = s.gather(n, &lim)
		}
		for i := s.firstStep[n]; i < s.firstStep[n+1]; i++ {
			st := &s.steps[i]
			s.work += int(st.arcs) * int(s.atNode[n].end-s.atNode[n].begin)
			if s.work > lim.work {
				return false
			}
			s.take(st)
		}
	}
	return true
}

// recombine adds h to the hypotheses from begin on, unless one of them has its key and is as good.
func (s *search) recombine(begin int32, h hypothesis) {
	if int(h.key) >= len(s.slot) {
		s.slot = append(s.slot, make([]int32, s.contexts.keys())...)
	}
	i := s.slot[h.key]
	switch {
	case i < begin || int(i) >= len(s.hyps) || s.hyps[i].key != h.key:
		s.slot[h.key] = int32(len(s.hyps))
		s.hyps = append(s.hyps, h)
	case h.score > s.hyps[i].score:
		s.hyps[i] = h
	}
}

// gather collects and prunes the hypotheses that reach a node.
func (s *search) gather(node int, lim *limits) span {
	begin := int32(len(s.hyps))
	best := math.Inf(-1)
	room := lim.beam
	if lim.loss != nil {
		room = math.Inf(-1)
	}
	for _, e := range s.into(node) {
		if lim.loss != nil {
			if lim.loss[e.arc] > lim.beam {
				continue
			}
			room = max(room, lim.beam-lim.loss[e.arc])
		}
		st := &s.steps[e.step]
		for i := st.after.begin; i < st.after.end; i++ {
			h := s.hyps[i]
			h.score += e.score
			if h.score < best-lim.beam {
				continue
			}
			h.arc = e.arc
			if st.filler {
				h.previous = i
			}
			if h.score > best {
				best = h.score
			}
			s.recombine(begin, h)
		}
	}
	here := s.hyps[begin:]
	if !math.IsInf(room, 1) {
		here = slices.DeleteFunc(here, func(h hypothesis) bool { return h.score < best-room })
	}
	if len(here) > lim.width {
		slices.SortStableFunc(here, func(a, b hypothesis) int { return cmp.Compare(b.score, a.score) })
		here = here[:lim.width]
		s.capped = true
	}
	s.hyps = s.hyps[:int(begin)+len(here)]
	return span{begin, int32(len(s.hyps))}
}

// take moves the hypotheses at a step's start node through its word.
func (s *search) take(st *step) {
	before := s.atNode[st.from]
	if st.filler {
		st.after = before
		return
	}
	begin := int32(len(s.hyps))
	st.firstMove = int32(len(s.taken))
	for i := before.begin; i < before.end; i++ {
		s.taken = append(s.taken, s.context(i))
	}
	s.contexts.advance(s.taken[st.firstMove:], st.word)
	for k, id := range s.taken[st.firstMove:] {
		i := before.begin + int32(k)
		if m := &s.contexts.moves[id]; !math.IsInf(m.score, -1) {
			s.recombine(begin, hypothesis{score: s.hyps[i].score + s.weights.LMScale*m.score, key: m.key, move: id, previous: i})
		}
	}
	st.after = span{begin, int32(len(s.hyps))}
}

// context returns the context of a hypothesis.
func (s *search) context(hyp int32) int32 {
	if m := s.hyps[hyp].move; m >= 0 {
		return s.contexts.target(&s.contexts.moves[m])
	}
	return 0
}

// ending returns ln P(</s>) after a hypothesis.
func (s *search) ending(hyp int32) float64 { return s.contexts.score(s.context(hyp), lexicon.End) }

// best returns the best hypothesis at the end node with the sentence closed, or -1 if none is left.
func (s *search) best() (hyp int32, score float64) {
	hyp, score = -1, math.Inf(-1)
	for i := s.atNode[s.End].begin; i < s.atNode[s.End].end; i++ {
		if total := s.hyps[i].score + s.weights.LMScale*s.ending(i); total > score {
			hyp, score = i, total
		}
	}
	return hyp, score
}
