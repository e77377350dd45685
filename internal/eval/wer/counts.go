// Package wer counts word errors as NIST's sclite does, reads transcripts, and estimates how much
// of a difference between two systems is chance. It may import only internal/file/textio.
package wer

// An Op is one column of an alignment.
type Op byte

// The operations, by the letters that sclite prints.
const (
	Correct      Op = 'C'
	Substitution Op = 'S'
	Deletion     Op = 'D'
	Insertion    Op = 'I'
)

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
