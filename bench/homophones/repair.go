package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"github.com/twopass/twopass/internal/eval/wer"
	"github.com/twopass/twopass/internal/words/homophone"
)

// asFile repairs sentences as the command does.
func asFile(h *homophone.Repairer, sentences [][]string) (repaired [][]string) {
	file := must(os.CreateTemp("", "homophones"))
	defer os.Remove(file.Name())
	for _, words := range sentences {
		must(fmt.Fprintln(file, strings.Join(words, " ")))
	}
	if err := file.Close(); err != nil {
		log.Panic(err)
	}
	var out strings.Builder
	if err := h.RepairFile(context.Background(), &out, file.Name()); err != nil {
		log.Panic(err)
	}
	for line := range strings.Lines(out.String()) {
		repaired = append(repaired, strings.Fields(line))
	}
	return repaired
}

// lineByLine repairs sentences with one call for each.
func lineByLine(h *homophone.Repairer, sentences [][]string) (repaired [][]string) {
	for _, words := range sentences {
		repaired = append(repaired, strings.Fields(h.Repair(strings.Join(words, " "))))
	}
	return repaired
}

// reportScrambled gives the product the sentences with a random spelling of each homophone.
func reportScrambled(name string, h *homophone.Repairer, sentences [][]string) {
	random := rand.New(rand.NewPCG(1, 2))
	heard := make([][]string, len(sentences))
	total := 0
	for i, words := range sentences {
		for _, word := range words {
			spellings := append(h.Of(word), word)
			heard[i] = append(heard[i], spellings[random.IntN(len(spellings))])
			total += min(len(spellings)-1, 1)
		}
	}
	right := func(repaired [][]string) float64 {
		wrong := 0
		for i, words := range sentences {
			for j, word := range words {
				if repaired[i][j] != word {
					wrong++
				}
			}
		}
		return 100 - 100*float64(wrong)/float64(total)
	}
	fmt.Printf("| %s | %d | %.2f%% | %.2f%% |\n", name, total, right(asFile(h, heard)), right(lineByLine(h, heard)))
}

// reportRecognisers counts word errors in what recognisers wrote. The first half of it is the dev split.
func reportRecognisers(h *homophone.Repairer, folder, split string) {
	read := func(name string) [][]string {
		sentences := must(readSentences(filepath.Join(folder, name)))
		if split == "dev" {
			return sentences[:len(sentences)/2]
		}
		return sentences[len(sentences)/2:]
	}
	heard, references := read("heard"), read("text")
	row := func(name string, sentences [][]string) {
		errors := 0
		for i, words := range sentences {
			errors += must(wer.Count(references[i], words)).Errors()
		}
		fmt.Printf("| %s | %d |\n", name, errors)
	}
	fmt.Println("| Recognisers' text | Word errors |\n|---|---|")
	row("As written", heard)
	row("Repaired as a file", asFile(h, heard))
	row("Line by line, each judged alone", lineByLine(h, heard))
	row("`--trust 1.5`", asFile(must(h.WithTrust(1.5)), heard))
	row("`--trust 0`", asFile(must(h.WithTrust(0)), heard))
}
