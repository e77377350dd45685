package homophone

import (
	"context"
	"errors"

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
			return trainCache(in, newGraph(in.Homophones, in.Base))
		},
		Load: func(image []byte, base pass2.Base) (pass2.Trained, error) {
			return loadCache(image, base)
		},
	}}}
}
