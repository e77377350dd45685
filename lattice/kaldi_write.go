package lattice

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

// placeholderID stands for each frame's transition id, which a lattice does not keep. Tools
// that only count the ids, such as nbest-to-ctm, give the right times.
const placeholderID = 1

func (f *frameWriter) writeKaldi(symbols []string, writeArc func(a *Arc, label, costs string)) error {
	label, err := f.kaldiLabels(symbols)
	if err != nil {
		return err
	}
	fmt.Fprintln(f.out, f.key())
	f.epsilon = label(&Arc{})
	f.frames[0] = 0 // Kaldi's times start at the first frame
	for i := range f.Arcs {
		a := &f.Arcs[i]
		writeArc(a, label(a), fmt.Sprintf("%.9g,%.9g", 0-a.LM, 0-f.observed(a)))
	}
	fmt.Fprintf(f.out, "%d\n\n", f.End)
	return nil
}

func (f *frameWriter) compactArc(a *Arc, label, costs string) {
	alignment := strings.Repeat("_"+strconv.Itoa(placeholderID), f.frames[a.To]-f.frames[a.From])
	fmt.Fprintf(f.out, "%d\t%d\t%s\t%s,%s\n", a.From, a.To, label, costs, strings.TrimPrefix(alignment, "_"))
}

// expandedArc writes an arc for each frame. The first has the word and the costs.
func (f *frameWriter) expandedArc(a *Arc, label, costs string) {
	from := a.From
	frames := f.frames[a.To] - f.frames[a.From]
	first := 0
	if label == f.epsilon || frames == 0 {
		first = -1 // an arc with no frame parts a pause from the word before it
	}
	for i := first; i < frames; i++ {
		to, id := a.To, placeholderID
		if i < 0 {
			id = 0
		}
		if i < frames-1 {
			to = len(f.Times) + f.added
			f.added++
		}
		fmt.Fprintf(f.out, "%d\t%d\t%d\t%s\t%s\n", from, to, id, label, costs)
		from = to
		label, costs = f.epsilon, "0,0"
	}
}

// kaldiLabels returns the function that labels arcs. Sentence markers become epsilons, as
// do fillers that the symbols lack.
func (f *frameWriter) kaldiLabels(symbols []string) (func(*Arc) string, error) {
	isEpsilon := func(a *Arc) bool { return !a.IsWord() && (!IsFiller(a.Word) || isMarker(a.Word)) }
	if symbols == nil {
		return func(a *Arc) string {
			if isEpsilon(a) {
				return "<eps>"
			}
			return a.Word
		}, nil
	}
	ids := map[string]int{}
	for _, a := range f.Arcs {
		ids[textio.Canonical(a.Word)] = 0
	}
	for id, word := range symbols {
		word = textio.Canonical(word)
		if old, used := ids[word]; used && old == 0 && word != "" {
			ids[word] = id
		}
	}
	for _, a := range f.Arcs {
		if a.IsWord() && ids[textio.Canonical(a.Word)] == 0 {
			return nil, fmt.Errorf("the word %q is not in the symbol table; add it, or write without a table", a.Word)
		}
	}
	return func(a *Arc) string {
		if isEpsilon(a) {
			return "0"
		}
		return strconv.Itoa(ids[textio.Canonical(a.Word)])
	}, nil
}

// isMarker reports whether a filler stands for no sound: no word, or a sentence's start or end.
func isMarker(word string) bool {
	switch strings.ToLower(word) {
	case "", "<s>", "</s>", "<eps>", "!null", "!enter", "!exit", "!sent_start", "!sent_end",
		"sent-start", "sent-end", "silb", "sile":
		return true
	}
	return false
}
