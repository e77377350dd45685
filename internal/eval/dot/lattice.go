package dot

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/twopass/twopass/lattice"
)

// A Mark is a path to draw in colour.
type Mark struct {
	Name, Colour string
	Path         lattice.Path
}

// Lattice draws the marked paths and, as far as maxArcs allows, the rest of l. If
// it does not all fit, the best sentences under the weights come first.
func Lattice(w io.Writer, l *lattice.Lattice, weights lattice.Weights, marks []Mark, maxArcs int) error {
	l, err := l.Trim()
	if err != nil {
		return err
	}
	title := []string{l.ID}
	colours := map[int][]string{} // of each arc that is drawn
	for _, m := range marks {
		title = append(title, fmt.Sprintf("%s (%s): %s", m.Name, m.Colour, m.Path))
		for _, i := range trace(l, m.Path.Words, weights) {
			colours[i] = append(colours[i], m.Colour)
		}
	}
	if err := addArcs(colours, l, weights, maxArcs); err != nil {
		return err
	}
	if len(colours) < len(l.Arcs) {
		title = append(title, fmt.Sprintf("%d of %d arcs", len(colours), len(l.Arcs)))
	}

	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%s\tlabel=%s\n", preamble, quote(title...))
	drawn := make([]bool, len(l.Times))
	drawn[l.Start] = true
	for i, a := range l.Arcs {
		colour, shown := colours[i]
		if !shown {
			continue
		}
		style := "color=gray60"
		if len(colour) > 0 {
			style = "penwidth=2, color=" + quote(strings.Join(colour, ":"))
		}
		if !a.IsWord() {
			style += ", style=dashed, fontcolor=gray50"
		}
		scores := fmt.Sprintf("acoustic %.2f, LM %.2f", a.Acoustic, a.LM)
		fmt.Fprintf(out, "\t%d -> %d [label=%s, tooltip=%s, %s]\n", a.From, a.To, quote(a.Word), quote(scores), style)
		drawn[a.To] = true
	}
	for n, t := range l.Times {
		if drawn[n] {
			fmt.Fprintf(out, "\t%d [label=\"%.2f\", shape=circle, margin=0.02]\n", n, t)
		}
	}
	fmt.Fprintln(out, "}")
	return out.Flush()
}

// addArcs adds all of l's arcs to drawn, or else whole sentences while they fit.
func addArcs(drawn map[int][]string, l *lattice.Lattice, weights lattice.Weights, maxArcs int) error {
	if len(l.Arcs) <= maxArcs {
		for i := range l.Arcs {
			if drawn[i] == nil {
				drawn[i] = []string{}
			}
		}
		return nil
	}
	const maxSentences = 200
	paths, err := l.NBest(weights, maxSentences)
	for _, p := range paths {
		fresh := slices.DeleteFunc(trace(l, p.Words, weights), func(i int) bool { return drawn[i] != nil })
		if len(drawn)+len(fresh) <= maxArcs {
			for _, i := range fresh {
				drawn[i] = []string{}
			}
		}
	}
	return err
}

// trace returns the arcs of the best path of a trim lattice that has the words at their times.
func trace(l *lattice.Lattice, words []lattice.Word, weights lattice.Weights) []int {
	type step struct {
		score float64
		arc   int
	}
	best := make([]map[int]step, len(l.Times)) // by node, and by the number of words so far
	best[l.Start] = map[int]step{0: {}}
	for i, a := range l.Arcs {
		for n, from := range best[a.From] {
			if a.IsWord() {
				if n == len(words) || !strings.EqualFold(a.Word, words[n].Text) ||
					l.Times[a.From] != words[n].Start || l.Times[a.To] != words[n].End {
					continue
				}
				n++
			}
			if best[a.To] == nil {
				best[a.To] = map[int]step{}
			}
			score := from.score + a.Acoustic + weights.LMScale*a.LM + weights.VisualScale*a.Visual
			if old, ok := best[a.To][n]; !ok || score > old.score {
				best[a.To][n] = step{score, i}
			}
		}
	}
	if _, ok := best[l.End][len(words)]; !ok {
		return nil
	}
	var arcs []int
	for node, n := l.End, len(words); node != l.Start; {
		i := best[node][n].arc
		arcs = append(arcs, i)
		node = l.Arcs[i].From
		if l.Arcs[i].IsWord() {
			n--
		}
	}
	return arcs
}
