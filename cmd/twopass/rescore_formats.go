package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

// A resultFormat is a value of rescore --format.
type resultFormat struct {
	print func(*resultPrinter, io.Writer, *pass2.Result) error
	ask   func(*pass2.SearchOptions) // for what print needs
	nbest bool                       // whether it can show a list
}

var resultFormats = map[string]resultFormat{
	"text":           {(*resultPrinter).text, func(*pass2.SearchOptions) {}, true},
	"scores":         {(*resultPrinter).scores, func(o *pass2.SearchOptions) { o.NBest = max(o.NBest, 1) }, true},
	"json":           {(*resultPrinter).json, askConfidences, true},
	"ctm":            {(*resultPrinter).ctm, askConfidences, false},
	"slf":            latticeFormat("slf"),
	"kaldi":          latticeFormat("kaldi"),
	"kaldi-expanded": latticeFormat("kaldi-expanded"),
	"sphinx":         latticeFormat("sphinx"),
	"julius":         latticeFormat("julius"),
}

func askConfidences(o *pass2.SearchOptions) { o.Confidences = true }

func latticeFormat(name string) resultFormat {
	return resultFormat{
		print: func(p *resultPrinter, w io.Writer, r *pass2.Result) error {
			return r.Lattice.Write(w, lattice.WriteOptions{Format: name, Symbols: p.symbols, FrameRate: p.frameRate})
		},
		ask: func(o *pass2.SearchOptions) { o.KeepLattice = true },
	}
}

type resultPrinter struct {
	members   []string
	symbols   []string
	frameRate float64
	started   bool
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

func (*resultPrinter) text(w io.Writer, r *pass2.Result) error {
	line := func(id string, p lattice.Path) string { return strings.TrimSuffix(id+" "+p.String(), " ") + "\n" }
	text := line(field(r.ID), r.Path)
	if len(r.NBest) > 0 {
		var b strings.Builder
		for i, h := range r.NBest {
			b.WriteString(line(fmt.Sprintf("%s-%d", field(r.ID), i+1), h.Path))
		}
		text = b.String()
	}
	_, err := io.WriteString(w, text)
	return err
}

func (p *resultPrinter) scores(w io.Writer, r *pass2.Result) error {
	var b strings.Builder
	if !p.started {
		fmt.Fprintf(&b, "id\trank\tscore\tacoustic\tvisual\tlm\t%s\twords\n", strings.Join(p.members, "\t"))
		p.started = true
	}
	for i, h := range r.NBest {
		fmt.Fprintf(&b, "%s\t%d\t%.4f\t%.4f\t%.4f\t%.4f", field(r.ID), i+1, h.Score, h.Acoustic, h.Visual, h.LM)
		for _, score := range h.Members {
			fmt.Fprintf(&b, "\t%.4f", score)
		}
		fmt.Fprintf(&b, "\t%s\n", h)
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func (*resultPrinter) ctm(w io.Writer, r *pass2.Result) error {
	for _, word := range r.Words {
		if _, err := fmt.Fprintf(w, "%s 1 %.3f %.3f %s %.4f\n", field(r.ID), word.Start, word.End-word.Start, field(word.Text), word.Confidence); err != nil {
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
}

type jsonWord struct {
	Word       string  `json:"word"`
	Start      float64 `json:"start"`
	End        float64 `json:"end"`
	Confidence float64 `json:"confidence"`
}

func (p *resultPrinter) json(w io.Writer, r *pass2.Result) error {
	path := func(p lattice.Path) jsonPath { return jsonPath{p.String(), p.Score, p.Acoustic, p.Visual, p.LM, nil} }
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
			entry.Models[p.members[i]] = score
		}
		out.NBest = append(out.NBest, entry)
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(out)
}
