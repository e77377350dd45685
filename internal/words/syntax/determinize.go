package syntax

import (
	"cmp"
	"fmt"
	"regexp/syntax"
	"slices"

	"github.com/twopass/twopass/hybrid"
)

// maxNodes bounds the automaton of a rule file.
const maxNodes = 4096

// A place is an instruction of a rule's program.
type place struct{ rule, pc uint32 }

// determinize joins the rules into one automaton by the subset construction.
// Where two rules match the same words, the earlier gives the label.
func determinize(rules []rule, classes []hybrid.Features) (*Chunker, error) {
	k := &Chunker{}
	symbols := map[string]symbol{}
	symbolOf := func(label string) symbol {
		if symbols[label] == 0 {
			symbols[label] = symbol(len(symbols) + 1)
		}
		return symbols[label]
	}
	for _, f := range classes {
		k.single = append(k.single, symbolOf(" "+hybrid.Features{POS: f.POS, Number: f.Number}.String()))
	}

	var start []place
	for i, r := range rules {
		start = append(start, place{uint32(i), uint32(r.program.Start)})
	}
	subsets := [][]place{deadNode: nil, startNode: closure(rules, start)}
	nodes := map[string]uint16{fmt.Sprint([]place{}): deadNode}
	for i := 0; i < len(subsets); i++ {
		if i == maxNodes {
			return nil, fmt.Errorf("the rules make an automaton of more than %d states; simplify them", maxNodes)
		}
		var accept symbol
		for _, p := range subsets[i] {
			if accept == 0 && rules[p.rule].program.Inst[p.pc].Op == syntax.InstMatch {
				accept = symbolOf(rules[p.rule].label)
			}
		}
		k.accept = append(k.accept, accept)
		for c := range classes {
			next := advance(rules, subsets[i], rune(c))
			key := fmt.Sprint(next)
			if _, ok := nodes[key]; !ok {
				nodes[key] = uint16(len(subsets))
				subsets = append(subsets, next)
			}
			k.next = append(k.next, nodes[key])
		}
	}
	return k, nil
}

func advance(rules []rule, from []place, class rune) []place {
	var next []place
	for _, p := range from {
		if inst := &rules[p.rule].program.Inst[p.pc]; inst.Op != syntax.InstMatch && inst.MatchRune(class) {
			next = append(next, place{p.rule, inst.Out})
		}
	}
	return closure(rules, next)
}

// closure follows the instructions that read nothing, and returns, in order,
// those that read a class or accept.
func closure(rules []rule, todo []place) []place {
	var result []place
	seen := map[place]bool{}
	for len(todo) > 0 {
		p := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		if seen[p] {
			continue
		}
		seen[p] = true
		switch inst := &rules[p.rule].program.Inst[p.pc]; inst.Op {
		case syntax.InstAlt, syntax.InstAltMatch:
			todo = append(todo, place{p.rule, inst.Out}, place{p.rule, inst.Arg})
		case syntax.InstNop:
			todo = append(todo, place{p.rule, inst.Out})
		case syntax.InstRune, syntax.InstRune1, syntax.InstMatch:
			result = append(result, p)
		}
	}
	slices.SortFunc(result, func(a, b place) int { return cmp.Or(cmp.Compare(a.rule, b.rule), cmp.Compare(a.pc, b.pc)) })
	return result
}
