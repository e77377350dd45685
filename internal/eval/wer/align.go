// Package wer counts word errors as NIST's sclite does, reads transcripts, and estimates how much
// of a difference between two systems is chance. It may import only internal/file/textio.
package wer

import (
	"fmt"
	"slices"
	"strings"
)

// An Op is one column of an alignment.
type Op byte

// The operations, by the letters that sclite prints.
const (
	Correct      Op = 'C'
	Substitution Op = 'S'
	Deletion     Op = 'D'
	Insertion    Op = 'I'
)

// sclite's costs. They can prefer an alignment that has more errors than the edit distance.
const (
	substitutionCost = 4
	gapCost          = 3
)

// maxCells bounds the table of one alignment: 30,000 words against 30,000.
const maxCells = 900_000_000

// Align returns the cheapest alignment of a hypothesis with a reference. Letter case is ignored.
func Align(reference, hypothesis []string) ([]Op, error) {
	width := len(hypothesis) + 1
	if (len(reference)+1)*width > maxCells {
		return nil, fmt.Errorf("%d words against %d are past the limit of %d pairs; split the utterance",
			len(reference), len(hypothesis), maxCells)
	}
	ids := map[string]int{}
	number := func(words []string) []int {
		numbers := make([]int, len(words))
		for i, w := range words {
			w = strings.ToLower(w)
			if _, ok := ids[w]; !ok {
				ids[w] = len(ids)
			}
			numbers[i] = ids[w]
		}
		return numbers
	}
	ref, hyp := number(reference), number(hypothesis)

	ops := make([]Op, (len(ref)+1)*width)
	cost := make([]int, width)
	for j := range cost {
		cost[j], ops[j] = j*gapCost, Insertion
	}
	for i, r := range ref {
		row := ops[(i+1)*width:]
		diagonal := cost[0]
		cost[0], row[0] = cost[0]+gapCost, Deletion
		for j, h := range hyp {
			c, op := diagonal, Correct
			if r != h {
				c, op = c+substitutionCost, Substitution
			}
			// The order of these tests breaks ties as sclite does.
			if cost[j]+gapCost < c {
				c, op = cost[j]+gapCost, Insertion
			}
			if cost[j+1]+gapCost < c {
				c, op = cost[j+1]+gapCost, Deletion
			}
			diagonal = cost[j+1]
			cost[j+1], row[j+1] = c, op
		}
	}

	var alignment []Op
	for i, j := len(ref), len(hyp); i > 0 || j > 0; {
		op := ops[i*width+j]
		alignment = append(alignment, op)
		if op != Insertion {
			i--
		}
		if op != Deletion {
			j--
		}
	}
	slices.Reverse(alignment)
	return alignment, nil
}

// Counts sums alignments.
type Counts struct {
	Utterances    int `json:"utterances"`
	Words         int `json:"words"` // of the references
	Substitutions int `json:"substitutions"`
	Deletions     int `json:"deletions"`
	Insertions    int `json:"insertions"`
}

// Add counts one utterance.
func (c *Counts) Add(alignment []Op) {
	c.Utterances++
	for _, op := range alignment {
		switch op {
		case Substitution:
			c.Substitutions++
		case Deletion:
			c.Deletions++
		case Insertion:
			c.Insertions++
			continue
		}
		c.Words++
	}
}

// Errors returns the number of word errors.
func (c Counts) Errors() int { return c.Substitutions + c.Deletions + c.Insertions }

// Rate returns the errors for each hundred reference words. No words count as one.
func (c Counts) Rate() float64 { return 100 * float64(c.Errors()) / float64(max(c.Words, 1)) }

// Count aligns one utterance and counts it.
func Count(reference, hypothesis []string) (Counts, error) {
	alignment, err := Align(reference, hypothesis)
	var c Counts
	c.Add(alignment)
	return c, err
}
