package pass2

import (
	"math"
	"slices"

	"github.com/twopass/twopass/lattice"
)

// path traces a hypothesis back to the start. The sentence is left open.
func (s *search) path(hyp int32) lattice.Path {
	p := lattice.Path{Score: s.hyps[hyp].score}
	for h := s.hyps[hyp]; h.previous >= 0; h = s.hyps[h.previous] {
		a := &s.Arcs[h.arc]
		p.Acoustic += a.Acoustic
		p.Visual += a.Visual
		if tag := a.Tag(); tag != 0 {
			p.Tags = append(p.Tags, tag)
		}
		if a.IsWord() {
			p.LM += s.contexts.moves[h.move].score + s.bias.of(a.Word)
			p.Words = append(p.Words, lattice.Word{Text: a.Word, Start: s.Times[a.From], End: s.Times[a.To]})
		}
	}
	slices.Reverse(p.Words)
	slices.Reverse(p.Tags)
	return p
}

// A link is an arc of the lattice as it joins two hypotheses.
type link struct {
	from, to, arc int32
	lm            float64
	loss          float64 // how far the best path through it falls short of the best of all
}

// links visits the links that lie within beam of the best path, last first. It retraces the search
// backwards, finding the best way from each hypothesis to the end as it goes.
func (s *search) links(beam float64, visit func(link)) {
	_, best := s.best()
	beam += 1e-9 * (1 + math.Abs(best)) // rounding must not cut the best path
	s.suffix = zeroed(s.suffix, len(s.hyps))
	for i := range s.suffix {
		s.suffix[i] = math.Inf(-1)
	}
	for i := s.atNode[s.End].begin; i < s.atNode[s.End].end; i++ {
		if lm := s.ending(i); !math.IsInf(lm, -1) {
			s.suffix[i] = s.weights.LMScale * lm
		}
	}
	s.slot = zeroed(s.slot, s.contexts.keys())
	for node := s.End; node > 0; node-- {
		here := s.atNode[node]
		alive := false
		for i := here.begin; i < here.end; i++ {
			if !math.IsInf(s.suffix[i], -1) && best-s.hyps[i].score-s.suffix[i] <= beam {
				s.slot[s.hyps[i].key] = i
				alive = true
			}
		}
		if alive {
			s.linksInto(node, best, beam, visit)
		}
	}
}

func (s *search) linksInto(node int, best, beam float64, visit func(link)) {
	here := s.atNode[node]
	for _, e := range s.into(node) {
		st := &s.steps[e.step]
		before := s.atNode[st.from]
		for i := before.begin; i < before.end; i++ {
			key, lm := s.hyps[i].key, 0.0
			if !st.filler {
				m := &s.contexts.moves[s.taken[st.firstMove+i-before.begin]]
				key, lm = m.key, m.score
			}
			to := s.slot[key]
			if to < here.begin || to >= here.end || math.IsInf(lm, -1) {
				continue
			}
			score := s.weights.LMScale*lm + e.score
			if s.hyps[i].score+score > s.hyps[to].score+1e-9*(1+math.Abs(best)) {
				continue // the search did not take this arc, or it would have won
			}
			s.suffix[i] = max(s.suffix[i], score+s.suffix[to])
			if loss := best - s.hyps[i].score - score - s.suffix[to]; loss <= beam {
				visit(link{i, to, e.arc, lm, loss})
			}
		}
	}
}

// losses returns for each arc how far the best path through it falls short of the best of all.
func (s *search) losses(beam float64) []float64 {
	loss := slices.Repeat([]float64{math.Inf(1)}, len(s.Arcs))
	s.links(beam, func(l link) { loss[l.arc] = min(loss[l.arc], max(l.loss, 0)) })
	return loss
}

// rescored returns the paths within beam of the best, with the model's scores as LM scores.
func (s *search) rescored(beam float64) (*lattice.Lattice, error) {
	return s.expand(beam, func(a *lattice.Arc, lm float64) { a.LM = lm })
}

// expand returns the paths within beam of the best as a lattice with a node for each hypothesis.
// An arc </s> closes each path. The function score sets an arc's scores from the model's.
func (s *search) expand(beam float64, score func(a *lattice.Arc, lm float64)) (*lattice.Lattice, error) {
	weights := s.weights
	out := *s.Lattice // the arcs refer to its table of transition ids
	out.Times, out.Arcs = nil, nil
	out.Weights = &weights
	out.List = false
	end := out.AddNode(s.Times[s.End])
	nodes := make([]int32, len(s.hyps)) // by hypothesis; 0 if it has none yet
	node := func(hyp int32, at int) int {
		if nodes[hyp] == 0 {
			nodes[hyp] = int32(out.AddNode(s.Times[at]))
			if at == s.End {
				a := lattice.Arc{From: int(nodes[hyp]), To: end, Word: "</s>", Filler: true}
				score(&a, s.ending(hyp))
				out.Arcs = append(out.Arcs, a)
			}
		}
		return int(nodes[hyp])
	}
	out.Start = node(0, 0)
	s.links(beam, func(l link) {
		a := s.Arcs[l.arc]
		a.From, a.To = node(l.from, a.From), node(l.to, a.To)
		a.Posterior = 0
		if a.IsWord() {
			l.lm += s.bias.of(a.Word)
		}
		score(&a, l.lm)
		out.Arcs = append(out.Arcs, a)
	})
	out.End = end
	return out.Trim()
}
