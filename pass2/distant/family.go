package distant

import (
	"context"

	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/pass2"
)

// recipe is this family's part of the table [second_pass]; docs/models.md explains the keys.
type recipe struct {
	Distance int `toml:"distance"`       // words between the history and its word
	Cutoff   int `toml:"distant_cutoff"` // the longest n-grams are dropped if they occur so often or less
}

// Family describes the distant n-grams, and the crossing-context models M01, M10 and M11 that go
// with the model's own n-gram, M00.
func Family() pass2.Family {
	r := &recipe{Distance: 1, Cutoff: 1}
	crossing, distant := []string{"crossing"}, []string{"distant"}
	const text = pass2.NeedsText
	models := []pass2.Description{
		{Name: "m01", Groups: crossing, Weight: 0.003, Train: r.delayNGram},
		{Name: "m10", Groups: crossing, Weight: 0.003, Needs: text, Train: r.trainer(0, false)},
		{Name: "m11", Groups: crossing, Weight: 0.05, Needs: text, Train: r.trainer(0, true)},
		{Name: "distant-bigram", Groups: distant, Weight: 0.03, Needs: text, Train: r.trainer(2, true)},
		{Name: "distant-trigram", Groups: distant, Weight: 0.03, Needs: text, Train: r.trainer(3, true)},
	}
	for i := range models {
		models[i].Kind = "distant"
		models[i].Load = func(image []byte, base pass2.Base) (pass2.Trained, error) { return load(image, base.NGram) }
	}
	return pass2.Family{Table: "second_pass", Settings: r, Check: r.check, Models: models}
}

func (r *recipe) check() error {
	if r.Cutoff < 0 {
		return settings.Invalid("second_pass.distant_cutoff", r.Cutoff, "0 or more")
	}
	return settings.InRange("second_pass.distance", r.Distance, 1, maxDistance)
}

func (r *recipe) delayNGram(_ context.Context, in *pass2.Inputs) (pass2.Trained, error) {
	return &distantNGram{in.NGram, r.Distance, in.NGram}, nil
}

// trainer estimates an n-gram at the recipe's distance, to be used there or, if not delayed, next
// to its history. Order 0 is that of the model's own n-gram, but 2 or 3.
func (r *recipe) trainer(order int, delayed bool) func(context.Context, *pass2.Inputs) (pass2.Trained, error) {
	return func(ctx context.Context, in *pass2.Inputs) (pass2.Trained, error) {
		n := order
		if n == 0 {
			n = min(max(in.NGram.Order(), 2), 3)
		}
		m, err := r.estimate(ctx, in.Train, n)
		if err != nil {
			return nil, err
		}
		if !delayed {
			return &distantNGram{m, 0, in.NGram}, nil
		}
		return &distantNGram{m, r.Distance, in.NGram}, nil
	}
}
