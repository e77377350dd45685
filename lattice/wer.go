package lattice

import "github.com/twopass/twopass/internal/eval/wer"

// WordErrors aligns a hypothesis with a reference as NIST's sclite does, ignoring letter case. The
// word error rate is the sum of the three counts over the length of the reference. It fails only
// for a sentence of over a million words.
func WordErrors(reference, hypothesis []string) (substitutions, deletions, insertions int, err error) {
	c, err := wer.Count(reference, hypothesis)
	return c.Substitutions, c.Deletions, c.Insertions, err
}
