package lattice

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// writeJulius makes a word of each arc, and ends with an empty </s> so that each has a right link
// to carry its LM score.
func (f *frameWriter) writeJulius() error {
	weights := juliusDefaults
	if f.Weights != nil && f.Weights.LMScale > 0 {
		weights = *f.Weights
	}
	arcs := append(slices.Clone(f.Arcs), Arc{From: f.End, To: f.End, Word: "</s>", Filler: true})
	first := append(f.firstArcs()[:f.End+1], len(arcs))
	into := make([][]int, len(f.Times))
	lscores := make([]float64, len(arcs))
	for i := range f.Arcs {
		a := &arcs[i]
		into[a.To] = append(into[a.To], i)
		lscores[i] = (weights.LMScale*a.LM + juliusPenalty(a, weights)) / math.Ln10
	}
	fmt.Fprintf(f.out, "%s%s\n(-lmp2) pass2 LM weight = %v  ins. penalty = %v\n%s\n",
		idComment, f.key(), weights.LMScale, weights.WordPenalty/math.Ln10, juliusBegin)
	for i := range arcs {
		a := &arcs[i]
		var left, right, leftScores, rightScores []string
		for _, j := range into[a.From] {
			left = append(left, strconv.Itoa(j))
			leftScores = append(leftScores, fmt.Sprintf("%f", lscores[j]))
		}
		for j := first[a.To]; i < len(f.Arcs) && j < first[a.To+1]; j++ {
			right = append(right, strconv.Itoa(j))
			rightScores = append(rightScores, fmt.Sprintf("%f", lscores[i]))
		}
		fmt.Fprintf(f.out, "%d: [%d..%d]", i, f.frames[a.From], f.frames[a.To]-1)
		f.juliusList("left", left)
		f.juliusList("right", right)
		f.juliusList("left_lscore", leftScores)
		f.juliusList("right_lscore", rightScores)
		name := a.Word
		acoustic := f.observed(a) / math.Ln10
		if !a.IsWord() {
			name = ""
		}
		fmt.Fprintf(f.out, ` lscore_tmp=%f wid=0 name="%s" lname="%s" f=0 f_prev=0 g_head=%f g_prev=0`,
			lscores[i], name, cmp.Or(a.Word, "<eps>"), acoustic)
		if frames := f.frames[a.To] - f.frames[a.From]; frames > 0 {
			fmt.Fprintf(f.out, " AMavg=%.9f", acoustic/float64(frames))
		}
		fmt.Fprintln(f.out)
	}
	fmt.Fprintln(f.out, juliusEnd)
	return nil
}

func (f *frameWriter) juliusList(name string, items []string) {
	if len(items) > 0 {
		fmt.Fprintf(f.out, " %s=%s", name, strings.Join(items, ","))
	}
}
