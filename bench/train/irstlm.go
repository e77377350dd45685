package main

import (
	"context"
	"fmt"
	"io"
	"math"

	"github.com/twopass/twopass/internal/file/atomicfile"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/arpa"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// irstlm compares Witten-Bell trigrams with IRSTLM's. To show where the difference
// comes from, it also scores our model with IRSTLM's unigrams put beneath it.
func (b *bench) irstlm() error {
	fmt.Println("| Language | IRSTLM | twopass | twopass over IRSTLM's unigrams | IRSTLM's P(`<unk>`) |")
	fmt.Println("|---|---|---|---|---|")
	for _, language := range []string{"en", "lt"} {
		train, err := corpus.Read([]string{b.text(language, "train")}, nil, corpus.Options{})
		if err != nil {
			return err
		}
		theirs, err := b.trainIRSTLM(train)
		if err != nil {
			return err
		}
		ours, err := estimate.FromCorpus(context.Background(), train, estimate.Options{Smoothing: estimate.WittenBell})
		if err != nil {
			return err
		}
		fmt.Printf("| %s |", language)
		for _, table := range []*ngram.Table{theirs, ours, withUnigrams(ours, theirs)} {
			result, err := perplexity(table, b.text(language, "test"))
			if err != nil {
				return err
			}
			fmt.Printf(" %.2f |", result)
		}
		fmt.Printf(" %.2f%% |\n", 100*pow10(theirs.Orders[0].Probs[lexicon.Unknown]))
	}
	return nil
}

func (b *bench) trainIRSTLM(train *lexicon.Corpus) (*ngram.Table, error) {
	text := b.file("marked.txt")
	err := atomicfile.Write(context.Background(), text, func(w io.Writer) error {
		for sentence := range corpus.Sentences(train.Words) {
			fmt.Fprint(w, "<s> ")
			for _, word := range sentence {
				fmt.Fprint(w, train.Vocabulary.Spelling(word), " ")
			}
			fmt.Fprintln(w, "</s>")
		}
		return nil // Write reports a failure when it flushes
	})
	if err != nil {
		return nil, err
	}
	model := b.file("irstlm.arpa")
	err = new(cost).run("irstlm", "tlm", "-tr="+text, "-n=3", "-lm=wb", "-ps=no", "-o="+model)
	if err != nil {
		return nil, err
	}
	r, err := textio.Open(model, textio.Options{})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return arpa.Read(r)
}

func pow10(log float32) float64 { return math.Pow(10, float64(log)) }

// withUnigrams returns an interpolated trigram with another model's unigrams. A
// change δ in P(w) changes P(w|v) by γ(v) δ, and P(w|u v) by γ(u v) γ(v) δ.
func withUnigrams(t, other *ngram.Table) *ngram.Table {
	unigrams, bigrams := t.Orders[0], t.Orders[1]
	change := make([]float64, len(unigrams.Probs))
	for word, prob := range unigrams.Probs {
		id := other.Vocabulary.ID(t.Vocabulary.Spelling(lexicon.Word(word)))
		change[word] = pow10(other.Orders[0].Probs[id]) - pow10(prob)
	}
	backoffs := map[[2]lexicon.Word]float32{}
	for i, backoff := range bigrams.Backoffs {
		backoffs[[2]lexicon.Word(bigrams.Words[2*i:])] = backoff
	}
	result := &ngram.Table{Vocabulary: t.Vocabulary}
	for i, order := range t.Orders {
		probs := make([]float32, len(order.Probs))
		for j, prob := range order.Probs {
			gram := order.Words[j*(i+1):][:i+1]
			var weight float32 // log10 of the product of the γs
			if i >= 1 {
				weight += unigrams.Backoffs[gram[i-1]]
			}
			if i == 2 {
				weight += backoffs[[2]lexicon.Word(gram)]
			}
			probs[j] = float32(math.Log10(pow10(prob) + pow10(weight)*change[gram[i]]))
		}
		order.Probs = probs
		result.Orders = append(result.Orders, order)
	}
	return result
}
