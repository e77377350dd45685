package main

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

const batchSize = 1024

// queries holds running text, and as many decoder-like queries: the state at one
// random place of the text with the word at another.
type queries struct {
	model       *ngram.Model
	text, words []lexicon.Word
	states, out []ngram.State

	textSearches, decoderSearches int // in the tables above the unigrams
}

// newQueries also writes the queries for the native program.
func newQueries(m *ngram.Model, texts []string, tokenFile, pairFile string) (*queries, error) {
	text, err := corpus.Read(texts, m.Vocabulary(), corpus.Options{})
	if err != nil {
		return nil, err
	}
	q := &queries{model: m, text: text.Words, out: make([]ngram.State, batchSize)}
	var tokens, pairs bytes.Buffer
	before := make([]ngram.State, len(q.text))
	state := m.Begin()
	for i, w := range q.text {
		fmt.Fprintln(&tokens, m.Vocabulary().Spelling(w))
		before[i] = state
		q.textSearches += searches(m, &state, w)
		m.Score(&state, w, &state)
		if w == lexicon.End {
			state = m.Begin()
		}
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for range q.text {
		stateAt := rng.IntN(len(q.text))
		wordAt := rng.IntN(len(q.text))
		fmt.Fprintln(&pairs, stateAt, wordAt)
		q.states = append(q.states, before[stateAt])
		q.words = append(q.words, q.text[wordAt])
		q.decoderSearches += searches(m, &before[stateAt], q.text[wordAt])
	}
	return q, errors.Join(os.WriteFile(tokenFile, tokens.Bytes(), 0o600), os.WriteFile(pairFile, pairs.Bytes(), 0o600))
}

// searches returns how many tables a query reads: one for each context, up to the first miss.
func searches(m *ngram.Model, in *ngram.State, w lexicon.Word) int {
	return min(in.Len(), m.Matched(in, w))
}

func (q *queries) singleText() (sum float64) {
	m := q.model
	begin := m.Begin()
	var state ngram.State
	in := &begin
	for _, w := range q.text {
		sum += float64(m.Score(in, w, &state))
		in = &state
		if w == lexicon.End {
			in = &begin
		}
	}
	return sum
}

func (q *queries) singleDecoder() (sum float64) {
	m := q.model
	states := q.states
	out := (*[batchSize]ngram.State)(q.out)
	for i, w := range q.words {
		sum += float64(m.Score(&states[i], w, &out[i%batchSize]))
	}
	return sum
}

func (q *queries) batchText() float64 {
	state := q.model.Begin()
	return q.inBatches(func(at int, scores []float32) {
		q.model.ScoreSequence(&state, q.text[at:][:len(scores)], scores)
	})
}

func (q *queries) batchDecoder() float64 {
	return q.inBatches(func(at int, scores []float32) {
		q.model.ScoreBatch(q.states[at:], q.words[at:][:len(scores)], q.out, scores)
	})
}

func (q *queries) inBatches(score func(at int, scores []float32)) (sum float64) {
	buffer := make([]float32, batchSize)
	for at := 0; at < len(q.text); at += batchSize {
		scores := buffer[:min(batchSize, len(q.text)-at)]
		score(at, scores)
		for _, s := range scores {
			sum += float64(s)
		}
	}
	return sum
}
