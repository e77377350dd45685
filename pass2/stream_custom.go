package pass2

import (
	"cmp"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/words/custom"
	"github.com/twopass/twopass/lexicon"
)

// A word that begins a class member may also be an ordinary word, so a prefix
// has several readings. Its score sums over them, as the forward algorithm does.
type reading struct {
	state State        // the model's handle, with tags in place of members
	place custom.Place // within a member, or zero
	share float64      // among the prefix's readings
}

const maxReadings = 8

// A customPrefix is a prefix on a stream that has run-time words.
type customPrefix struct {
	literal    State // the model's handle on the words as they are
	progress   custom.Progress
	first, end int32 // its readings
}

// SetCustomWords replaces the stream's run-time words; nil removes them. It
// takes what it can use, and returns an error that names each other item.
// It frees all handles and the ids of earlier run-time words.
func (s *Stream) SetCustomWords(words *lexicon.CustomWords) []error {
	set, rejected := custom.Compile(s.vocabulary, words)
	s.custom = set
	if set.Longest == 0 {
		s.custom = nil
	}
	s.findUnknown()
	return rejected
}

// Pending identifies the hot phrases and class members that a prefix has begun
// and not finished, and is zero if there are none. A search should not merge
// paths that differ in it.
func (s *Stream) Pending(at State) uint64 {
	if s.custom == nil {
		return 0
	}
	p := s.prefixes[at]
	var places uint32
	for _, r := range s.readings[p.first:p.end] {
		places += uint32(r.place) * 0x9E3779B1
	}
	return uint64(places)<<32 | uint64(p.progress)
}

func (s *Stream) entry(w lexicon.Word) *custom.Entry {
	if s.custom == nil {
		return nil
	}
	return s.custom.Entry(w)
}

func (s *Stream) beginCustom() State {
	begin := s.model.Begin()
	s.readings = append(s.readings[:0], reading{state: begin, share: 1})
	s.prefixes = append(s.prefixes[:0], customPrefix{literal: begin, end: 1})
	return 0
}

// extend calls visit for each reading of a prefix followed by w, with its
// unnormalised share. The model has yet to be given the word as, unless that is lexicon.Begin.
func (s *Stream) extend(p customPrefix, w lexicon.Word, visit func(r reading, as lexicon.Word)) {
	for _, r := range s.readings[p.first:p.end] {
		if r.place != 0 {
			if place, prob := s.custom.Follow(r.place, w); prob > 0 {
				visit(reading{r.state, place, r.share * prob}, lexicon.Begin)
			}
			continue
		}
		as, offset := s.known(w), 0.0
		if e := s.entry(w); e != nil {
			offset = e.LogProb - s.unknown
		}
		visit(reading{r.state, 0, r.share * pow10(s.modelScore(r.state, as)+offset)}, as)
		for _, class := range s.custom.Starts(w) {
			place, prob := s.custom.Follow(class.Root, w)
			visit(reading{r.state, place, r.share * prob * pow10(s.modelScore(r.state, class.Tag))}, class.Tag)
		}
	}
}

func (s *Stream) scoreCustom(at State, w lexicon.Word) float64 {
	if e := s.entry(w); e != nil && e.Words != nil {
		var score float64
		for _, w := range e.Words {
			score += s.scoreCustom(at, w)
			at = s.nextCustom(at, w)
		}
		return score
	}
	var sum float64
	s.extend(s.prefixes[at], w, func(r reading, _ lexicon.Word) { sum += r.share })
	_, bonus := s.custom.Advance(s.prefixes[at].progress, w)
	return max(math.Log10(sum), minLogProb) + float64(bonus)
}

func (s *Stream) nextCustom(at State, w lexicon.Word) State {
	if e := s.entry(w); e != nil && e.Words != nil {
		for _, w := range e.Words {
			at = s.nextCustom(at, w)
		}
		return at
	}
	from := s.prefixes[at]
	first := len(s.readings)
	next := customPrefix{literal: s.model.Next(from.literal, s.known(w)), first: int32(first)}
	next.progress, _ = s.custom.Advance(from.progress, w)
	s.extend(from, w, func(r reading, as lexicon.Word) {
		switch {
		case as == lexicon.Begin:
		case r.state == from.literal && as == s.known(w):
			r.state = next.literal
		default:
			r.state = s.model.Next(r.state, as)
		}
		ending := s.custom.Ending(r.place)
		if ending > 0 {
			s.readings = append(s.readings, reading{r.state, 0, r.share * ending})
		}
		if ending < 1 {
			s.readings = append(s.readings, reading{r.state, r.place, r.share * (1 - ending)})
		}
	})
	s.readings = s.readings[:first+len(keepBest(s.readings[first:]))]
	next.end = int32(len(s.readings))
	s.prefixes = append(s.prefixes, next)
	return State(len(s.prefixes) - 1)
}

// keepBest normalises the readings, joins equal ones and keeps the likeliest.
// One outside every class is always kept, so that any word can follow.
func keepBest(readings []reading) []reading {
	var sum float64
	kept := readings[:0]
	for _, r := range readings {
		r.share = max(r.share, math.SmallestNonzeroFloat32)
		sum += r.share
		if i := slices.IndexFunc(kept, func(k reading) bool { return k.state == r.state && k.place == r.place }); i >= 0 {
			kept[i].share += r.share
		} else {
			kept = append(kept, r)
		}
	}
	for i := range kept {
		kept[i].share /= sum
	}
	slices.SortStableFunc(kept, func(a, b reading) int { return cmp.Compare(b.share, a.share) })
	if i := slices.IndexFunc(kept, func(r reading) bool { return r.place == 0 }); i >= maxReadings {
		kept[maxReadings-1] = kept[i]
	}
	return kept[:min(len(kept), maxReadings)]
}
