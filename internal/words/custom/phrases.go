package custom

import (
	"cmp"
	"slices"

	"github.com/twopass/twopass/lexicon"
)

// Progress is how far the last words have come in the hot phrases. Zero is nowhere.
type Progress uint32

// phrases is an Aho-Corasick automaton over words. A partial match is paid in
// advance, so that it survives the beam, and pays the advance back if it fails.
// The bonuses of a whole sentence thus add up to Σ boost × length over every
// occurrence of every phrase.
type phrases struct {
	nodes []phraseNode
	edges map[edge]Progress
}

type edge struct {
	from uint32
	word lexicon.Word
}

type phraseNode struct {
	parent  Progress
	word    lexicon.Word
	depth   int
	fail    Progress // the longest proper suffix that is a node
	rest    Progress // the longest suffix, this node included, that can still grow
	earned  float32  // the bonus of all the phrases that end here
	advance float32  // paid so far for the best phrase that goes on from here
	inner   bool
}

func newPhrases() phrases {
	return phrases{nodes: make([]phraseNode, 1), edges: map[edge]Progress{}}
}

// add inserts a phrase. One that is given twice keeps the later boost.
func (p *phrases) add(words []lexicon.Word, boost float32) {
	at := Progress(0)
	for depth, w := range words {
		n := &p.nodes[at]
		n.inner, n.advance = true, max(n.advance, boost*float32(depth))
		next, ok := p.edges[edge{uint32(at), w}]
		if !ok {
			next = Progress(len(p.nodes))
			p.nodes = append(p.nodes, phraseNode{parent: at, word: w, depth: depth + 1})
			p.edges[edge{uint32(at), w}] = next
		}
		at = next
	}
	p.nodes[at].earned = boost * float32(len(words))
}

// link sets the suffix links, shallow nodes first.
func (p *phrases) link() {
	var levels [maxPhraseWords + 1][]Progress
	for i, n := range p.nodes {
		levels[n.depth] = append(levels[n.depth], Progress(i))
	}
	for _, level := range levels[1:] {
		for _, i := range level {
			n := &p.nodes[i]
			if n.depth > 1 {
				n.fail = p.step(p.nodes[n.parent].fail, n.word)
			}
			n.earned += p.nodes[n.fail].earned
			n.rest = i
			if !n.inner {
				n.rest = p.nodes[n.fail].rest
			}
		}
	}
}

func (p *phrases) step(at Progress, w lexicon.Word) Progress {
	for {
		if next, ok := p.edges[edge{uint32(at), w}]; ok || at == 0 {
			return next
		}
		at = p.nodes[at].fail
	}
}

// Advance returns the progress after w and the log10 bonus that w earns.
// lexicon.End takes back what an unfinished phrase was paid.
func (s *Set) Advance(at Progress, w lexicon.Word) (Progress, float32) {
	p := &s.phrases
	if len(p.edges) == 0 {
		return 0, 0
	}
	if e := s.Entry(w); e != nil && e.Words != nil {
		var sum, bonus float32
		for _, w := range e.Words {
			at, bonus = s.Advance(at, w)
			sum += bonus
		}
		return at, sum
	}
	n := &p.nodes[p.step(at, w)]
	return n.rest, n.earned + p.nodes[n.rest].advance - p.nodes[at].advance
}

// PhraseState is a state of the automaton as plain data. To read w in state s:
// follow Fail until a state has an arc for w, and let n be where that arc leads,
// or state 0 if there is none. The next state is n.Rest, and the bonus is
// n.Earned + n.Rest.Advance - s.Advance.
type PhraseState struct {
	Arcs            []PhraseArc // by word
	Fail, Rest      Progress
	Earned, Advance float32
}

// PhraseArc leads one word further into a phrase.
type PhraseArc struct {
	Word lexicon.Word
	Next Progress
}

// Automaton returns the states that Advance runs on, by Progress.
func (s *Set) Automaton() []PhraseState {
	states := make([]PhraseState, len(s.phrases.nodes))
	for i, n := range s.phrases.nodes {
		states[i] = PhraseState{Fail: n.fail, Rest: n.rest, Earned: n.earned, Advance: n.advance}
		if i > 0 {
			states[n.parent].Arcs = append(states[n.parent].Arcs, PhraseArc{n.word, Progress(i)})
		}
	}
	for _, state := range states {
		slices.SortFunc(state.Arcs, func(a, b PhraseArc) int { return cmp.Compare(a.Word, b.Word) })
	}
	return states
}
