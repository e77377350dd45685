package homophone

import (
	"math"
	"slices"
)

// Trust is what a change of spelling must gain in a path's score, in log10. It is judged by asking
// what wrote the text. An informed source knows something that the model does not, as a good
// recogniser does. The others know nothing more, so their spellings earn no trust.
const (
	informed     = iota
	atRandom     // picks any spelling of a set
	mostFrequent // picks the same one everywhere
	byNGram      // picks what the word n-gram would, as a first pass does
	sources
)

// sourcePriors are relative. They matter for a line or two, and were chosen on French dev text.
var sourcePriors = [sources]float64{informed: 1, atRandom: 1, mostFrequent: 0.3, byNGram: 0.1}

// How often each source writes the spelling that is expected of it.
const (
	informedAccuracy     = 0.9
	mostFrequentAccuracy = 0.85
	byNGramAccuracy      = 0.97
)

const (
	// usualTrust suits a good recogniser.
	usualTrust = 1.5
	// An informed source earns trustPerOdds × log10(kept / changed), by the spellings that the search
	// keeps and changes when it has no trust. priorKept and one change are added, which alone give usualTrust.
	trustPerOdds = 1.3
	priorKept    = 14
	// Less than minTrust counts as none.
	minTrust = 0.05
	maxTrust = 100
	// fading is the weight left to earlier evidence each time that more is added.
	fading = 0.5
)

// evidence is what a text has shown of its source.
type evidence struct {
	likelihoods   [sources]float64 // log10 P(the given spellings | source)
	kept, changed float64
}

func (e *evidence) fade() {
	for source := range sources {
		e.likelihoods[source] *= fading
	}
	e.kept *= fading
	e.changed *= fading
}

// trust returns what an informed source would earn, times the probability that the source is one.
func (e *evidence) trust() float64 {
	var total float64
	top := slices.Max(e.likelihoods[:])
	var posteriors [sources]float64
	for source, prior := range sourcePriors {
		posteriors[source] = prior * math.Pow(10, e.likelihoods[source]-top)
		total += posteriors[source]
	}
	trust := posteriors[informed] / total * trustPerOdds * math.Log10((e.kept+priorKept)/(e.changed+1))
	if !(trust >= minTrust) {
		return 0
	}
	return trust
}

// judge adds the evidence of a sentence whose choices were made without trust.
func (s *search) judge(d *draftSentence, e *evidence) {
	ngramChoices := d.choices
	if s.ngramAlone != nil {
		ngramChoices = s.ngramAlone.run(d.slots, nil)
	} else {
		e.likelihoods[byNGram] = math.Inf(-1) // it could not be told from an informed source
	}
	homophones := 0
	for i, slot := range d.slots {
		if slot.forms == nil {
			continue
		}
		homophones++
		e.likelihoods[informed] += math.Log10(informedAccuracy)
		e.likelihoods[atRandom] -= math.Log10(float64(len(slot.forms)))
		e.likelihoods[mostFrequent] += slot.logGiven(0, mostFrequentAccuracy)
		e.likelihoods[byNGram] += slot.logGiven(ngramChoices[i], byNGramAccuracy)
	}
	changes := countChanges(d.slots, d.choices)
	e.kept += float64(homophones - changes)
	e.changed += float64(changes)
	if changes > 2+homophones/4 { // too many to be worth a closer look
		e.likelihoods[informed] -= usualTrust * float64(changes)
	} else if changes > 0 {
		e.likelihoods[informed] -= s.costOfGiven(d)
	}
}

// costOfGiven returns how much less than the best ones the given spellings score, in log10. A spelling
// costs at most usualTrust, since an informed source errs too.
func (s *search) costOfGiven(d *draftSentence) float64 {
	s.trust = usualTrust
	choices := s.run(d.slots, nil)
	s.trust = 0
	return max(d.score-s.score, 0)/math.Ln10 + usualTrust*float64(countChanges(d.slots, choices))
}

// logGiven is log10 P(the given spelling) from a source that writes the expected one with some accuracy.
func (s *slot) logGiven(expected uint8, accuracy float64) float64 {
	if s.keeps(expected) {
		return math.Log10(accuracy)
	}
	return math.Log10((1 - accuracy) / float64(len(s.forms)-1))
}
