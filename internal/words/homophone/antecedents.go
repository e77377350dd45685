package homophone

import "github.com/twopass/twopass/hybrid"

// none is the index of an antecedent that a sentence does not have.
const none = -1

// antecedents are the indices of the earlier words that a word may agree with,
// the nearest first.
type antecedents struct {
	last     [kinds]int32 // of each kind
	nominals [3]int32     // nouns, names and pronouns outside a verb's clitics
	subjects [3]int32     // nominals that no preposition or verb governs
	head     int32        // the last noun or name among the subjects
	leader   int32        // the first subject since a finite verb or a subordinating conjunction
	verbs    [2]int32     // finite ones
	content  [2]int32     // anything but adverbs
	opener   int32        // the determiner, numeral or preposition that opened the last noun phrase
	byGender [hybrid.Neuter + 1][2]int32
}

// An antecedentFinder finds the antecedents in one pass over a sentence.
type antecedentFinder struct {
	antecedents
	governed bool // by a preposition or a verb: the next nominal is no subject
	previous kind // adverbs aside
}

func newAntecedentFinder() antecedentFinder {
	var s antecedentFinder
	lists := [][]int32{s.last[:], s.nominals[:], s.subjects[:], s.verbs[:], s.content[:]}
	for g := range s.byGender {
		lists = append(lists, s.byGender[g][:])
	}
	for _, list := range lists {
		for i := range list {
			list[i] = none
		}
	}
	s.opener, s.head, s.leader = none, none, none
	return s
}

func push(list []int32, i int32) {
	copy(list[1:], list)
	list[0] = i
}

// pass moves the finder over word i.
func (s *antecedentFinder) pass(i int32, p *position) {
	s.last[p.kind] = i
	switch p.kind {
	case kindAdverb:
		return
	case kindNoun, kindName, kindPronoun:
		s.passNominal(i, p)
	case kindPreposition:
		s.governed, s.opener = true, i
	case kindDeterminer, kindNumeral:
		s.opener = i
	case kindFinite, kindAuxiliary:
		push(s.verbs[:], i)
		s.governed = true
	case kindParticiple, kindInfinitive:
		s.governed = true
	case kindAnd, kindThat, kindRelative, kindOther:
		s.governed = false
	}
	push(s.content[:], i)
	s.previous = p.kind
}

func (s *antecedentFinder) passNominal(i int32, p *position) {
	clitic := p.kind == kindPronoun && (s.previous == kindPronoun || s.previous == kindRelative)
	continuesName := p.kind == kindName && (s.previous == kindNoun || s.previous == kindName)
	if clitic || continuesName {
		return
	}
	push(s.nominals[:], i)
	push(s.byGender[p.gender][:], i)
	if !s.governed || p.kind == kindPronoun && s.previous != kindPreposition {
		push(s.subjects[:], i)
		if p.kind != kindPronoun {
			s.head = i
		}
		if s.leader <= max(s.verbs[0], s.last[kindThat]) {
			s.leader = i
		}
	}
	s.governed = false
}

// between says which kinds of word that end or nest a clause come after j.
func (l *antecedents) between(j int32) uint32 {
	var set uint32
	last := &l.last
	for _, at := range [...]int32{
		last[kindAnd], last[kindThat], last[kindRelative], last[kindPreposition], last[kindDeterminer], l.verbs[0],
	} {
		set <<= 1
		if at > j {
			set |= 1
		}
	}
	return set
}
