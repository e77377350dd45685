package custom

import (
	"cmp"
	"maps"
	"slices"

	"github.com/twopass/twopass/lexicon"
)

// Progress is how far the last words have come in the hot phrases. Zero is nowhere.
type Progress uint32

// Phrases is an Aho-Corasick automaton over words, in arrays that C reads too. A
// partial match is paid in advance, so that it survives the beam, and pays the
// advance back if it fails. The bonuses of a whole sentence thus add up to
// Σ boost × length over every occurrence of every phrase.
type Phrases struct {
	States []PhraseState // by Progress
	Arcs   []PhraseArc   // by state, then by word

	edges map[edge]Progress // the same arcs, which Go finds faster here
	first []Progress        // by word: where the arcs from state 0 lead
}

// PhraseState is a prefix of some phrase.
type PhraseState struct {
	First, Limit uint32   // in Arcs
	Fail         Progress // the longest proper suffix that is a state
	Rest         Progress // the longest suffix, this state included, that can still grow
	Earned       float32  // the bonus of all the phrases that end here
	Advance      float32  // paid so far for the best phrase that goes on from here
}

// PhraseArc leads one word further into a phrase.
type PhraseArc struct {
	Word lexicon.Word
	Next Progress
}

type edge struct {
	from uint32
	word lexicon.Word
}

func newPhrases() Phrases {
	return Phrases{States: make([]PhraseState, 1), edges: map[edge]Progress{}}
}

// add inserts a phrase. One that is given twice keeps the later boost.
func (p *Phrases) add(words []lexicon.Word, boost float32) {
	at := Progress(0)
	for depth, w := range words {
		p.States[at].Advance = max(p.States[at].Advance, boost*float32(depth))
		next, ok := p.edges[edge{uint32(at), w}]
		if !ok {
			next = Progress(len(p.States))
			p.States = append(p.States, PhraseState{})
			p.edges[edge{uint32(at), w}] = next
		}
		at = next
	}
	p.States[at].Earned = boost * float32(len(words))
}

// link lays out the arcs, and sets the suffix links breadth first.
func (p *Phrases) link() {
	order := func(a, b edge) int { return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.word, b.word)) }
	for i, e := range slices.SortedFunc(maps.Keys(p.edges), order) {
		s := &p.States[e.from]
		if s.Limit == 0 {
			s.First = uint32(i)
		}
		s.Limit = uint32(i + 1)
		p.Arcs = append(p.Arcs, PhraseArc{e.word, p.edges[e]})
	}
	for _, arc := range p.Arcs[:p.States[0].Limit] {
		p.first = append(p.first, make([]Progress, int(arc.Word)-len(p.first))...)
		p.first = append(p.first, arc.Next)
	}
	for queue := []Progress{0}; len(queue) > 0; queue = queue[1:] {
		parent := p.States[queue[0]]
		for _, arc := range p.Arcs[parent.First:parent.Limit] {
			s := &p.States[arc.Next]
			if queue[0] != 0 {
				s.Fail = p.step(parent.Fail, arc.Word)
			}
			s.Earned += p.States[s.Fail].Earned
			s.Rest = arc.Next
			if s.First == s.Limit {
				s.Rest = p.States[s.Fail].Rest
			}
			queue = append(queue, arc.Next)
		}
	}
}

// step follows Fail until a state has an arc for w, and returns where that leads, or else 0.
func (p *Phrases) step(at Progress, w lexicon.Word) Progress {
	for ; at != 0; at = p.States[at].Fail {
		if next, ok := p.edges[edge{uint32(at), w}]; ok {
			return next
		}
	}
	if int(w) < len(p.first) {
		return p.first[w]
	}
	return 0
}

// enter returns the progress and the log10 bonus of a step from one state to another.
func (p *Phrases) enter(from, to Progress) (Progress, float32) {
	s := &p.States[to]
	return s.Rest, s.Earned + p.States[s.Rest].Advance - p.States[from].Advance
}

// Advance returns the progress after some words and the log10 bonus that they earn.
func (p *Phrases) Advance(at Progress, words []lexicon.Word) (Progress, float32) {
	var sum, bonus float32
	for _, w := range words {
		at, bonus = p.enter(at, p.step(at, w))
		sum += bonus
	}
	return at, sum
}

// Advance is [Phrases.Advance] for one word, or for the words of a class member.
// lexicon.End takes back what an unfinished phrase was paid.
func (s *Set) Advance(at Progress, w lexicon.Word) (Progress, float32) {
	if len(s.Phrases.Arcs) == 0 {
		return 0, 0
	}
	if e := s.Entry(w); e != nil && e.Words != nil {
		return s.Phrases.Advance(at, e.Words)
	}
	return s.Phrases.enter(at, s.Phrases.step(at, w))
}
