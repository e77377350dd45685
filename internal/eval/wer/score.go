package wer

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// ErrNoWords says that there is no error rate to give.
var ErrNoWords = errors.New("no words were compared: the references of these utterances have none")

// A Score is a system's alignments with the references.
type Score struct {
	Utterances []Utterance // one for each reference, in id order
	Total      Counts
	Missing    []string // ids without a hypothesis; their words count as deleted
	Extra      []string // ids without a reference; they are not counted
}

// NewScore aligns each reference with the hypothesis that has its id.
func NewScore(references, hypotheses Transcripts) (*Score, error) {
	s := new(Score)
	ids := slices.Sorted(maps.Keys(references))
	partners := hypotheses.match(ids)
	used := map[string]bool{}
	for _, id := range ids {
		partner, ok := partners[id]
		used[partner] = true
		if !ok {
			s.Missing = append(s.Missing, id)
		}
		u, err := NewUtterance(references[id], hypotheses[partner])
		if err != nil {
			return nil, fmt.Errorf("utterance %s: %w", id, err)
		}
		u.ID = id
		s.Total.Add(u.Alignment)
		s.Utterances = append(s.Utterances, u)
	}
	for _, id := range slices.Sorted(maps.Keys(hypotheses)) {
		if !used[id] {
			s.Extra = append(s.Extra, id)
		}
	}
	if len(s.Missing) == len(references) {
		return nil, errors.New("no hypothesis has the id of a reference; " +
			"each line must be an utterance's id and then its words")
	}
	if s.Total.Words == 0 {
		return nil, ErrNoWords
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
