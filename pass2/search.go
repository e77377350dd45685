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
//
// Only the tokens are stored: the hypotheses that have taken a word and not yet an arc. They are
// fewer than those at the nodes, which can be gathered again.
type search struct {
	graph
	contexts contexts
	limits   limits

	tokens pages[hypothesis]
	widths []int32 // by node: the most hypotheses that it may keep
	cut    shortage
	trace  backwardTrace

	here, after []hypothesis // at the current node, and after one of its steps
	slot        []int32      // by key: a place in the list that is being made, or a stale one
}

// searches keeps the memory of finished searches for the next.
var searches = sync.Pool{New: func() any { return new(search) }}

func (s *search) release() {
	const mostKept = 64 << 20
	if s.Lattice == nil || s.bytes() > mostKept {
		return
	}
	s.Lattice = nil
	s.limits.loss = nil
	s.contexts.ngram.model = nil
	s.contexts.stream, s.contexts.states.stream = nil, nil
	searches.Put(s)
}

// A hypothesis is the best path so far with a given key.
type hypothesis struct {
	score        float64
	key, context int32
	previous     int32 // the token that took arc; -1 at the start
	arc          int32 // its last
}

// run searches from the start, where a sentence so far consists of prefix. It stops, and says why,
// if it would pass its limits.
func (s *search) run(stream *Stream, prefix []lexicon.Word, lim limits) shortage {
	s.limits = lim
	s.contexts.begin(stream, prefix, lim, len(s.Arcs))
	s.tokens.reset()
	s.trace.reset()
	s.widths = zeroed(s.widths, len(s.Times))
	s.slot = zeroed(s.slot, 1)
	s.cut = enough
	spent := spending{start: s.bytes()}
	for _, node := range s.order {
		s.widths[node] = math.MaxInt32
		here := s.gather(node)
		width, short := s.afford(node, len(here), &spent)
		if short != enough {
			return short
		}
		s.widths[node] = int32(width)
		here = narrowed(here, width)
		s.contexts.states.relieve()
		for i := s.firstStep[node]; i < s.firstStep[node+1]; i++ {
			s.take(here, s.steps.at(i))
		}
	}
	return enough
}

// recombine adds h to a list, unless a member has its key and is as good.
func (s *search) recombine(list []hypothesis, h hypothesis) []hypothesis {
	i := int(s.slot[h.key])
	if i >= len(list) || list[i].key != h.key {
		s.slot[h.key] = int32(len(list))
		return append(list, h)
	}
	if h.score > list[i].score {
		list[i] = h
	}
	return list
}

// gather collects and prunes the hypotheses that reach a node. They are good until the next call.
func (s *search) gather(node int32) []hypothesis {
	here := s.here[:0]
	if node == 0 {
		here = append(here, hypothesis{previous: -1, arc: -1})
	}
	best := math.Inf(-1)
	beam, loss := s.limits.beam, s.limits.loss
	room := beam
	if loss != nil {
		room = math.Inf(-1)
	}
	for _, e := range s.into(node) {
		if loss != nil {
			if loss[e.arc] > beam {
				continue
			}
			room = max(room, beam-loss[e.arc])
		}
		tokens := s.steps.at(e.step).tokens
		for i := tokens.begin; i < tokens.end; i++ {
			t := s.tokens.at(i)
			score := t.score + e.score
			if score < best-beam {
				continue
			}
			if score > best {
				best = score
			}
			here = s.recombine(here, hypothesis{score, t.key, t.context, i, e.arc})
		}
	}
	s.here = here
	if node > 0 && !math.IsInf(room, 1) {
		here = slices.DeleteFunc(here, func(h hypothesis) bool { return h.score < best-room })
	}
	return narrowed(here, int(s.widths[node]))
}

// narrowed returns the best hypotheses.
func narrowed(hyps []hypothesis, width int) []hypothesis {
	if len(hyps) <= width {
		return hyps
	}
	slices.SortStableFunc(hyps, func(a, b hypothesis) int { return cmp.Compare(b.score, a.score) })
	return hyps[:width]
}

// take moves the hypotheses at a step's start node through its word, and stores them as tokens.
func (s *search) take(here []hypothesis, st *step) {
	after := here
	if !st.filler {
		moves := s.contexts.advance(here, st.word)
		if missing := s.contexts.keys() - len(s.slot); missing > 0 {
			s.slot = append(s.slot, make([]int32, missing+len(s.slot))...)
		}
		after = s.after[:0]
		for i, m := range moves {
			if !math.IsInf(m.score, -1) {
				h := &here[i]
				score := h.score + s.weights.LMScale*m.score
				after = s.recombine(after, hypothesis{score, m.key, m.context, h.previous, h.arc})
			}
		}
		s.after = after
	}
	st.tokens.begin = s.tokens.len
	for _, h := range after {
		s.tokens.add(h)
	}
	st.tokens.end = s.tokens.len
}

// ending returns ln P(</s>) after a hypothesis.
func (s *search) ending(h hypothesis) float64 {
	s.contexts.states.relieve()
	return s.contexts.advance([]hypothesis{h}, lexicon.End)[0].score
}

// best returns the best hypothesis at the end node, and its score with the sentence closed. It
// reports false if none is left.
func (s *search) best() (best hypothesis, score float64, found bool) {
	score = math.Inf(-1)
	for _, h := range s.gather(int32(s.End)) {
		if total := h.score + s.weights.LMScale*s.ending(h); total > score {
			best, score, found = h, total, true
		}
	}
	return best, score, found
}
