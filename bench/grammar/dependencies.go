package main

import (
	"slices"
	"strconv"
	"strings"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/textio"
)

// A node is a syntactic word of a CoNLL-U sentence.
type node struct {
	hybrid.Features
	id, head        int
	lemma, relation string
	token           string // of the running text; empty for punctuation and the later parts of a contraction
	position        int    // of its token
	contracted      bool
}

func readDependencies(paths ...string) (sentences [][]node, err error) {
	for _, path := range paths {
		r, err := textio.Open(path, textio.Options{})
		if err != nil {
			return nil, err
		}
		var lines [][]string
		for r.Scan() {
			if fields := strings.Split(string(r.Line()), "\t"); len(fields) == 10 {
				lines = append(lines, fields)
			} else if len(lines) > 0 {
				sentences = append(sentences, parseNodes(lines))
				lines = nil
			}
		}
		r.Close()
		if r.Err() != nil {
			return nil, r.Err()
		}
	}
	return sentences, nil
}

func parseNodes(lines [][]string) (nodes []node) {
	contraction, contractionEnd, position := "", 0, 0
	for _, fields := range lines {
		if _, last, ok := strings.Cut(fields[0], "-"); ok {
			contraction = fields[1]
			contractionEnd, _ = strconv.Atoi(last)
		}
		id, err := strconv.Atoi(fields[0])
		if err != nil {
			continue
		}
		n := node{id: id, lemma: strings.ToLower(fields[2]), contracted: id <= contractionEnd}
		n.POS = fields[3]
		n.head, _ = strconv.Atoi(fields[6])
		n.relation, _, _ = strings.Cut(fields[7], ":")
		features := strings.Split(fields[5], "|")
		has := func(feature string) bool { return slices.Contains(features, feature) }
		n.Gender = hybrid.Gender(1 + slices.IndexFunc([]string{"Gender=Masc", "Gender=Fem"}, has))
		n.Number = hybrid.Number(1 + slices.IndexFunc([]string{"Number=Sing", "Number=Plur"}, has))
		if n.contracted {
			n.token = strings.ToLower(contraction)
			contraction = ""
		} else if n.POS != "PUNCT" {
			n.token = strings.ToLower(fields[1])
		}
		if n.token != "" {
			position++
		}
		n.position = position
		nodes = append(nodes, n)
	}
	return nodes
}

// distanceToController counts tokens back to the word that n agrees with, or is 0: for a noun its
// determiner or adjective, for an adjective or participle its noun, and for a predicate or auxiliary its subject.
func distanceToController(nodes []node, n node) int {
	modifies := func(a, b node) bool {
		return a.head == b.id && (a.relation == "det" || a.relation == "amod" || a.relation == "acl")
	}
	helps := n.relation == "aux" || n.relation == "cop"
	for _, other := range slices.Backward(nodes[:n.id-1]) {
		subject := other.relation == "nsubj" && (other.head == n.id && n.POS != "NOUN" || helps && other.head == n.head)
		shares := n.Gender != hybrid.NoGender && n.Gender == other.Gender ||
			n.Number != hybrid.NoNumber && n.Number == other.Number
		if (subject || modifies(n, other) || modifies(other, n)) && shares && !clash(n.Features, other.Features) {
			return n.position - other.position
		}
	}
	return 0
}

// clash says whether two words differ in a gender or a number that both have.
func clash(a, b hybrid.Features) bool {
	return a.Gender != b.Gender && a.Gender != hybrid.NoGender && b.Gender != hybrid.NoGender ||
		a.Number != b.Number && a.Number != hybrid.NoNumber && b.Number != hybrid.NoNumber
}
