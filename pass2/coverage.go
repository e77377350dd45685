package pass2

import (
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

// Coverage counts the word arcs of lattices by how the model knows their words.
type Coverage struct {
	Arcs    int
	Unknown int // scored as <unk>
	Folded  int // matched only by ignoring letter case
}

// Add adds the counts of another lattice.
func (c *Coverage) Add(other Coverage) {
	c.Arcs += other.Arcs
	c.Unknown += other.Unknown
	c.Folded += other.Folded
}

func (c *Coverage) count(unknown, folded bool) {
	c.Arcs++
	if unknown {
		c.Unknown++
	} else if folded {
		c.Folded++
	}
}

func differsInCase(a, b string, v *lexicon.Vocabulary) bool {
	language := textio.Language(v.Language())
	return a != b && (strings.EqualFold(a, b) || language != "" && language.Lower(a) == language.Lower(b))
}
