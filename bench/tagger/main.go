// Command tagger measures the tagger on each language's treebank, with the
// whole sentence and on-line, and times it on the French training text.
//
//	TWOPASS_DATA=DIR go run ./bench/tagger [-split test|dev]
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/file/treebank"
	"github.com/twopass/twopass/lexicon"
)

func main() {
	split := flag.String("split", "test", "the treebank file to score: test or dev")
	flag.Parse()
	if err := run(os.Getenv("TWOPASS_DATA"), *split); err != nil {
		log.Fatal(err)
	}
}

// A setup is what one row's tagger is learnt from.
type setup struct {
	language        string
	treebank, morph bool
}

func run(data, split string) error {
	if data == "" {
		return errors.New("set TWOPASS_DATA to the data folder")
	}
	fmt.Println("| Language | Learnt from | Words | Classes | " +
		"POS, sentence | POS, on-line | Class, sentence | Class, on-line |")
	fmt.Println("|---|---|---|---|---|---|---|---|")
	for _, s := range []setup{
		{"fr", true, true}, {"fr", true, false}, {"fr", false, true},
		{"pt", true, true}, {"pt", true, false}, {"lt", true, false}, {"en", true, false},
	} {
		if err := s.report(data, split); err != nil {
			return err
		}
	}
	return speed(data)
}

func (s setup) options(data string) (o hybrid.TaggerOptions, name string) {
	if s.treebank {
		o.Treebanks = []string{filepath.Join(data, "treebank", s.language, "train.conllu.gz")}
		name = "treebank"
	}
	if s.morph {
		o.Morph = []string{filepath.Join(data, "lexicon", s.language+".morph.tsv.gz")}
		name = "treebank, lexicon"
	}
	if !s.treebank {
		name = "lexicon, untagged text"
	}
	return o, name
}

func (s setup) report(data, split string) error {
	gold, err := treebank.Read(filepath.Join(data, "treebank", s.language, split+".conllu.gz"), textio.Options{})
	if err != nil {
		return err
	}
	o, name := s.options(data)
	text := &lexicon.Corpus{}
	if !s.treebank {
		text, err = readText(data, s.language)
		if err != nil {
			return err
		}
	}
	v, err := vocabulary(text.Vocabulary, gold)
	if err != nil {
		return err
	}
	o.Text = text.Words
	tagger, err := hybrid.TrainTagger(context.Background(), v, o)
	if err != nil {
		return err
	}
	var whole, online tally
	for _, sentence := range gold {
		words := make([]lexicon.Word, len(sentence))
		for i, token := range sentence {
			words[i] = v.ID(token.Form)
		}
		belief := tagger.Begin()
		for i, class := range tagger.Tag(words) {
			belief = tagger.Next(belief, words[i])
			whole.add(tagger.Classes()[class], sentence[i].Tag)
			online.add(tagger.Classes()[belief.Best()], sentence[i].Tag)
		}
	}
	percent := func(n int) float64 { return 100 * float64(n) / float64(whole.words) }
	fmt.Printf("| %s | %s | %d | %d | %.2f%% | %.2f%% | %.2f%% | %.2f%% |\n",
		s.language, name, whole.words, len(tagger.Classes())-1,
		percent(whole.pos), percent(online.pos), percent(whole.class), percent(online.class))
	return nil
}

func readText(data, language string) (*lexicon.Corpus, error) {
	return corpus.Read([]string{filepath.Join(data, "text", language, "train.txt.gz")}, nil, corpus.Options{})
}

// vocabulary adds the scored words to a text's, if any. That teaches the tagger
// nothing: a word that its training files lack has guessed readings.
func vocabulary(text *lexicon.Vocabulary, sentences []treebank.Sentence) (*lexicon.Vocabulary, error) {
	var words []string
	seen := map[string]bool{}
	add := func(word string) {
		if !seen[word] {
			words = append(words, word)
			seen[word] = true
		}
	}
	for w := 0; text != nil && w < text.Len(); w++ {
		add(text.Spelling(lexicon.Word(w)))
	}
	for _, sentence := range sentences {
		for _, token := range sentence {
			add(token.Form)
		}
	}
	return lexicon.NewVocabulary(words)
}

type tally struct{ words, pos, class int }

func (t *tally) add(got hybrid.Features, want treebank.Tag) {
	t.words++
	if got.POS == want.POS {
		t.pos++
		if got.String() == want.String() {
			t.class++
		}
	}
}

func speed(data string) error {
	text, err := readText(data, "fr")
	if err != nil {
		return err
	}
	o, _ := setup{"fr", true, true}.options(data)
	start := cpuTime()
	tagger, err := hybrid.TrainTagger(context.Background(), text.Vocabulary, o)
	if err != nil {
		return err
	}
	trained := cpuTime()
	tagger.Tag(text.Words)
	tagged := cpuTime()
	belief := tagger.Begin()
	for _, w := range text.Words {
		belief = tagger.Next(belief, w)
	}
	fmt.Printf("\nFrench, %d tokens, CPU time: training %.1f s, whole sentences %.1f s, on-line %.1f s. "+
		"The tagger takes %.1f MB.\n", len(text.Words),
		trained-start, tagged-trained, cpuTime()-tagged, float64(len(tagger.Bytes()))/1e6)
	return nil
}

// cpuTime is in seconds.
func cpuTime() float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		log.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}
