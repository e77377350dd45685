package homophone

import (
	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/lexicon"
)

// A kind is a part of speech, as far as agreement cares.
type kind uint8

const (
	kindOther kind = iota
	kindNoun
	kindName
	kindPronoun
	kindRelative // a pronoun that shows no number
	kindDeterminer
	kindNumeral
	kindAdjective
	kindAdverb
	kindPreposition
	kindAnd
	kindThat // a subordinating conjunction
	kindFinite
	kindAuxiliary // a finite one
	kindParticiple
	kindInfinitive
	kinds
)

var kindOfPOS = map[string]kind{
	"NOUN": kindNoun, "PROPN": kindName, "PRON": kindPronoun, "DET": kindDeterminer, "NUM": kindNumeral,
	"ADJ": kindAdjective, "ADV": kindAdverb, "PART": kindAdverb, "ADP": kindPreposition, "CCONJ": kindAnd,
	"SCONJ": kindThat, "VERB": kindFinite, "AUX": kindAuxiliary,
}

func kindOf(f hybrid.Features) kind {
	k := kindOfPOS[f.POS]
	switch verb := k == kindFinite || k == kindAuxiliary; {
	case verb && f.Gender != hybrid.NoGender:
		return kindParticiple
	case verb && f.Number == hybrid.NoNumber:
		return kindInfinitive
	case k == kindPronoun && f.Number == hybrid.NoNumber:
		return kindRelative
	}
	return k
}

// traits are a class's features as small numbers.
type traits struct {
	pos    uint8 // the first class that has its part of speech
	kind   kind
	gender hybrid.Gender
	number hybrid.Number
}

// A choice is one spelling in its place in a sentence.
type choice struct {
	word   lexicon.Word
	class  hybrid.Class
	number uint8 // the classifier's output for its number
	detail uint8 // and that for what else sets it apart
}

// A position is one word of a sentence, with what the sentence says of it.
type position struct {
	slot
	traits
	alternatives
	tag   hybrid.Class // the tagger's guess, from the pooled readings
	shown uint8        // gender and number, where all choices agree on them
	left  antecedents
}

// A sentence is a graph of homophones, tagged. All of it follows from the slots'
// sets alone, so no tag or feature can betray the spellings that were given.
type sentence struct {
	tagger    *hybrid.Tagger // may be nil
	traits    [256]traits    // by class
	positions []position
	choices   []choice
	readings  [][]hybrid.Reading
}

func newSentence(t *hybrid.Tagger) *sentence {
	s := &sentence{tagger: t}
	if t == nil {
		return s
	}
	first := map[string]uint8{}
	for c, f := range t.Classes() {
		if _, ok := first[f.POS]; !ok {
			first[f.POS] = uint8(c)
		}
		s.traits[c] = traits{first[f.POS], kindOf(f), f.Gender, f.Number}
	}
	return s
}

// analyze makes s the sentence of the slots.
func (s *sentence) analyze(slots []slot) {
	s.positions, s.choices = s.positions[:0], s.choices[:0]
	finder := newAntecedentFinder()
	for i, tag := range s.tag(slots) {
		p := position{slot: slots[i], traits: s.traits[tag], tag: tag, left: finder.antecedents}
		s.addChoices(&p)
		s.positions = append(s.positions, p)
		finder.pass(int32(i), &p)
	}
}

func (s *sentence) tag(slots []slot) []hybrid.Class {
	if s.tagger == nil {
		return make([]hybrid.Class, len(slots))
	}
	s.readings = s.readings[:0]
	for i := range slots {
		s.readings = append(s.readings, slots[i].readings)
	}
	return s.tagger.TagReadings(s.readings)
}

// The classifier's outputs: one for each hybrid.Number, then the details.
const (
	outputOtherPOS = 3
	outputGender   = 3 // plus the gender
	outputEnding   = 7 // plus the last letter modulo endingOutputs
	endingOutputs  = 5
	outputs        = outputEnding + endingOutputs
)

// Values of position.shown for a gender or a number that is in doubt.
const (
	hiddenNumber = 3
	hiddenGender = 4 << 2
)

func (s *sentence) addChoices(p *position) {
	start := len(s.choices)
	if p.forms == nil {
		s.choices = append(s.choices, choice{word: p.key, class: p.tag, number: uint8(p.number)})
	}
	var numbers [3]int
	number, gender := uint8(p.number), uint8(p.gender)<<2
	for _, f := range p.forms {
		class := s.classIn(p, f.readings)
		t := s.traits[class]
		c := choice{f.word, class, uint8(t.number), outputEnding + uint8(f.last%endingOutputs)}
		switch {
		case t.pos != p.pos:
			c.detail, p.detailed = outputOtherPOS, true
		case t.gender != hybrid.NoGender:
			c.detail = outputGender + uint8(t.gender)
		}
		numbers[t.number]++
		if numbers[t.number] > 1 {
			p.detailed = true
		}
		if t.number != p.number {
			number = hiddenNumber
		}
		if t.gender != p.gender && t.gender != hybrid.NoGender && p.gender != hybrid.NoGender {
			gender = hiddenGender
		}
		s.choices = append(s.choices, c)
	}
	p.choices = s.choices[start:]
	p.shown = number | gender
}

// classIn returns a spelling's likeliest class among those that are most like
// the tag of its position.
func (s *sentence) classIn(p *position, readings []hybrid.Reading) hybrid.Class {
	var best hybrid.Class
	var top float32
	for _, r := range readings {
		t, fit := s.traits[r.Class], r.Prob
		if t.pos == p.pos {
			fit *= 1e3
			if t.gender == p.gender {
				fit *= 10
			}
		}
		if fit > top {
			best, top = r.Class, fit
		}
	}
	return best
}
