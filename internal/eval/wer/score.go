package wer

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A Score is a system's alignments with the references.
type Score struct {
	Utterances []Utterance // one for each reference, in id order
	Total      Counts
	Missing    []string // ids without a hypothesis; their words count as deleted
	Extra      []string // ids without a reference; they are not counted
}

// An Utterance is one hypothesis aligned with its reference.
type Utterance struct {
	ID                    string
	Reference, Hypothesis []string
	Alignment             []Op
	Counts                Counts
}

// NewScore aligns each reference with the hypothesis that has its id.
func NewScore(references, hypotheses Transcripts) (*Score, error) {
	s := new(Score)
	for _, id := range slices.Sorted(maps.Keys(references)) {
		hypothesis, ok := hypotheses[id]
		if !ok {
			s.Missing = append(s.Missing, id)
		}
		alignment, err := Align(references[id], hypothesis)
		if err != nil {
			return nil, fmt.Errorf("utterance %s: %w", id, err)
		}
		u := Utterance{ID: id, Reference: references[id], Hypothesis: hypothesis, Alignment: alignment}
		u.Counts.Add(alignment)
		s.Total.Add(alignment)
		s.Utterances = append(s.Utterances, u)
	}
	for _, id := range slices.Sorted(maps.Keys(hypotheses)) {
		if _, ok := references[id]; !ok {
			s.Extra = append(s.Extra, id)
		}
	}
	if len(s.Missing) == len(references) {
		return nil, errors.New("no hypothesis has the id of a reference; " +
			"each line must be an utterance's id and then its words")
	}
	return s, nil
}

// BySpeaker sums the utterances of each speaker. An utterance that speakers does not list belongs
// to the part of its id before the first "-", or failing that "_", as in sclite.
func (s *Score) BySpeaker(speakers map[string]string) map[string]Counts {
	table := map[string]Counts{}
	for _, u := range s.Utterances {
		speaker, ok := speakers[u.ID]
		if !ok {
			speaker, _, ok = strings.Cut(u.ID, "-")
			if !ok {
				speaker, _, _ = strings.Cut(u.ID, "_")
			}
		}
		c := table[speaker]
		c.Add(u.Alignment)
		table[speaker] = c
	}
	return table
}

// Columns returns the alignment as pairs of words; the missing side of a gap is empty.
func (u *Utterance) Columns() (reference, hypothesis []string) {
	reference, hypothesis = make([]string, len(u.Alignment)), make([]string, len(u.Alignment))
	i, j := 0, 0
	for k, op := range u.Alignment {
		if op != Insertion {
			reference[k] = u.Reference[i]
			i++
		}
		if op != Deletion {
			hypothesis[k] = u.Hypothesis[j]
			j++
		}
	}
	return reference, hypothesis
}
