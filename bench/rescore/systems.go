package main

import (
	"log"
	"path/filepath"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/pass2"
)

// A system is a model and a way to search with it.
type system struct {
	title         string
	name          string // of the model's file
	train, sphinx bool   // whether it has the training text and PocketSphinx's model
	with          string
	order         int
	set           []string // recipe entries
	textDev       bool     // weights are learnt on the dev text, not on the dev speech's transcripts
	tuned         bool
	variant       bool // of the system before it, and so not a baseline for the next
	search        []func(*pass2.SearchOptions)
}

var (
	trainTrigram = system{title: "Train trigram", name: "trigram", train: true, with: "none"}
	tunedCaches  = system{
		title: "Both, with caches, tuned",
		name:  "caches", train: true, sphinx: true, with: "caches", tuned: true,
	}
	tunedAuto = system{
		title: "Both, `--with auto`, tuned",
		name:  "auto", train: true, sphinx: true, with: "auto", tuned: true,
	}

	systems = []system{
		{title: "en-us.lm.bin", name: "en-us", sphinx: true, with: "none"},
		trainTrigram,
		{title: "Both, interpolated", name: "mixed", train: true, sphinx: true, with: "none"},
		{
			title: "The same, merged into one back-off model",
			name:  "merged", train: true, sphinx: true, with: "none",
			set: []string{"ngram.mixture=merged"}, variant: true,
		},
		tunedCaches.untuned("Both, with caches"),
		tunedCaches,
		tunedCaches.searched("The same without word biases", noBias),
		tunedCaches.searched("The same without word biases and MBR", noBias, noMBR),
		tunedAuto.untuned("Both, `--with auto`"),
		tunedAuto,
		tunedAuto.searched("The same without word biases", noBias),
		tunedAuto.searched("The same without MBR", noMBR),
		tunedAuto.searched("The same with posterior commits", commitPosteriors),
		{
			title: "Both, `--with auto --order 4`, weights from the dev text, tuned",
			name:  "auto4", train: true, sphinx: true, with: "auto", order: 4, textDev: true, tuned: true,
		},
	}
)

func noBias(o *pass2.SearchOptions) { o.WordBias = nil }

func noMBR(o *pass2.SearchOptions) { o.MBR = false }

func commitPosteriors(o *pass2.SearchOptions) { o.CommitPosteriors = true }

func (s system) untuned(title string) system {
	s.title = title
	s.tuned = false
	return s
}

func (s system) searched(title string, changes ...func(*pass2.SearchOptions)) system {
	s.title = title
	s.variant = true
	s.search = changes
	return s
}

func (s system) file() string {
	if s.tuned {
		return s.name + "-tuned"
	}
	return s.name
}

// model builds a system's model from the training and dev data alone.
func (l *lab) model(s system) (*twopass.Model, error) {
	report := func(line string) { log.Print(line) }
	built, err := l.cached(s.name, func() (*twopass.Model, error) {
		o := twopass.BuildOptions{With: []string{s.with}, Order: s.order, Set: s.set, Report: report}
		if s.train {
			o.Text = []string{filepath.Join(l.data, "text", "en", "train.txt.gz")}
		}
		if s.sphinx {
			o.LM = []string{filepath.Join(l.sphinx, "en-us.lm.bin")}
		}
		if s.textDev {
			o.Dev = filepath.Join(l.data, "text", "en", "dev.txt.gz")
		} else if s.train && s.sphinx {
			o.Dev = l.speech("dev", "text")
		}
		return twopass.Build(l.ctx, o)
	})
	if err != nil || !s.tuned {
		return built, err
	}
	defer built.Close()
	return l.cached(s.file(), func() (*twopass.Model, error) {
		o := twopass.TuneOptions{Reference: l.speech("dev", "text"), Report: report}
		return built.Tune(l.ctx, []string{l.speech("dev", "lattices")}, o)
	})
}

// with calls use with a system's model and search options, unless -only leaves it out.
func (l *lab) with(s system, use func(*twopass.Model, pass2.SearchOptions) error) error {
	if !l.only.MatchString(s.file()) {
		return nil
	}
	m, err := l.model(s)
	if err != nil {
		return err
	}
	defer m.Close()
	o, err := m.SearchOptions()
	if err != nil {
		return err
	}
	for _, change := range s.search {
		change(&o)
	}
	return use(m, o)
}

func (l *lab) eachTimedSystem(measure func(system, *pass2.Stream, pass2.SearchOptions) error) error {
	for _, s := range []system{trainTrigram, tunedCaches, tunedAuto} {
		err := l.with(s, func(m *twopass.Model, o pass2.SearchOptions) error {
			stream, err := m.NewStream()
			if err != nil {
				return err
			}
			return measure(s, stream, o)
		})
		if err != nil {
			return err
		}
	}
	return nil
}
