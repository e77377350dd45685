package ctc_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1/ctc"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func Example() {
	const data = "../../examples/data/"
	m, err := twopass.Build(context.Background(), twopass.BuildOptions{Text: []string{data + "train.txt"}, Lexicon: data + "words.dict"})
	check(err)
	tokens, err := ctc.ReadTokens(data+"tokens.txt", lexicon.ReadOptions{})
	check(err)
	decoder, err := ctc.NewDecoder(m.Network(), tokens, ctc.DefaultOptions())
	check(err)

	emissions, err := ctc.OpenEmissions(data+"emissions/voyage-1.npy", len(tokens.Names))
	check(err)
	defer emissions.Close()
	for {
		frame, err := emissions.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		check(err)
		check(decoder.Step(frame))
	}
	result, err := decoder.Finish()
	check(err)
	fmt.Println(result.Words)
	// Output: [the crew raised the sail at dawn]
}
