package wer

import (
	"errors"
	"fmt"
	"strings"
)

// The words of a transcript may have marks among them, for sclite's "{ um / uh / @ }". Each begins with a
// line end, which no word has.
const (
	mark       = "\n"
	beginMark  = mark + "{"
	orMark     = mark + "/"
	endMark    = mark + "}"
	emptyMark  = mark + "@" // no word
	optionMark = mark + "(" // begins a word that may be left out, which ends with ")"
)

// Limits on one utterance. Costs stay exact in a float32, and the rows that are held stay few.
const (
	maxWords   = 1_000_000
	maxNesting = 16
)

var errUnbalanced = errors.New("an alternation's beginning and end do not match")

type kind uint8

const (
	word     kind = iota
	optional      // a word that may be left out
	empty         // no word; also the start
	join          // where two alternatives meet
)

// A network is a transcript as a graph. Node 0 is the start, the last node is the end, and a node comes
// after those that lead to it.
type network struct {
	nodes []node
	ids   []int32 // by node: equal for equal words
	plain bool    // it is one chain of ordinary words
}

type node struct {
	text         string
	kind         kind
	from, other  int32 // the node before it and, for a join, the end of the later alternative
	lastUse      int32 // the last node that this one leads to
	reach        int32 // the greatest lastUse so far
	fewest, most int32 // the words from here to the end: the fewest that cannot be left out, and the most
}

// newNetwork numbers the words by ids, to which it adds.
func newNetwork(words []string, ids map[string]int32) (*network, error) {
	if len(words) > maxWords {
		return nil, fmt.Errorf("its %d words are past the limit of %d; split the utterance", len(words), maxWords)
	}
	n := &network{nodes: make([]node, 0, len(words)+1), ids: make([]int32, 0, len(words)+1), plain: true}
	type alternation struct{ start, ends int32 } // ends joins the alternatives so far, or is -1
	var open []alternation
	at := n.add(node{kind: empty}, -1)
	for _, w := range words {
		n.plain = n.plain && !strings.HasPrefix(w, mark)
		switch w {
		case beginMark:
			if len(open) == maxNesting {
				return nil, fmt.Errorf("alternations are nested past the limit of %d", maxNesting)
			}
			open = append(open, alternation{at, -1})
		case orMark, endMark:
			if len(open) == 0 {
				return nil, errUnbalanced
			}
			a := &open[len(open)-1]
			if a.ends >= 0 {
				at = n.add(node{kind: join, from: a.ends, other: at}, -1)
			}
			if w == orMark {
				a.ends, at = at, a.start
			} else {
				open = open[:len(open)-1]
			}
		case emptyMark:
			at = n.add(node{kind: empty, from: at}, -1)
		default:
			at = n.addWord(w, at, ids)
		}
	}
	if len(open) > 0 {
		return nil, errUnbalanced
	}
	n.measure()
	return n, nil
}

func (n *network) add(v node, id int32) int32 {
	if v.kind != join {
		v.other = v.from
	}
	n.nodes = append(n.nodes, v)
	n.ids = append(n.ids, id)
	return n.end()
}

func (n *network) addWord(w string, from int32, ids map[string]int32) int32 {
	v := node{text: w, from: from}
	if inner, ok := strings.CutPrefix(w, optionMark); ok {
		v.text, v.kind = w[len(mark):], optional
		w = strings.TrimSuffix(inner, ")")
	}
	w = strings.ReplaceAll(strings.ToLower(w), "ς", "σ") // the two have one capital
	id, ok := ids[w]
	if !ok {
		id = int32(len(ids))
		ids[w] = id
	}
	return n.add(v, id)
}

func (n *network) end() int32 { return int32(len(n.nodes) - 1) }

// measure fills in what each node knows of those after it.
func (n *network) measure() {
	for i := n.end(); i > 0; i-- {
		v := n.nodes[i]
		if v.kind == word {
			v.fewest++
		}
		if v.kind == word || v.kind == optional {
			v.most++
		}
		for _, before := range [...]*node{&n.nodes[v.from], &n.nodes[v.other]} {
			if before.lastUse == 0 {
				before.lastUse, before.fewest = i, v.fewest
			}
			before.fewest = min(before.fewest, v.fewest)
			before.most = max(before.most, v.most)
		}
	}
	reach := int32(0)
	for i := range n.nodes {
		reach = max(reach, n.nodes[i].lastUse)
		n.nodes[i].reach = reach
	}
}

// Respell returns a transcript with each run of words between its marks changed. The result is not nil.
func Respell(words []string, change func([]string) []string) []string {
	changed := []string{}
	start := 0
	for i, w := range words {
		if strings.HasPrefix(w, mark) {
			changed = append(changed, change(words[start:i])...)
			changed = append(changed, w)
			start = i + 1
		}
	}
	return append(changed, change(words[start:])...)
}
