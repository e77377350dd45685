package pass2

import (
	"math"
	"slices"
	"unsafe"
)

// A link is an arc of the lattice as it joins two hypotheses. They are numbered from the end: 0 is
// the closed sentence, into which the arc is -1.
type link struct {
	lm            float64
	from, to, arc int32
}

// An exit is an arc by which a token gets to the end within the beam.
type exit struct {
	rest    float64 // the score of the arc and the best way on
	arc, to int32
	next    int32 // the token's next exit; 0 if there is none
}

// A backwardTrace retraces a search from the end, finding the best way on from each hypothesis.
type backwardTrace struct {
	floor, rounding float64 // the least score of a whole path that counts, and how far sums may be off

	exits     pages[exit]
	freeExit  int32     // a chain of those that have been used
	firstExit []int32   // by token
	rest      []float64 // by hypothesis at the current node: the score of the best way on
	numbers   []int32   // likewise; 0 if it has no way on
	count     int32     // of numbers so far

	links  pages[link] // those that expand has kept
	output int64       // the bytes that they will take as a lattice
}

func (t *backwardTrace) reset() {
	t.exits.reset()
	t.exits.add(exit{})
	t.links.reset()
	t.freeExit = 0
	t.count = 1
	t.output = 0
}

func (t *backwardTrace) addExit(token int32, x exit) {
	x.next = t.firstExit[token]
	i := t.freeExit
	if i == 0 {
		i = t.exits.add(exit{})
	}
	t.freeExit = t.exits.at(i).next
	*t.exits.at(i) = x
	t.firstExit[token] = i
}

func (t *backwardTrace) freeExits(token int32) {
	for i := t.firstExit[token]; i != 0; {
		x := t.exits.at(i)
		next := x.next
		x.next = t.freeExit
		t.freeExit = i
		i = next
	}
}

func (t *backwardTrace) bytes() int64 {
	return int64(t.exits.len)*int64(unsafe.Sizeof(exit{})) + t.output
}

// links visits the links that lie within beam of the best path, last first, each with how far the
// best path through it falls short. It reports false if there is no path or too little memory.
func (s *search) links(beam float64, visit func(l link, loss float64)) bool {
	_, best, found := s.best()
	t := &s.trace
	t.reset()
	t.rounding = 1e-9 * (1 + math.Abs(best))
	t.floor = max(best-beam-t.rounding, -math.MaxFloat64)
	t.firstExit = zeroed(t.firstExit, int(s.tokens.len))
	var here []hypothesis
	offer := func(i int, lm float64, x *exit) {
		rest := s.weights.LMScale*lm + x.rest
		if !(here[i].score+rest >= t.floor) {
			return
		}
		if t.numbers[i] == 0 {
			t.numbers[i], t.rest[i] = t.count, rest
			t.count++
		}
		t.rest[i] = max(t.rest[i], rest)
		visit(link{lm, t.numbers[i], x.to, x.arc}, best-here[i].score-rest)
	}
	for _, node := range slices.Backward(s.order) {
		if !s.goesOn(node) {
			continue
		}
		here = s.gather(node)
		t.rest, t.numbers = zeroed(t.rest, len(here)), zeroed(t.numbers, len(here))
		for i := 0; int(node) == s.End && i < len(here); i++ {
			offer(i, s.ending(here[i]), &exit{arc: -1})
		}
		for i := s.firstStep[node]; i < s.firstStep[node+1]; i++ {
			s.retraceStep(here, s.steps.at(i), offer)
		}
		s.retraceArcs(here, node)
		if s.bytes() > s.limits.memory {
			return false
		}
	}
	return found
}

// goesOn reports whether a node is the end or has a token with an exit.
func (s *search) goesOn(node int32) bool {
	for i := s.firstStep[node]; i < s.firstStep[node+1]; i++ {
		if s.hasExit(s.steps.at(i)) {
			return true
		}
	}
	return int(node) == s.End
}

func (s *search) hasExit(st *step) bool {
	return slices.ContainsFunc(s.trace.firstExit[st.tokens.begin:st.tokens.end], func(x int32) bool { return x != 0 })
}

// retraceStep offers each hypothesis at a step's node the exits of the token that it merged into.
func (s *search) retraceStep(here []hypothesis, st *step, offer func(hyp int, lm float64, x *exit)) {
	if !s.hasExit(st) {
		return
	}
	for i := st.tokens.begin; i < st.tokens.end; i++ {
		s.slot[s.tokens.at(i).key] = i
	}
	var moves []move
	if !st.filler {
		moves = s.contexts.advance(here, st.word)
	}
	for i, h := range here {
		m := move{key: h.key}
		if !st.filler {
			m = moves[i]
		}
		if math.IsInf(m.score, -1) {
			continue
		}
		for x := s.trace.firstExit[s.slot[m.key]]; x != 0; x = s.trace.exits.at(x).next {
			offer(i, m.score, s.trace.exits.at(x))
		}
	}
	for i := st.tokens.begin; i < st.tokens.end; i++ {
		s.trace.freeExits(i)
	}
}

// retraceArcs gives an exit to each token that an arc brings to a hypothesis with a way on.
func (s *search) retraceArcs(here []hypothesis, node int32) {
	t := &s.trace
	for i, h := range here {
		s.slot[h.key] = int32(i)
	}
	for _, e := range s.into(node) {
		tokens := s.steps.at(e.step).tokens
		for i := tokens.begin; i < tokens.end; i++ {
			token := s.tokens.at(i)
			to := int(s.slot[token.key])
			if to >= len(here) || here[to].key != token.key || t.numbers[to] == 0 {
				continue
			}
			if token.score+e.score > here[to].score+t.rounding {
				continue // the search did not take this arc, or it would have won
			}
			if rest := e.score + t.rest[to]; token.score+rest >= t.floor {
				t.addExit(i, exit{rest: rest, arc: e.arc, to: t.numbers[to]})
			}
		}
	}
}

// losses returns for each arc how far the best path through it falls short of the best of all, or
// nil if that is not known.
func (s *search) losses(beam float64) []float64 {
	losses := slices.Repeat([]float64{math.Inf(1)}, len(s.Arcs))
	known := s.links(beam, func(l link, loss float64) {
		if l.arc >= 0 {
			losses[l.arc] = min(losses[l.arc], max(loss, 0))
		}
	})
	if !known {
		return nil
	}
	return losses
}
