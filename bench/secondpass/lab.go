package main

import (
	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// A lab holds one corpus. Each model reads its dev and test texts once, and
// every mixture is then fitted and measured on the traces.
type lab struct {
	name             string
	train, dev, test *lexicon.Corpus
}

// traces are one model's, on the dev and the test text.
type traces struct{ dev, test *gate.Trace }

func newLab(language string) *lab {
	train := readText(language, "train", nil)
	return &lab{language, train, readText(language, "dev", train.Vocabulary), readText(language, "test", train.Vocabulary)}
}

func (l *lab) record(m pass2.Model) traces {
	return traces{must(gate.Record(ctx, m, l.dev)), must(gate.Record(ctx, m, l.test))}
}

// A mixture has weights that were fitted on the dev text.
type mixture struct {
	gate      *gate.Gate
	dev, test gate.Data
}

func (l *lab) mix(o gate.Options, members ...traces) mixture {
	m := mixture{dev: gate.Data{Text: l.dev}, test: gate.Data{Text: l.test}}
	for _, t := range members {
		m.dev.Traces, m.test.Traces = append(m.dev.Traces, t.dev), append(m.test.Traces, t.test)
	}
	m.gate = must(gate.Fit(ctx, m.dev, o))
	return m
}

func (m mixture) onTest() float64 { return must(m.gate.Perplexity(m.test)) }
