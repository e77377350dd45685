package twopass

import (
	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/pass2"
	"github.com/twopass/twopass/tree"
)

// Tree returns the lexicon as a prefix tree, or nil if the model has no lexicon.
func (m *Model) Tree() *tree.Tree { return m.parts().Tree() }

// VisualTree returns the prefix tree over visyllables, or nil if the model was built
// without visemes.
func (m *Model) VisualTree() *tree.Tree { return m.parts().VisualTree() }

// VisualNetwork returns what a first pass over visyllables searches: [Model.VisualTree] with the
// same look-ahead and word pairs as [Model.Network]. It fails if the model was built without
// visemes, or by a release that stored only the tree.
func (m *Model) VisualNetwork() (*pass1.Network, error) { return m.parts().VisualNetwork() }

// Visyllables returns a word's visyllabic transcriptions, such as [[du du]] for the
// Portuguese "tudo", or none. It suits lattice.TrellisOptions.Visyllables.
func (m *Model) Visyllables(word string) [][]string { return m.parts().Visyllables(word) }

// Network returns what the first pass searches, or nil if the model has no lexicon.
func (m *Model) Network() *pass1.Network { return m.parts().Network() }

// NewScorer returns the first-pass calls for one decoder thread.
func (m *Model) NewScorer(o pass1.Options) (*pass1.Scorer, error) {
	if m.Network() == nil {
		return nil, build.ErrNoLexicon
	}
	return m.Network().NewScorer(o)
}

// NewStream returns an empty stream for one speaker or recording, with every
// second-pass model that was built. Streams are independent of each other.
func (m *Model) NewStream() (*pass2.Stream, error) { return m.parts().NewStream() }

// SearchOptions returns the options for [pass2.Rescore] that [Model.Tune] or the recipe stored in
// the model. Those that neither set are zero.
func (m *Model) SearchOptions() (pass2.SearchOptions, error) { return m.parts().SearchOptions() }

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
				seen[err.Error()] = true
				rejected = append(rejected, err)
			}
		}
	}
	return rejected
}
