// Command tagger measures the tagger on each language's treebank, with the
// whole sentence and on-line, and times it on the French training text.
//
//	TWOPASS_DATA=DIR go run ./bench/tagger [-split test|dev]
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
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
	data := os.Getenv("TWOPASS_DATA")
	if data == "" {
		log.Fatal("set TWOPASS_DATA to the data folder")
	}
	fmt.Println("| Language | Learnt from | Words | Classes | " +
		"POS, sentence | POS, on-line | Class, sentence | Class, on-line |")
	fmt.Println("|---|---|---|---|---|---|---|---|")
	for _, s := range []setup{
		{"fr", "treebank, lexicon"}, {"fr", "treebank"}, {"fr", "lexicon, untagged text"},
		{"pt", "treebank, lexicon"}, {"pt", "treebank"}, {"lt", "treebank"}, {"en", "treebank"},
	} {
		s.report(data, *split)
	}
	speed(data)
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// A setup is what one row's tagger is learnt from.
type setup struct{ language, sources string }

func (s setup) options(data string) (o hybrid.TaggerOptions) {
	if strings.Contains(s.sources, "treebank") {
		o.Treebanks = []string{filepath.Join(data, "treebank", s.language, "train.conllu.gz")}
	}
	if strings.Contains(s.sources, "lexicon") {
		o.Morph = []string{filepath.Join(data, "lexicon", s.language+".morph.tsv.gz")}
	}
	return o
}

func (s setup) report(data, split string) {
	gold := must(treebank.Read(filepath.Join(data, "treebank", s.language, split+".conllu.gz"), textio.Options{}))
	o := s.options(data)
	text := &lexicon.Corpus{}
	if o.Treebanks == nil {
		text = readText(data, s.language)
	}
	v := must(vocabulary(text.Vocabulary, gold))
	o.Text = text.Words
	tagger := must(hybrid.TrainTagger(context.Background(), v, o))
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
		s.language, s.sources, whole.words, len(tagger.Classes())-1,
		percent(whole.pos), percent(online.pos), percent(whole.class), percent(online.class))
}

func readText(data, language string) *lexicon.Corpus {
	return must(corpus.Read([]string{filepath.Join(data, "text", language, "train.txt.gz")}, nil, corpus.Options{}))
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

func speed(data string) {
	text := readText(data, "fr")
	o := setup{"fr", "treebank, lexicon"}.options(data)
	start := cpuTime()
	tagger := must(hybrid.TrainTagger(context.Background(), text.Vocabulary, o))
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
}

// cpuTime is in seconds.
func cpuTime() float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		log.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}
