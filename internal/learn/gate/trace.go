package gate

import (
	"context"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// Trace is what one model said at each token of a text. Weights are fitted to
// traces, so each model reads the text only once.
type Trace struct {
	Probs    []float32 // -1 where the model abstained
	Features []float32 // Width for each token
	Width    int
}

// Record runs m over text, starting afresh at each document.
func Record(ctx context.Context, m pass2.Model, text *lexicon.Corpus) (*Trace, error) {
	t := &Trace{Probs: make([]float32, 0, len(text.Words))}
	abstainer, _ := m.(pass2.Abstainer)
	source, _ := m.(FeatureSource)
	note := func(s pass2.State, w lexicon.Word) {
		if abstainer != nil && abstainer.Abstains(s) {
			t.Probs = append(t.Probs, -1)
		} else {
			t.Probs = append(t.Probs, float32(m.Prob(s, w)))
		}
		if source != nil {
			t.Features = source.Features(s, t.Features)
		}
	}
	for d := range text.Documents {
		m.Reset()
		for words := range corpus.Sentences(text.Document(d)) {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			s := m.Begin()
			for n := 0; n < len(words); n++ {
				if n == corpus.MaxSentence {
					m.Commit(words[:n], nil)
					s, words, n = m.Begin(), words[n:], 0
				}
				note(s, words[n])
				s = m.Next(s, words[n])
			}
			note(s, lexicon.End)
			m.Commit(words, nil)
		}
	}
	t.Width = len(t.Features) / max(len(t.Probs), 1)
	return t, nil
}

// Data is a text with the traces of a mixture's members on it. The first never abstains.
type Data struct {
	Text   *lexicon.Corpus
	Traces []*Trace
}

// token is a known word of the text. Unknown words are left out of every fit,
// as they are of the perplexity.
type token struct {
	index, position int32
	last            [2]lexicon.Word
}

// tokens lists the known words of a text with their histories.
func tokens(text []lexicon.Word) []token {
	start := token{last: [2]lexicon.Word{lexicon.Begin, lexicon.Begin}}
	list := make([]token, 0, len(text))
	t := start
	for i, w := range text {
		t.index = int32(i)
		if w != lexicon.Unknown {
			list = append(list, t)
		}
		t.position++
		t.last = [2]lexicon.Word{w, t.last[0]}
		if w == lexicon.End {
			t = start
		}
	}
	return list
}

// rows gathers the members' probabilities: one row for each token.
func (d Data) rows(list []token) []float64 {
	rows := make([]float64, 0, len(list)*len(d.Traces))
	for _, t := range list {
		for _, trace := range d.Traces {
			rows = append(rows, float64(trace.Probs[t.index]))
		}
	}
	return rows
}

// Perplexity is that of the mixture with g's weights on d. It plays the traces
// back through a pass2.Mixture, and so measures the code that streams run.
func (g *Gate) Perplexity(d Data) (float64, error) {
	members := make([]pass2.Member, len(d.Traces))
	for i, t := range d.Traces {
		members[i].Model = &playback{Trace: t}
	}
	m, err := g.Mix(members, g.Weights)
	if err != nil {
		return 0, err
	}
	var total pass2.Perplexity
	var logProbs []float64
	for i := range d.Text.Documents {
		m.Reset()
		for words := range corpus.Sentences(d.Text.Document(i)) {
			logProbs = pass2.LogProbs(logProbs[:0], m, words)
			for j, w := range words {
				total.Add(w, logProbs[j])
			}
			total.Add(lexicon.End, logProbs[len(words)])
			m.Commit(words, nil)
		}
	}
	return total.Value(), nil
}

// playback is a model that repeats a trace. Its handles are token numbers.
type playback struct {
	*Trace
	committed int
}

func (p *playback) Begin() pass2.State { return pass2.State(p.committed) }

func (p *playback) Prob(s pass2.State, _ lexicon.Word) float64 { return float64(p.Probs[s]) }

func (p *playback) Next(s pass2.State, _ lexicon.Word) pass2.State { return s + 1 }

func (p *playback) Commit(words []lexicon.Word, _ []float64) { p.committed += len(words) + 1 }

func (p *playback) Reset() {}

func (p *playback) Reach() int { return 0 }

func (p *playback) Abstains(s pass2.State) bool { return p.Probs[s] < 0 }

func (p *playback) Features(s pass2.State, dst []float32) []float32 {
	return append(dst, p.Trace.Features[int(s)*p.Width:][:p.Width]...)
}
