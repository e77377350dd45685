package lattice

import (
	"fmt"
	"math"
	"strings"
)

// A sphinxNode stands for the arcs that leave one node with one word.
type sphinxNode struct {
	word            string
	start           int // frames
	firstEnd, limit int
	arcs            []*Arc
}

func (f *frameWriter) writeSphinx() error {
	nodes, first := f.sphinxNodes()
	fmt.Fprintf(f.out, "# getcwd: .\n# -logbase %e\n%s%s\n#\n", sphinxBase, idComment, f.key())
	fmt.Fprintf(f.out, "Frames %d\n#\n", f.frames[f.End]+1)
	fmt.Fprintf(f.out, "Nodes %d (NODEID WORD STARTFRAME FIRST-ENDFRAME LAST-ENDFRAME)\n", len(nodes))
	for i, n := range nodes {
		fmt.Fprintln(f.out, i, n.word, n.start, max(n.start, n.firstEnd-1), max(n.start, n.limit-1))
	}
	fmt.Fprintf(f.out, "#\nInitial 0\nFinal %d\n#\n", len(nodes)-1)
	fmt.Fprint(f.out, "BestSegAscr 0 (NODEID ENDFRAME ASCORE)\n#\nEdges (FROM-NODEID TO-NODEID ASCORE)\n")
	for i, n := range nodes {
		for _, a := range n.arcs {
			for next := first[a.To]; next < first[a.To+1]; next++ {
				fmt.Fprintf(f.out, "%d %d %.0f\n", i, next, math.Round(f.observed(a)/math.Log(sphinxBase))+0)
			}
		}
	}
	fmt.Fprintln(f.out, "End")
	return nil
}

// sphinxNodes returns <s>, the words and </s>. Those that start at node n of the lattice are
// nodes[first[n]:first[n+1]].
func (f *frameWriter) sphinxNodes() (nodes []sphinxNode, first []int) {
	firstArcs := f.firstArcs()
	opens := f.Start != f.End // whether the start's own arcs can be <s>
	for _, a := range f.Arcs[:firstArcs[1]] {
		opens = opens && isMarker(a.Word)
	}
	if !opens {
		nodes = append(nodes, sphinxNode{start: f.frames[0], arcs: []*Arc{{}}})
	}
	for n, start := range f.frames {
		first = append(first, len(nodes))
		byWord := map[string]int{}
		for i := firstArcs[n]; i < firstArcs[n+1]; i++ {
			a := &f.Arcs[i]
			word := a.Word
			if !a.IsWord() && (!IsFiller(word) || !strings.ContainsAny(word, "[+")) {
				word = "<sil>"
			}
			if _, ok := byWord[word]; !ok {
				byWord[word] = len(nodes)
				nodes = append(nodes, sphinxNode{word: word, start: start, firstEnd: math.MaxInt})
			}
			node := &nodes[byWord[word]]
			node.firstEnd, node.limit = min(node.firstEnd, f.frames[a.To]), max(node.limit, f.frames[a.To])
			node.arcs = append(node.arcs, a)
		}
	}
	nodes = append(nodes, sphinxNode{word: "</s>", start: f.frames[f.End]})
	nodes[0].word = "<s>"
	return nodes, append(first, len(nodes))
}
