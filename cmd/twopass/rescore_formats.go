package main

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/eval/batch"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

// resultFormats are the values of rescore --format.
var resultFormats = []string{
	"ctm", "json", "julius", "kaldi", "kaldi-binary", "kaldi-expanded", "scores", "slf", "sphinx", "text",
}

type resultPrinter func(io.Writer, *pass2.Result) error

// newResultPrinter also makes o.Search ask for what the format shows.
func newResultPrinter(format string, m *twopass.Model, o twopass.RescoreOptions, shelf *batch.Shelf,
) (resultPrinter, error) {
	stream, err := m.NewStream()
	if err != nil {
		return nil, err
	}
	members := stream.Members()
	switch format {
	case "text":
		return printText, nil
	case "scores":
		o.Search.NBest = max(o.Search.NBest, 1)
		return scoresPrinter(members, o.Search.ScoreWeights), nil
	case "json":
		o.Search.Confidences = true
		return func(w io.Writer, r *pass2.Result) error { return printJSON(w, r, members) }, nil
	case "ctm":
		o.Search.Confidences = true
		return printCTM, nil
	}
	o.Search.KeepLattice = true
	shelf.Format = lattice.WriteOptions{Format: format, Symbols: o.Symbols, FrameRate: o.FrameRate}
	return shelf.Write, nil
}

// field makes an id or a word safe for formats that separate fields by blanks.
func field(s string) string {
	return strings.Map(func(c rune) rune {
		if c <= ' ' {
			return '_'
		}
		return c
	}, s)
}

func printText(w io.Writer, r *pass2.Result) error {
	var b strings.Builder
	line := func(id string, p lattice.Path) { fmt.Fprintln(&b, strings.TrimSuffix(id+" "+p.String(), " ")) }
	if len(r.NBest) == 0 {
		line(field(r.ID), r.Path)
	}
	for i, h := range r.NBest {
		line(fmt.Sprintf("%s-%d", field(r.ID), i+1), h.Path)
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// scoresPrinter has a column for each member, and for each named score that was given a weight.
func scoresPrinter(members []string, weights map[string]float64) resultPrinter {
	named := slices.DeleteFunc(slices.Sorted(maps.Keys(weights)), func(name string) bool {
		return name == pass2.ScoreAcoustic || name == pass2.ScoreRank || name == "score" || slices.Contains(members, name)
	})
	header := "id\trank\tscore\tacoustic\tvisual\tlm\t" + strings.Join(slices.Concat(members, named), "\t") + "\twords\n"
	return func(w io.Writer, r *pass2.Result) error {
		b := bytes.NewBufferString(header)
		header = "" // it is printed once
		for i, h := range r.NBest {
			fmt.Fprintf(b, "%s\t%d\t%.4f\t%.4f\t%.4f\t%.4f", field(r.ID), i+1, h.Score, h.Acoustic, h.Visual, h.LM)
			for _, score := range h.Members {
				fmt.Fprintf(b, "\t%.4f", score)
			}
			for _, name := range named {
				fmt.Fprintf(b, "\t%.4f", h.Scores[name])
			}
			fmt.Fprintf(b, "\t%s\n", h)
		}
		_, err := b.WriteTo(w)
		return err
	}
}

func printCTM(w io.Writer, r *pass2.Result) error {
	for _, word := range r.Words {
		_, err := fmt.Fprintf(w, "%s 1 %.3f %.3f %s %.4f\n",
			field(r.ID), word.Start, word.End-word.Start, field(word.Text), word.Confidence)
		if err != nil {
			return err
		}
	}
	return nil
}

type jsonPath struct {
	Text     string             `json:"text"`
	Score    float64            `json:"score"`
	Acoustic float64            `json:"acoustic"`
	Visual   float64            `json:"visual,omitempty"`
	LM       float64            `json:"lm"`
	Models   map[string]float64 `json:"models,omitempty"`
	Scores   map[string]float64 `json:"scores,omitempty"`
}

type jsonWord struct {
	Word       string  `json:"word"`
	Start      float64 `json:"start"`
	End        float64 `json:"end"`
	Confidence float64 `json:"confidence"`
}

func printJSON(w io.Writer, r *pass2.Result, members []string) error {
	path := func(p lattice.Path) jsonPath {
		return jsonPath{p.String(), p.Score, p.Acoustic, p.Visual, p.LM, nil, p.Scores}
	}
	out := struct {
		ID string `json:"id"`
		jsonPath
		Words []jsonWord `json:"words"`
		NBest []jsonPath `json:"nbest,omitempty"`
	}{ID: r.ID, jsonPath: path(r.Path), Words: []jsonWord{}}
	for _, word := range r.Words {
		out.Words = append(out.Words, jsonWord{word.Text, word.Start, word.End, word.Confidence})
	}
	for _, h := range r.NBest {
		entry := path(h.Path)
		entry.Models = map[string]float64{}
		for i, score := range h.Members {
			entry.Models[members[i]] = score
		}
		out.NBest = append(out.NBest, entry)
	}
	return writeJSON(w, out)
}
