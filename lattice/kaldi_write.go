package lattice

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/twopass/twopass/internal/file/kaldi"
	"github.com/twopass/twopass/internal/file/textio"
)

// placeholderID stands for each frame's transition id in a lattice that is not from Kaldi. Tools
// that only count the ids, such as nbest-to-ctm, give the right times.
const placeholderID = 1

func (f *frameWriter) writeKaldiBinary(symbols []string) error {
	arcs, numbered, err := f.kaldiArcs(symbols)
	if err != nil {
		return err
	}
	if !numbered {
		return errors.New("a binary archive has numbers for words; give a words.txt with --symbols")
	}
	_, err = f.out.Write(kaldi.AppendLattice(nil, f.key(), len(f.Times), arcs))
	return err
}

func (f *frameWriter) writeKaldi(symbols []string, writeArc func(a *kaldi.Arc, label, costs string)) error {
	arcs, numbered, err := f.kaldiArcs(symbols)
	if err != nil {
		return err
	}
	fmt.Fprintln(f.out, f.key())
	f.epsilon = "<eps>"
	if numbered {
		f.epsilon = "0"
	}
	for i, a := range arcs {
		label := f.epsilon
		if numbered {
			label = strconv.Itoa(int(a.Word))
		} else if hasKaldiLabel(&f.Arcs[i]) {
			label = f.Arcs[i].Word
		}
		writeArc(&a, label, fmt.Sprintf("%.9g,%.9g", a.Graph, a.Acoustic))
	}
	fmt.Fprintf(f.out, "%d\n\n", f.End)
	return nil
}

func (f *frameWriter) compactArc(a *kaldi.Arc, label, costs string) {
	line := fmt.Appendf(f.out.AvailableBuffer(), "%d\t%d\t%s\t%s,", a.From, a.To, label, costs)
	for i, id := range a.IDs {
		if i > 0 {
			line = append(line, '_')
		}
		line = strconv.AppendInt(line, int64(id), 10)
	}
	_, _ = f.out.Write(append(line, '\n'))
}

// expandedArc writes an arc for each frame. The first has the word and the costs.
func (f *frameWriter) expandedArc(a *kaldi.Arc, label, costs string) {
	from, ids := a.From, a.IDs
	if label == f.epsilon || len(ids) == 0 {
		ids = append([]int32{0}, ids...) // an arc with no frame parts a pause from the word before it
	}
	for i, id := range ids {
		to := a.To
		if i < len(ids)-1 {
			to = len(f.Times) + f.added
			f.added++
		}
		fmt.Fprintf(f.out, "%d\t%d\t%d\t%s\t%s\n", from, to, id, label, costs)
		from = to
		label, costs = f.epsilon, "0,0"
	}
}

// kaldiArcs returns the arcs as those of a CompactLattice. They have labels if there is a symbol table.
func (f *frameWriter) kaldiArcs(symbols []string) (arcs []kaldi.Arc, numbered bool, err error) {
	if symbols == nil && f.kaldi != nil {
		symbols = f.kaldi.symbols
	}
	var labels map[string]int32
	if symbols != nil {
		labels, err = f.kaldiLabels(symbols)
		if err != nil {
			return nil, false, err
		}
	}
	f.frames[0] = 0 // Kaldi's times start at the first frame
	var placeholders []int32
	arcs = make([]kaldi.Arc, len(f.Arcs))
	for i := range f.Arcs {
		a := &f.Arcs[i]
		e := f.kaldi.entry(a)
		out := kaldi.Arc{From: a.From, To: a.To}
		out.Graph = 0 - (a.LM + e.rest)
		out.Acoustic = 0 - (f.observed(a) - e.scaledRest)
		if hasKaldiLabel(a) {
			out.Word = labels[a.Word]
		}
		if f.FromKaldi() {
			out.IDs = f.kaldi.ids[e.begin:e.end]
		} else {
			frames := f.frames[a.To] - f.frames[a.From]
			if len(placeholders) < frames {
				placeholders = slices.Repeat([]int32{placeholderID}, 2*frames)
			}
			out.IDs = placeholders[:frames]
		}
		arcs[i] = out
	}
	return arcs, symbols != nil, nil
}

// kaldiLabels numbers the lattice's words. A filler that the symbols lack gets 0.
func (f *frameWriter) kaldiLabels(symbols []string) (map[string]int32, error) {
	labels := map[string]int32{}
	missing := map[string]int32{} // by canonical spelling; only these need a search of the table
	for i := range f.Arcs {
		a := &f.Arcs[i]
		e := f.kaldi.entry(a)
		if e.label > 0 && int(e.label) < len(symbols) && symbols[e.label] == a.Word {
			labels[a.Word] = e.label
		} else if hasKaldiLabel(a) {
			missing[textio.Canonical(a.Word)] = 0
		}
	}
	if len(missing) == 0 {
		return labels, nil
	}
	for label, word := range symbols {
		word = textio.Canonical(word)
		if old, wanted := missing[word]; wanted && old == 0 {
			missing[word] = int32(label)
		}
	}
	for _, a := range f.Arcs {
		if labels[a.Word] == 0 {
			labels[a.Word] = missing[textio.Canonical(a.Word)]
		}
		if a.IsWord() && labels[a.Word] == 0 {
			return nil, fmt.Errorf("the word %q is not in the symbol table; add it, or write without a table", a.Word)
		}
	}
	return labels, nil
}

// hasKaldiLabel reports whether an arc has a word, a pause or a noise. Sentence markers become epsilons.
func hasKaldiLabel(a *Arc) bool { return a.IsWord() || IsFiller(a.Word) && !isMarker(a.Word) }

// isMarker reports whether a filler stands for no sound: no word, or a sentence's start or end.
func isMarker(word string) bool {
	switch strings.ToLower(word) {
	case "", "<s>", "</s>", "<eps>", "!null", "!enter", "!exit", "!sent_start", "!sent_end",
		"sent-start", "sent-end", "silb", "sile":
		return true
	}
	return false
}
