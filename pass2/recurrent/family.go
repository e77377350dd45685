package recurrent

import (
	"cmp"
	"fmt"

	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/internal/learn/vector"
	"github.com/twopass/twopass/pass2"
)

// recipe is the table [grammar.recurrent]; docs/grammar.md explains the keys.
type recipe struct {
	Width  int     `toml:"width"` // of the state
	Words  int     `toml:"words"` // the most frequent words that get an input row of their own
	Epochs float64 `toml:"epochs"`
	Window int     `toml:"window"` // committed tokens that a stream adapts to
}

// Family describes the model "recurrent".
func Family() pass2.Family {
	r := &recipe{Width: 128, Words: 10_000, Epochs: 2, Window: 50_000}
	return pass2.Family{Table: "grammar.recurrent", Settings: r, Check: r.check, Models: []pass2.Description{{
		Name: "recurrent", Groups: []string{"classes"}, Auto: true, Weight: 1.5, Needs: pass2.NeedsText,
		Train: r.train,
		Load: func(image []byte, base pass2.Base) (pass2.Trained, error) {
			return load(image, base.NGram.Vocabulary().Len())
		},
	}}}
}

func (r *recipe) check() error {
	err := cmp.Or(
		settings.InRange("grammar.recurrent.width", r.Width, vector.Lanes, maxWidth),
		settings.InRange("grammar.recurrent.words", r.Words, 0, 100_000),
		settings.InRange("grammar.recurrent.epochs", r.Epochs, 0.01, 100),
		settings.InRange("grammar.recurrent.window", r.Window, 0, maxWindow),
	)
	if err == nil && r.Width%vector.Lanes != 0 {
		return settings.Invalid("grammar.recurrent.width", r.Width, fmt.Sprint("a multiple of ", vector.Lanes))
	}
	return err
}

// FollowsSentence tells homophone repair that the model carries the whole sentence in its state.
func (*network) FollowsSentence() {}
