package recurrent

import (
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// The text is read at many places in turn, a span at a time, so that no
// document is the last thing learnt. Gradients flow back to a span's start.
const (
	mostReaders = 256
	span        = 48
)

// mostWeight keeps a small text with a large weight from being learnt by heart.
const mostWeight = 2

// A reader is one place in one of the training texts, which it reads as a ring.
type reader struct {
	text      []lexicon.Word
	at        int
	state     []float32
	rate, due float64 // spans: for each turn, and not yet read
}

// newReaders reads each text so many epochs times its weight. It also returns the words to read in all.
func newReaders(in *pass2.Inputs, epochs float64, width int) (readers []*reader, total int) {
	words := in.Train.Words
	parts := in.Parts
	if len(parts) == 0 {
		parts = []pass2.Part{{End: len(words), Weight: 1}}
	}
	places := float64(min(1+len(words)/(16*span), mostReaders)) // each has a fair share to read
	from := 0
	for _, part := range parts {
		text := words[from:part.End]
		from = part.End
		weight := min(part.Weight, mostWeight)
		total += int(epochs * weight * float64(len(text)))
		share := places * (float64(len(text)) / float64(len(words)))
		count := min(max(int(share), 1), len(text))
		for i := range count {
			r := &reader{text: text, at: i * len(text) / count, state: make([]float32, width)}
			r.rate = weight * share / float64(count)
			readers = append(readers, r)
		}
	}
	return readers, total
}
