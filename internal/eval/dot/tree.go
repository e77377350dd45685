package dot

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/twopass/twopass/tree"
)

// Tree draws the part of t below a prefix of units: the maxArcs nodes with the
// best scores. A node shows its log10 score and the words that end there, and
// says how many of its branches are left out.
func Tree(w io.Writer, t *tree.Tree, prefix []string, maxArcs int) error {
	tops := []tree.Node{tree.Root}
	if len(prefix) > 0 {
		tops = t.Find(prefix...)
		if len(tops) == 0 {
			return fmt.Errorf("no pronunciation starts with %q; give units as the dictionary writes them, separated by spaces",
				strings.Join(prefix, " "))
		}
	}
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%s\tlabel=%s\n", preamble, quote(strings.Join(prefix, " ")))
	type arc struct{ from, to tree.Node }
	var waiting []arc
	var drawn []tree.Node
	hidden := map[tree.Node]int{}
	draw := func(n tree.Node) {
		drawn = append(drawn, n)
		for child := range t.Children(n) {
			waiting = append(waiting, arc{n, child})
			hidden[n]++
		}
	}
	for _, n := range tops {
		draw(n)
	}
	for ; maxArcs > 0 && len(waiting) > 0; maxArcs-- {
		// Of equal scores the deepest goes first, so that words are drawn to their ends.
		a := slices.MaxFunc(waiting, func(a, b arc) int {
			return cmp.Or(cmp.Compare(t.Score(a.to), t.Score(b.to)), cmp.Compare(a.to, b.to))
		})
		waiting = slices.DeleteFunc(waiting, func(b arc) bool { return a == b })
		hidden[a.from]--
		fmt.Fprintf(out, "\t%d -> %d [label=%s]\n", a.from, a.to, quote(t.UnitName(t.Unit(a.to))))
		draw(a.to)
	}
	for _, n := range drawn {
		lines := []string{fmt.Sprintf("%.2f", t.Score(n))}
		shape := "ellipse"
		for _, word := range t.Words(n) {
			lines = append(lines, t.Spelling(word))
			shape = "box"
		}
		if hidden[n] > 0 {
			lines = append(lines, fmt.Sprintf("(+%d)", hidden[n]))
		}
		fmt.Fprintf(out, "\t%d [label=%s, shape=%s]\n", n, quote(lines...), shape)
	}
	fmt.Fprintln(out, "}")
	return out.Flush()
}
