package main

import (
	"fmt"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/eval/wer"
	"github.com/twopass/twopass/pass2"
)

// score rescores a split. It also returns the sum of the paths' scores.
func (l *lab) score(m *twopass.Model, o pass2.SearchOptions, split string) (s *wer.Score, total float64, err error) {
	hypotheses := wer.Transcripts{}
	options := twopass.RescoreOptions{Search: &o, Threads: 1}
	err = m.Rescore(l.ctx, []string{l.speech(split, "lattices")}, options, func(r *pass2.Result) error {
		hypotheses[r.ID] = r.Texts()
		total += r.Score
		return nil
	})
	if err != nil {
		return nil, 0, err
	}
	s, err = l.align(split, hypotheses)
	return s, total, err
}

func (l *lab) align(split string, hypotheses wer.Transcripts) (*wer.Score, error) {
	references, err := l.transcripts(split, "text")
	if err != nil {
		return nil, err
	}
	return wer.NewScore(references, hypotheses)
}

func (l *lab) firstPass(split string) (*wer.Score, error) {
	hypotheses, err := l.transcripts(split, "pocketsphinx.hyp")
	if err != nil {
		return nil, err
	}
	return l.align(split, hypotheses)
}

// errorRates prints the ablation. Each row is compared with the latest that is not a variant.
func (l *lab) errorRates() error {
	dev, err := l.firstPass("dev")
	if err != nil {
		return err
	}
	first, err := l.firstPass("test")
	if err != nil {
		return err
	}
	fmt.Println("| System | Dev | Test | 95% interval | Against PocketSphinx | Against the system before |")
	fmt.Println("|---|---|---|---|---|---|")
	fmt.Printf("| PocketSphinx's own result | %.2f | %.2f | %.1f to %.1f | | |\n",
		dev.Total.Rate(), first.Total.Rate(), first.Interval().Low, first.Interval().High)
	paired := func(c wer.Comparison) string {
		return fmt.Sprintf("%+.2f (%+.2f to %+.2f)", c.Difference, c.Interval.Low, c.Interval.High)
	}
	before := first
	for _, s := range systems {
		err := l.with(s, func(m *twopass.Model, o pass2.SearchOptions) error {
			dev, _, err := l.score(m, o, "dev")
			if err != nil {
				return err
			}
			test, _, err := l.score(m, o, "test")
			if err != nil {
				return err
			}
			interval := test.Interval()
			fmt.Printf("| %s | %.2f | %.2f | %.1f to %.1f | %s | %s |\n", s.title, dev.Total.Rate(), test.Total.Rate(),
				interval.Low, interval.High, paired(test.Compare(first)), paired(test.Compare(before)))
			if !s.variant {
				before = test
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// search shows on dev what the beam and the history approximation cost and lose.
func (l *lab) search() error {
	fmt.Println("| Beam | History | Dev WER | Sum of path scores | CPU seconds |\n|---|---|---|---|---|")
	return l.with(tunedAuto, func(m *twopass.Model, o pass2.SearchOptions) error {
		for _, setting := range []struct{ beam, history int }{{4, 4}, {8, 1}, {8, 2}, {8, 4}, {11, 4}} {
			o.Beam = float64(setting.beam)
			o.History = setting.history
			start := cpuTime()
			s, total, err := l.score(m, o, "dev")
			if err != nil {
				return err
			}
			seconds := (cpuTime() - start).Seconds()
			fmt.Printf("| %v | %d | %.2f | %.0f | %.1f |\n", o.Beam, o.History, s.Total.Rate(), total, seconds)
		}
		return nil
	})
}
