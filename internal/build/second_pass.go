package build

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/learn/gate"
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

var errNoTagger = errors.New("the model is damaged: it uses word classes but has no tagger")

// A Member is a second-pass model of a file.
type Member struct {
	Name string
	pass2.Trained
}

// buildSecondPass trains the models that the recipe chooses, and selects and weights them on the dev text.
func (b *builder) buildSecondPass() error {
	in := b.inputs()
	candidates, err := b.recipe.choose(in)
	if err != nil || len(candidates) == 0 {
		return err
	}
	if b.dev != nil && !slices.ContainsFunc(b.dev.Words, func(w lexicon.Word) bool { return w > lexicon.End }) {
		return fmt.Errorf("%s: the dev text has no word that the model knows; "+
			"check its language and letter case, or give --normalize", b.recipe.Dev)
	}
	candidates, err = trainAll(b.ctx, candidates, in, b.options.modelsAtOnce())
	if err != nil {
		return err
	}
	kept, g, err := b.weigh(candidates)
	if err != nil || len(kept) == 0 {
		return err
	}
	var directory strings.Builder
	for _, c := range kept {
		fmt.Fprintln(&directory, c.Name, c.Kind)
		b.add(memberSectionPrefix+c.Name, c.trained.Bytes())
	}
	b.add(membersSection, []byte(directory.String()))
	b.add(gateSection, g.Bytes())
	return nil
}

func (m *Model) openSecondPass() (err error) {
	ngrams := m.ngramMembers()
	m.gate = gate.Fixed(memberWeights(ngrams))
	if directory := m.Section(membersSection); len(directory) > 0 {
		if err := m.openMembers(string(directory)); err != nil {
			return err
		}
		m.gate, err = gate.Load(m.Section(gateSection))
		if err != nil {
			return err
		}
	}
	count := len(ngrams) + len(m.members)
	m.weights = m.gate.Weights
	m.logLinear = make([]float64, count)
	if image := m.Section(tunedWeightsSection); image != nil {
		r := flat.NewReader(image)
		m.weights = flat.Get[float64](r)
		m.logLinear = flat.Get[float64](r)
	}
	if len(m.gate.Weights) != count || len(m.weights) != count || len(m.logLinear) != count {
		return fmt.Errorf("mixture weights: %w", flat.ErrDamaged)
	}
	return nil
}

func (m *Model) openMembers(directory string) error {
	known := descriptions(m.families.describe())
	for line := range strings.Lines(directory) {
		name, kind, _ := strings.Cut(strings.TrimSpace(line), " ")
		d, ok := findStored(known, name, kind)
		switch {
		case !ok:
			return fmt.Errorf("second-pass model %.40q is of the unknown kind %.40q: "+
				"open the file with the program that built it (OpenOptions.Families), or with a newer twopass", name, kind)
		case slices.ContainsFunc(m.members, func(earlier Member) bool { return earlier.Name == name }):
			return fmt.Errorf("second-pass model %.40q is listed twice: %w", name, flat.ErrDamaged)
		case d.Needs&pass2.NeedsTagger != 0 && m.tagger == nil:
			return errNoTagger
		}
		loaded, err := d.Load(m.Section(memberSectionPrefix+name), m.base())
		if err != nil {
			return fmt.Errorf("second-pass model %s: %w", name, err)
		}
		m.members = append(m.members, Member{name, loaded})
	}
	return nil
}

func (m *Model) base() pass2.Base { return pass2.Base{NGram: m.ngram, Tagger: m.tagger} }

// Members returns the second-pass models beside the n-grams, which come before them in a mixture.
func (m *Model) Members() []Member { return m.members }

// NewMixture returns one stream's view of all the second-pass models. It is a *pass2.Mixture unless
// there is only the n-gram.
func (m *Model) NewMixture() (pass2.Model, error) {
	if m.sections == nil {
		return nil, ErrClosed
	}
	members := m.newMembers()
	if len(members) == 1 {
		return members[0].Model, nil
	}
	mixture, err := m.gate.Mix(members, m.weights)
	if err != nil {
		return nil, err
	}
	if len(m.members) > 0 && m.closedVocabulary() {
		mixture.CloseVocabulary()
	}
	return mixture, nil
}

func (m *Model) newMembers() []pass2.Member {
	members := m.ngramMembers()
	for _, stored := range m.members {
		members = append(members, pass2.Member{Name: stored.Name, Model: stored.NewModel()})
	}
	return members
}

// NewStream returns an empty stream over a new mixture.
func (m *Model) NewStream() (*pass2.Stream, error) {
	mixture, err := m.NewMixture()
	if err != nil {
		return nil, err
	}
	stream := pass2.NewStream(m.Vocabulary(), mixture)
	stream.SetBaseline(m.NewMixture)
	if err := stream.SetLogLinear(m.logLinear); err != nil {
		return nil, err
	}
	return stream, nil
}

// ngramMembers returns the n-gram, or each of the n-grams that are interpolated.
func (m *Model) ngramMembers() []pass2.Member {
	if m.interpolated == nil {
		return []pass2.Member{{Name: "ngram", Model: pass2.NGram(m.ngram), Weight: 1}}
	}
	var members []pass2.Member
	weights := m.interpolated.Weights()
	for i, component := range m.interpolated.Components() {
		name := fmt.Sprintf("ngram-%d", i+1)
		members = append(members, pass2.Member{Name: name, Model: component, Weight: max(weights[i], 1e-12)})
	}
	return members
}

func memberWeights(members []pass2.Member) (weights []float64) {
	for _, m := range members {
		weights = append(weights, m.Weight)
	}
	return weights
}
