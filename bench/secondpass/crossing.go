package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/eval/wer"
	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/internal/testkit/family"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
	"github.com/twopass/twopass/pass2/distant"
)

// crossingTables repeats the paper's perplexity experiments on French. The
// paper's figures are in brackets; in each pair the bigram's comes first.
func crossingTables() {
	l := newLab("fr")
	var models [2]map[string]traces
	var base [2]float64
	for i := range models {
		in := &pass2.Inputs{Train: l.train}
		train := func(name, settings string) pass2.Trained {
			return must(family.Train(ctx, distant.Family(), name, in, "", "distant_cutoff=0 "+settings))
		}
		// M00 is smoothed like the others: it is a distant n-gram at distance 0, whose image holds it.
		image := flat.NewReader(train([]string{"distant-bigram", "distant-trigram"}[i], "distance=0").Bytes())
		flat.GetValue[int64](image)
		in.NGram = must(ngram.Load(flat.Get[byte](image)))
		models[i] = map[string]traces{"M00": l.record(pass2.NGram(in.NGram))}
		for _, name := range []string{"M01", "M10", "M11"} {
			models[i][name] = l.record(train(strings.ToLower(name), "distance=1").NewModel())
		}
		base[i] = l.mix(static, models[i]["M00"]).onTest()
	}

	heading("Each model alone (table 2)", "Model", "Bigram", "Trigram")
	alone := [][2]float64{{164.7, 100.4}, {499.4, 390.6}, {2403.8, 2838.9}, {20632.8, 21716.7}}
	for r, name := range []string{"M00", "M11", "M10", "M01"} {
		bigram, trigram := l.mix(static, models[0][name]).onTest(), l.mix(static, models[1][name]).onTest()
		row(name, fmt.Sprintf("%.1f [%.1f]", bigram, alone[r][0]), fmt.Sprintf("%.1f [%.1f]", trigram, alone[r][1]))
	}

	paperWeights := [4][2]string{
		{"0.991 0.009", "0.985 0.015"}, {"0.986 0.014", "0.990 0.010"}, {"0.870 0.130", "0.921 0.079"},
		{"0.878 0.002 0.003 0.117", "0.923 0.002 0.005 0.069"},
	}
	for _, table := range []struct {
		title string
		kind  gate.Kind
		paper [][2]float64
	}{
		{"One weight for each model (tables 3 and 4)", gate.Static,
			[][2]float64{{164.8, 100.3}, {164.4, 100.1}, {157.2, 97.7}, {157.2, 97.6}}},
		{"Weights by the history's frequency (table 5)", gate.Frequency,
			[][2]float64{{164.3, 100.1}, {162.6, 99.9}, {150.2, 96.8}, {149.3, 96.5}}},
		{"Weights by the history's rank (table 6)", gate.Rank,
			[][2]float64{{163.7, 100}, {159.8, 99.6}, {143.3, 94.7}, {141.1, 94.4}}},
		{"Weights for each history", gate.History, nil},
		{"Weights from the network", gate.Network, nil},
	} {
		heading(table.title, "Models", "Bigram", "Trigram")
		for r, names := range []string{"M00 + M10", "M00 + M01", "M00 + M11", "M00 + M01 + M10 + M11"} {
			if table.paper == nil && r < 3 {
				continue
			}
			cells := []string{names}
			for i := range models {
				var members []traces
				for name := range strings.SplitSeq(names, " + ") {
					members = append(members, models[i][name])
				}
				o := gate.Options{Kind: table.kind, Shrinkage: 20, Words: i + 1, Ranks: 10_000, Counts: l.train.Words}
				m := l.mix(o, members...)
				p := m.onTest()
				cell := fmt.Sprintf("%.1f, %s", p, change(p, base[i]))
				if table.paper != nil {
					cell += fmt.Sprintf(" [%.1f, %s]", table.paper[r][i], change(table.paper[r][i], alone[0][i]))
				}
				if table.kind == gate.Static {
					weights := strings.Trim(fmt.Sprintf("%.3f", m.gate.Weights), "[]")
					cell += fmt.Sprintf("; weights %s [%s]", weights, paperWeights[r][i])
				}
				cells = append(cells, cell)
			}
			row(cells...)
		}
	}
}

// crossingErrors rescores the English test lattices with the paper's three systems.
func crossingErrors() {
	speech := filepath.Join(data, "speech", "en", "test")
	references := must(wer.ReadTranscripts(filepath.Join(speech, "text"), textio.Options{}))
	rescore := func(path string) *wer.Score {
		m, hypotheses := open(path), wer.Transcripts{}
		defer m.Close()
		check(m.Rescore(ctx, []string{speech + "/lattices"}, twopass.RescoreOptions{}, func(r *pass2.Result) error {
			hypotheses[r.ID] = nil
			for _, w := range r.Words {
				hypotheses[r.ID] = append(hypotheses[r.ID], w.Text)
			}
			return nil
		}))
		return must(wer.NewScore(references, hypotheses))
	}
	crossing := func(weights string) string {
		return modelPath("en-crossing-"+weights, twopass.BuildOptions{
			Text: []string{textPath("en", "train")}, Dev: textPath("en", "dev"), With: []string{"crossing"},
			Set: []string{"second_pass.weights=" + weights, "second_pass.history=2", "second_pass.ranks=10000"},
		})
	}
	heading("Word errors (tables 7 and 8)", "System", "Substitutions", "Deletions", "Insertions", "WER",
		"Against A, with 95% interval", "Speakers better, worse, same")
	var baseline *wer.Score
	for _, system := range []struct {
		name, path string
		paper      [4]float64
		speakers   string
	}{
		{"A: trigram", trigramPath("en"), [4]float64{18.4, 6.1, 5.2, 29.7}, ""},
		{"B: four models, static weights", crossing("static"), [4]float64{18.4, 6.3, 4.8, 29.6}, "12, 13, 5"},
		{"C: four models, weights by rank", crossing("rank"), [4]float64{18.1, 6.4, 4.9, 29.4}, "9, 15, 6"},
	} {
		score, cells := rescore(system.path), []string{system.name}
		total := score.Total
		for i, errors := range []int{total.Substitutions, total.Deletions, total.Insertions, total.Errors()} {
			cells = append(cells, fmt.Sprintf("%.2f%% [%.1f%%]", 100*float64(errors)/float64(total.Words), system.paper[i]))
		}
		if baseline == nil {
			baseline = score
			row(append(cells, "", "")...)
			continue
		}
		signs, before := map[int]int{}, baseline.BySpeaker(nil)
		for speaker, counts := range score.BySpeaker(nil) {
			signs[max(-1, min(1, counts.Errors()-before[speaker].Errors()))]++
		}
		c := score.Compare(baseline)
		row(append(cells, fmt.Sprintf("%+.2f (%+.2f to %+.2f)", c.Difference, c.Interval.Low, c.Interval.High),
			fmt.Sprintf("%d, %d, %d [%s]", signs[-1], signs[1], signs[0], system.speakers))...)
	}
}
