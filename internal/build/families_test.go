package build

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/pass2"
	"github.com/twopass/twopass/pass2/distant"
)

func TestStoredModelsCoverEverySectionAndKind(t *testing.T) {
	paths, err := filepath.Glob("../../testdata/v*/*.tpm")
	require.NoError(t, err)
	var have []string
	for _, path := range paths {
		m, err := Open(path, OpenOptions{})
		require.NoError(t, err)
		for _, s := range m.sections {
			have = append(have, s.Name)
		}
		have = append(have, strings.Fields(string(m.Section(membersSection)))...)
		have = append(have, fmt.Sprint("compact ", m.ngram.Compact()))
		require.NoError(t, m.Close())
	}
	assert.Subset(t, have, []string{
		ngramSection, "compact true", "compact false", componentsSection, interpolationSection, treeSection,
		lookaheadSection, visyllablesSection, visualLookaheadSection, taggerSection, membersSection, gateSection,
		tunedWeightsSection, homophoneSetsSection, homophonesSection, recipeSection,
	})
	for _, d := range descriptions(Families{}.describe()) {
		assert.Contains(t, have, d.Kind)
	}
}

// The text is no text, so any other error was found before it was read.
func TestMistakesShowBeforeTraining(t *testing.T) {
	text := []string{testenv.File(t, "text", "\x00\x01\x02")}
	const dictionary = "../../examples/data/words.dict"
	for want, flags := range map[string]Flags{
		`"cashes" is not a second-pass model`: {With: []string{"cashes"}},
		"give --treebank or --morph":          {With: []string{"hybrid-grammar"}},
		`"none" alone`:                        {With: []string{"none,caches"}},
		"klingon":                             {Lexicon: dictionary, Visemes: "klingon"},
	} {
		flags.Text = text
		_, err := Build(t.Context(), Options{Flags: flags})
		assert.ErrorContains(t, err, want)
	}
}

// delayed returns the library's model m01 under another name and kind.
func delayed(name, kind string) Families {
	return Families{func() pass2.Family {
		d := distant.Family().Models[0]
		d.Name, d.Kind = name, kind
		return pass2.Family{Models: []pass2.Description{d}}
	}}
}

func buildOwn(ctx context.Context, name string, own Families) (*Model, error) {
	flags := Flags{Text: []string{"../../examples/data/train.txt"}, With: []string{name}}
	return Build(ctx, Options{Flags: flags, Families: own})
}

func TestAProgramsOwnModelGoesBeforeTheLibrarys(t *testing.T) {
	m, err := buildOwn(t.Context(), "word-cache", delayed("word-cache", "mine"))
	require.NoError(t, err)
	assert.Equal(t, "word-cache mine\n", string(m.Section(membersSection)))

	path := filepath.Join(t.TempDir(), "own.tpm")
	require.NoError(t, m.Save(t.Context(), path))
	_, err = Open(path, OpenOptions{})
	assert.ErrorContains(t, err, `model "word-cache" is of the unknown kind "mine"`)
	_, err = Build(t.Context(), Options{Flags: Flags{LM: []string{path}}})
	assert.NoError(t, err, "its n-gram is still of use")
}

func TestBadDescriptionsAreRefused(t *testing.T) {
	for name, want := range map[string]string{"two words": "must be 1 to 32", "ngram-2": "reserved"} {
		_, err := buildOwn(t.Context(), "caches", delayed(name, ""))
		assert.ErrorContains(t, err, want)
	}
	untrainable := func() pass2.Family { return pass2.Family{Models: []pass2.Description{{Name: "empty"}}} }
	_, err := buildOwn(t.Context(), "empty", Families{untrainable})
	assert.ErrorContains(t, err, "needs both Train and Load")
}
