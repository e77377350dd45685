package main

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/twopass/twopass/internal/eval/wer"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

// wordEnds replays a lattice as a word-pair decoder would have reported it, from a given frame on
// and after the word previous. A word in a span gets the best score that it has there.
func wordEnds(l *lattice.Lattice, offset int, previous string) []lattice.WordEnd {
	frame := func(node int) int { return offset + int(math.Round(100*l.Times[node])) }
	before := make([][]string, len(l.Times))
	before[l.Start] = []string{previous}
	best := map[lattice.WordEnd]float64{}
	for _, a := range l.Arcs {
		word := a.Word
		if a.To == l.End { // so that the next utterance has one word to follow
			word = "</s>"
			if a.IsWord() {
				continue
			}
		}
		if !slices.Contains(before[a.To], word) {
			before[a.To] = append(before[a.To], word)
		}
		for _, p := range before[a.From] {
			e := lattice.WordEnd{Word: word, Previous: p, Start: frame(a.From), End: frame(a.To)}
			if old, ok := best[e]; !ok || a.Acoustic > old {
				best[e] = a.Acoustic
			}
		}
	}
	var ends []lattice.WordEnd
	for e, score := range best {
		e.Acoustic = score
		ends = append(ends, e)
	}
	slices.SortFunc(ends, func(a, b lattice.WordEnd) int {
		return cmp.Or(a.End-b.End, a.Start-b.Start, cmp.Compare(a.Word, b.Word), cmp.Compare(a.Previous, b.Previous))
	})
	return ends
}

// A liveRun feeds word ends to the live second pass.
type liveRun struct {
	live    *pass2.Live
	trellis *lattice.Trellis
	words   []string
	delay   float64 // summed over the words: from a word's end until it is settled
	most    int     // word ends held
}

func (r *liveRun) feed(ends []lattice.WordEnd) error {
	oldest := make([]int, len(ends)+1) // the earliest start among ends[i:]
	oldest[len(ends)] = ends[len(ends)-1].End
	for i, e := range slices.Backward(ends) {
		oldest[i] = min(oldest[i+1], e.Start)
	}
	for i, e := range ends {
		if err := r.trellis.Add(e); err != nil {
			return err
		}
		if i+1 < len(ends) && ends[i+1].End == e.End {
			continue
		}
		r.most = max(r.most, r.trellis.Len())
		words, err := r.live.Advance(oldest[i+1], false)
		if err != nil {
			return err
		}
		r.record(words)
	}
	return nil
}

func (r *liveRun) record(words []lattice.Word) {
	for _, w := range words {
		r.words = append(r.words, w.Text)
		r.delay += float64(r.trellis.Frame())/100 - w.End
	}
}

// live replays the test lattices three times over as one endless utterance.
func (l *lab) live() error {
	lattices, err := l.lattices("test")
	if err != nil {
		return err
	}
	references, err := l.transcripts("test", "text")
	if err != nil {
		return err
	}
	m, err := l.model(trainTrigram)
	if err != nil {
		return err
	}
	defer m.Close()
	stream, err := m.NewStream()
	if err != nil {
		return err
	}
	r := liveRun{trellis: lattice.NewTrellis(lattice.TrellisOptions{Approximation: lattice.WordPair})}
	if r.live, err = pass2.NewLive(stream, r.trellis, pass2.LiveOptions{}); err != nil {
		return err
	}
	fmt.Println("| Minutes so far | Live heap, MB | Most word ends held | Mean delay of a word, s | WER |")
	fmt.Println("|---|---|---|---|---|")
	for range 3 {
		var reference []string
		r = liveRun{live: r.live, trellis: r.trellis}
		for _, utterance := range lattices {
			reference = append(reference, references[utterance.ID]...)
			if err := r.feed(wordEnds(utterance, r.trellis.Frame(), "</s>")); err != nil {
				return err
			}
		}
		counts, err := wer.Count(reference, r.words)
		if err != nil {
			return err
		}
		var memory runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&memory)
		minutes := float64(r.trellis.Frame()) / 6000
		meanDelay := r.delay / float64(len(r.words))
		fmt.Printf("| %.0f | %.1f | %d | %.1f | %.2f%% |\n",
			minutes, float64(memory.HeapAlloc)/1e6, r.most, meanDelay, counts.Rate())
	}
	runtime.KeepAlive(lattices)
	return nil
}
