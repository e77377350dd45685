package custom

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/twopass/twopass/lexicon"
)

// Place is a position within the members of one class. Zero is outside every class.
type Place uint32

// members is a prefix tree of members for each class, for a search that meets
// a member one word at a time.
type members struct {
	nodes  []memberNode
	edges  map[edge]Place
	starts map[lexicon.Word][]Start
}

type memberNode struct {
	through float64 // the share of the class's members that begin with this prefix
	ending  float64 // the share of those that end here
	inner   bool
}

// Start is a class that has a member beginning with some word.
type Start struct {
	Tag  lexicon.Word
	Root Place
}

func newMembers() members {
	return members{nodes: make([]memberNode, 1), edges: map[edge]Place{}, starts: map[lexicon.Word][]Start{}}
}

// Starts returns the classes in which a member begins with w.
func (s *Set) Starts(w lexicon.Word) []Start { return s.members.starts[w] }

// Follow returns the place after w and the probability that a member goes on
// with w, given that it goes on. The probability is zero if none does.
func (s *Set) Follow(at Place, w lexicon.Word) (Place, float64) {
	m := &s.members
	next, ok := m.edges[edge{uint32(at), w}]
	if !ok {
		return 0, 0
	}
	return next, m.nodes[next].through / max(m.nodes[at].through-m.nodes[at].ending, m.nodes[next].through)
}

// Ending returns the probability that a member which has come to a place ends there.
func (s *Set) Ending(at Place) float64 {
	n := s.members.nodes[at]
	if !n.inner {
		return 1
	}
	return n.ending / n.through
}

// addClasses adds the classes. Those with the same tag are one class.
func (s *Set) addClasses(classes []lexicon.WordClass) (rejected []error) {
	var tags []lexicon.Word
	byTag := map[lexicon.Word][]lexicon.ClassMember{}
	for _, c := range classes {
		tag, _ := s.vocabulary.Match(c.Tag)
		if tag <= lexicon.End {
			rejected = append(rejected, fmt.Errorf("class %q is left out: the model has no such word; "+
				"train it on text that has the tag in place of the members", c.Tag))
			continue
		}
		if !slices.Contains(tags, tag) {
			tags = append(tags, tag)
		}
		byTag[tag] = append(byTag[tag], c.Members...)
	}
	for _, tag := range tags {
		rejected = append(rejected, s.addClass(tag, byTag[tag])...)
	}
	return rejected
}

func (s *Set) addClass(tag lexicon.Word, list []lexicon.ClassMember) (rejected []error) {
	var entries []Entry
	var weights []float64
	var total float64
	for _, m := range list {
		fields, err := s.split(m.Text)
		m.Weight = cmp.Or(m.Weight, 1)
		if err == nil && !(m.Weight >= 1e-30 && m.Weight <= 1e30) {
			err = fmt.Errorf("its weight is %v; give a positive one", m.Weight)
		}
		if err != nil {
			class := s.vocabulary.Spelling(tag)
			rejected = append(rejected, fmt.Errorf("member %q of class %s is left out: %w", m.Text, class, err))
			continue
		}
		entries = append(entries, Entry{Spelling: strings.Join(fields, " "), As: tag, Words: s.intern(fields)})
		weights = append(weights, m.Weight)
		total += m.Weight
	}
	root := s.members.newNode()
	s.members.nodes[root].through = 1
	for i, e := range entries {
		e.LogProb = math.Log10(weights[i] / total)
		s.add(e)
		s.members.add(Start{tag, root}, e.Words, weights[i]/total)
	}
	return rejected
}

func (m *members) newNode() Place {
	m.nodes = append(m.nodes, memberNode{})
	return Place(len(m.nodes) - 1)
}

func (m *members) add(class Start, words []lexicon.Word, share float64) {
	at := class.Root
	for _, w := range words {
		next, ok := m.edges[edge{uint32(at), w}]
		if !ok {
			next = m.newNode()
			m.edges[edge{uint32(at), w}] = next
			if at == class.Root {
				m.starts[w] = append(m.starts[w], class)
			}
		}
		m.nodes[at].inner = true
		m.nodes[next].through += share
		at = next
	}
	m.nodes[at].ending += share
}
