package build

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/tree"
)

// A Fact takes one named fact about a model, formatted as by fmt.Printf.
type Fact func(name, format string, a ...any)

// Describe tells what the sections of a .tpm file hold.
func (m *Model) Describe(fact Fact) error {
	switch {
	case m.ngram.Compact():
		fact("layout", "compact")
	case m.probing():
		fact("layout", "KenLM's probing")
	default:
		fact("layout", "fast")
	}
	if err := m.describeComponents(fact); err != nil {
		return err
	}
	m.describeFirstPass(fact)
	if m.tagger != nil {
		fact("word classes", "%d", len(m.tagger.Classes())-1)
	}
	if err := m.describeSecondPass(fact); err != nil {
		return err
	}
	if sets := m.Section(homophoneSetsSection); sets != nil {
		fact("homophone sets", "%d", bytes.Count(sets, []byte{'\n'}))
	}
	if m.Section(homophonesSection) != nil {
		fact("homophone weights", "%s", m.homophones)
	}
	for _, s := range m.sections {
		fact("section "+s.Name, "%d bytes", len(s.Data))
	}
	return nil
}

func (m *Model) describeComponents(fact Fact) error {
	if m.interpolated == nil {
		return nil
	}
	r, err := m.recipe()
	if err != nil {
		return err
	}
	names := slices.Concat(r.Text, r.LM)
	for i, weight := range m.interpolated.Weights() {
		source := ""
		if i < len(names) {
			source = ", from " + names[i]
		}
		fact(fmt.Sprintf("component %d", i+1), "weight %.4f%s", weight, source)
	}
	return nil
}

func (m *Model) describeFirstPass(fact Fact) {
	t := m.Tree()
	if t == nil {
		return
	}
	stats := t.Stats()
	coverage, _ := m.lexiconCoverage(t)
	fact("lexicon", "%d words, %d pronunciations, %d units", stats.Words, stats.Pronunciations, t.Units())
	fact("lexicon coverage", "%s", coverage)
	shape := stats.Shape.String()
	if stats.Shape == tree.Hybrid {
		shape += fmt.Sprintf(" with %d linear words", stats.Linear)
	}
	nodeBytes := float64(stats.Bytes) / float64(t.Len())
	fact("tree", "%d nodes, %.1f bytes a node without scores, shape %s", t.Len(), nodeBytes, shape)
	fact("look-ahead", "up to order %d", m.network.Order())
	if pairs := m.network.WordPairs(); pairs != nil {
		s := pairs.Stats()
		fact("word pairs", "%d, perplexity %.1f", s.Pairs, s.Perplexity)
		fact("branching factor", "mean %.1f, at most %d; %d words have one successor", s.Branching, s.Widest, s.Single)
	}
	if v := m.visual; v != nil {
		fact("syllables", "%d", v.syllables)
		fact("visyllables", "%d, in a tree of %d nodes", v.tree.Units(), v.tree.Len())
	}
}

func (m *Model) describeSecondPass(fact Fact) error {
	stream, err := m.NewStream()
	if err != nil {
		return err
	}
	if len(m.weights) == 1 {
		fact("second pass", "the n-gram alone")
		return nil
	}
	reach := stream.Reach()
	if m.gate.Kind == gate.Network { // it counts all the words of a sentence, and reads two
		reach = 2
		for _, member := range m.newMembers() {
			reach = max(reach, member.Model.Reach())
		}
	}
	fact("second pass", "%d models, %s weights, reaching %d words back", len(m.weights), m.gate.Kind, reach)
	weights := stream.Weights()
	for i, name := range stream.Members() {
		if exponent := m.logLinear[i]; exponent != 0 {
			fact("model "+name, "weight %.4f, log-linear exponent %.3f", weights[i], exponent)
		} else {
			fact("model "+name, "weight %.4f", weights[i])
		}
	}
	return nil
}
