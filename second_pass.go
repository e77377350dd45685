package twopass

import (
	"fmt"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/internal/member"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// The second pass's sections; docs/format/second-pass.md has their layout.
const (
	membersSection      = "members" // a "name kind" line for each
	memberSectionPrefix = "member."
	gateSection         = "gate"
	tunedWeightsSection = "weights"
)

type secondPassParts struct {
	members []storedMember
	gate    *gate.Gate
	// weights and logLinear are for the n-grams and then the members. Tuning replaces them.
	weights, logLinear []float64
}

type storedMember struct {
	name, kind string
	member.Member
}

// NewStream returns an empty stream for one speaker or recording, with every
// second-pass model that was built. Streams are independent of each other.
func (m *Model) NewStream() (*pass2.Stream, error) {
	stream, _, err := m.newStream()
	return stream, err
}

// newStream also returns the model under the stream.
func (m *Model) newStream() (*pass2.Stream, pass2.Model, error) {
	if m.sections == nil {
		return nil, nil, errClosed
	}
	members := m.ngramMembers()
	for _, stored := range m.members {
		members = append(members, pass2.Member{Name: stored.name, Model: stored.NewModel()})
	}
	model := members[0].Model
	if len(members) > 1 {
		var err error
		if model, err = m.gate.Mix(members, m.weights); err != nil {
			return nil, nil, err
		}
	}
	stream := pass2.NewStream(m.Vocabulary(), model)
	if err := stream.SetLogLinear(m.logLinear); err != nil {
		return nil, nil, err
	}
	return stream, model, nil
}

// ngramMembers returns the n-gram, or each of the n-grams that are interpolated.
func (m *Model) ngramMembers() []pass2.Member {
	if m.mixture == nil {
		return []pass2.Member{{Name: "ngram", Model: pass2.NGram(m.ngram), Weight: 1}}
	}
	var members []pass2.Member
	weights := m.mixture.Weights()
	for i, component := range m.mixture.Components() {
		members = append(members, pass2.Member{Name: fmt.Sprintf("ngram-%d", i+1), Model: component, Weight: max(weights[i], 1e-12)})
	}
	return members
}

// SetCustomWords gives the same run-time words to each of the passes: a
// second-pass stream, and a first-pass scorer or decoder. Each takes what it can
// use. The errors name the other items, once each.
func SetCustomWords(words *lexicon.CustomWords, passes ...interface {
	SetCustomWords(*lexicon.CustomWords) []error
},
) []error {
	var rejected []error
	seen := map[string]bool{}
	for _, pass := range passes {
		for _, err := range pass.SetCustomWords(words) {
			if !seen[err.Error()] {
				seen[err.Error()], rejected = true, append(rejected, err)
			}
		}
	}
	return rejected
}

// weightsSection stores what Stream.Weights and Stream.LogLinear return.
func (m *Model) weightsSection(weights, logLinear []float64) (name string, image []byte) {
	var w flat.Writer
	flat.Put(&w, weights)
	flat.Put(&w, logLinear)
	return tunedWeightsSection, w.Bytes()
}

func (m *Model) memberEnv() member.Env { return member.Env{NGram: m.ngram, Section: m.section} }

func (m *Model) openSecondPass() error {
	var p secondPassParts
	for line := range strings.Lines(string(m.section(membersSection))) {
		name, kind, _ := strings.Cut(strings.TrimSpace(line), " ")
		load := memberLoader(kind)
		if load == nil || slices.ContainsFunc(p.members, func(s storedMember) bool { return s.name == name }) {
			return fmt.Errorf("second-pass model %.40q is of the unknown kind %.40q: the file is damaged or needs a newer twopass", name, kind)
		}
		loaded, err := load(m.section(memberSectionPrefix+name), m.memberEnv())
		if err != nil {
			return fmt.Errorf("second-pass model %s: %w", name, err)
		}
		p.members = append(p.members, storedMember{name, kind, loaded})
	}
	ngrams := m.ngramMembers()
	p.gate = gate.Fixed(memberWeights(ngrams))
	if len(p.members) > 0 {
		var err error
		if p.gate, err = gate.Load(m.section(gateSection)); err != nil {
			return err
		}
	}
	count := len(ngrams) + len(p.members)
	p.weights, p.logLinear = p.gate.Weights, make([]float64, count)
	if image := m.section(tunedWeightsSection); image != nil {
		r := flat.NewReader(image)
		p.weights, p.logLinear = flat.Get[float64](r), flat.Get[float64](r)
	}
	if len(p.gate.Weights) != count || len(p.weights) != count || len(p.logLinear) != count {
		return fmt.Errorf("mixture weights: %w", flat.ErrDamaged)
	}
	m.secondPassParts = p
	return nil
}

func memberWeights(members []pass2.Member) (weights []float64) {
	for _, m := range members {
		weights = append(weights, m.Weight)
	}
	return weights
}

func (m *Model) describeSecondPass(out *report) error {
	stream, err := m.NewStream()
	if err != nil {
		return err
	}
	if len(m.weights) == 1 {
		out.add("second pass", "the n-gram alone")
		return nil
	}
	out.add("second pass", "%d models, %s weights, reaching %d words back", len(m.weights), m.gate.Kind, stream.Reach())
	weights := stream.Weights()
	for i, name := range stream.Members() {
		if a := m.logLinear[i]; a != 0 {
			out.add("model "+name, "weight %.4f, log-linear exponent %.3f", weights[i], a)
		} else {
			out.add("model "+name, "weight %.4f", weights[i])
		}
	}
	return nil
}
