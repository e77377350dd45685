package homophone

import (
	"context"
	"errors"

	"github.com/twopass/twopass/internal/words/syntax"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// Family describes the model "homophone-cache".
func Family() pass2.Family {
	return pass2.Family{Models: []pass2.Description{{
		Name: "homophone-cache", Groups: []string{"homophones"}, Auto: true,
		Needs: pass2.NeedsText | pass2.NeedsTagger,
		Suits: func(in *pass2.Inputs) error {
			if len(in.Homophones) == 0 {
				return errors.New("no homophones are known: give --lexicon, or set homophones.sets")
			}
			return nil
		},
		Train: func(_ context.Context, in *pass2.Inputs) (pass2.Trained, error) {
			var dev []lexicon.Word
			if in.Dev != nil {
				dev = in.Dev.Words
			}
			return TrainCache(syntax.TextOf(in), NewGraph(in.Homophones, in.NGram, in.Tagger), dev)
		},
		Load: func(image []byte, base pass2.Base) (pass2.Trained, error) {
			return LoadCache(image, base.NGram, base.Tagger)
		},
	}}}
}
