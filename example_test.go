package twopass_test

import (
	"context"
	"fmt"
	"log"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/pass2"
)

// Build a model from text, and rescore a decoder's lattices with it.
func Example() {
	ctx := context.Background()
	model, err := twopass.Build(ctx, twopass.BuildOptions{Text: []string{"examples/data/train.txt"}})
	if err != nil {
		log.Fatal(err)
	}
	err = model.Rescore(ctx, []string{"examples/data/lattices"}, twopass.RescoreOptions{}, func(r *pass2.Result) error {
		fmt.Println(r.ID, r.Path)
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// voyage-1 the crew raised the sail at dawn
	// voyage-2 we could see the light on the shore
}
