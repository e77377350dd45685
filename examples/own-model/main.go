// Command own-model adds a second-pass model of its own to twopass: it builds, saves, opens, tunes
// and rescores with the mixture of that model and the library's caches.
//
//	go run ./examples/own-model examples/data own.tpm
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/pass2"
)

var families = []func() pass2.Family{lengthFamily}

func main() {
	if len(os.Args) != 3 {
		log.Fatal("give the folder of example data and the model to write")
	}
	ctx := context.Background()
	data, path := os.Args[1], os.Args[2]
	for _, step := range []func(context.Context, string, string) error{build, tune, rescore} {
		if err := step(ctx, data, path); err != nil {
			log.Fatal(err)
		}
	}
}

func build(ctx context.Context, data, path string) error {
	model, err := twopass.Build(ctx, twopass.BuildOptions{
		Text:     []string{filepath.Join(data, "train.txt")},
		Dev:      filepath.Join(data, "dev.txt"),
		Families: families,
		With:     []string{"sentence-length", "caches"},
		Set:      []string{"length.longest=12"},
		Report:   func(line string) { fmt.Println(line) },
	})
	if err != nil {
		return err
	}
	return model.Save(ctx, path)
}

func tune(ctx context.Context, data, path string) error {
	model, err := twopass.Open(path, twopass.OpenOptions{Families: families})
	if err != nil {
		return err
	}
	defer model.Close()
	lattices := []string{filepath.Join(data, "lattices")}
	tuned, err := model.Tune(ctx, lattices, twopass.TuneOptions{Reference: filepath.Join(data, "reference.txt")})
	if err != nil {
		return err
	}
	return tuned.Save(ctx, path)
}

func rescore(ctx context.Context, data, path string) error {
	model, err := twopass.Open(path, twopass.OpenOptions{Families: families})
	if err != nil {
		return err
	}
	defer model.Close()
	lattices := []string{filepath.Join(data, "lattices")}
	return model.Rescore(ctx, lattices, twopass.RescoreOptions{}, func(r *pass2.Result) error {
		_, err := fmt.Println(r.ID, r.Path)
		return err
	})
}
