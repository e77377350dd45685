package wer

import (
	"fmt"
	"math/rand/v2"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
)

// A writer makes random transcripts. Few distinct words make many ties, which is where scorers differ.
type writer struct {
	*rand.Rand
	vocabulary []string
}

var (
	plainWords    = []string{"a", "b", "c", "A", "d", "e"}
	optionalWords = []string{"a", "(a)", "b", "(c)", "c", "d"}
	mixedWords    = []string{"我们", "ab", "们a-b", "(我b)", "北", "B"}
)

func (w writer) word() string { return w.vocabulary[w.IntN(2+w.IntN(len(w.vocabulary)-1))] }

// text has alternations nested up to the given depth.
func (w writer) text(length, depth int) string {
	words := make([]string, length)
	for i := range words {
		words[i] = w.word()
		if depth > 0 && w.IntN(5) == 0 {
			alternatives := make([]string, 2+w.IntN(2))
			for k := range alternatives {
				alternatives[k] = "@"
				if n := w.IntN(4); n > 0 {
					alternatives[k] = w.text(n, depth-1)
				}
			}
			words[i] = "{ " + strings.Join(alternatives, " / ") + " }"
		}
	}
	return strings.Join(words, " ")
}

func (w writer) trn(speaker string, utterances, length, depth int) string {
	var b strings.Builder
	for i := range utterances {
		fmt.Fprintf(&b, "%s (%s-%04d)\n", w.text(1+w.IntN(length), depth), speaker, i)
	}
	return b.String()
}

// timed writes the lines of two channels of 150 recordings.
func timed(lines func(b *strings.Builder, channel string)) string {
	var b strings.Builder
	for i := range 300 {
		lines(&b, fmt.Sprintf("rec%03d %c", i/2, 'A'+i%2))
	}
	return b.String()
}

func (w writer) ctm(alternations bool) string {
	return timed(func(b *strings.Builder, channel string) {
		for i := range 1 + w.IntN(12) {
			line := func() {
				fmt.Fprintf(b, "%s %.2f %.2f %s\n", channel, 0.3*float64(i), 0.1*float64(w.IntN(3)+1), w.word())
			}
			if !alternations || w.IntN(5) > 0 {
				line()
				continue
			}
			fmt.Fprintln(b, channel, "* * <ALT_BEGIN>")
			line()
			fmt.Fprintln(b, channel, "* * <ALT>")
			if w.IntN(3) > 0 {
				line()
			} else {
				fmt.Fprintf(b, "%s %.2f 0.10 @\n", channel, 0.3*float64(i))
			}
			fmt.Fprintln(b, channel, "* * <ALT_END>")
		}
	})
}

func (w writer) stm() string {
	return timed(func(b *strings.Builder, channel string) {
		for i := range 1 + w.IntN(4) {
			text := w.text(w.IntN(5), 1)
			if w.IntN(6) == 0 {
				text = "IGNORE_TIME_SEGMENT_IN_SCORING"
			}
			fmt.Fprintf(b, "%s s%d %d.00 %.2f %s%s\n", channel, w.IntN(3), i, float64(i)+0.1*float64(4+w.IntN(9)),
				[]string{"", "<o,f0> "}[w.IntN(2)], text)
		}
	})
}

var sclitePath = regexp.MustCompile(`<PATH id="\((.*?)\)".*\n(.*)`)

func TestAlignmentsEqualSclites(t *testing.T) {
	sctk := testenv.Tool(t, "sctk", "sctk")
	r := rand.New(rand.NewPCG(5, 6))
	plain, optional, mixed := writer{r, plainWords}, writer{r, optionalWords}, writer{r, mixedWords}
	for _, c := range []struct {
		name, formats, reference, hypothesis, flags string
		rules                                       Rules
	}{
		{"plain", "trn trn", plain.trn("s", 2000, 12, 0), plain.trn("S", 2000, 12, 0), "", Rules{}},
		{"alternatives", "trn trn", plain.trn("s", 2000, 12, 2), plain.trn("s", 2000, 12, 0), "", Rules{}},
		{"alternatives on both sides", "trn trn", plain.trn("s", 2000, 9, 2), plain.trn("s", 2000, 9, 2), "", Rules{}},
		{"long", "trn trn", plain.trn("s", 8, 800, 0), plain.trn("s", 8, 800, 0), "", Rules{}},
		{"long alternatives", "trn trn", plain.trn("s", 8, 500, 2), plain.trn("s", 8, 500, 0), "", Rules{}},
		{"parentheses", "trn trn", optional.trn("s", 300, 12, 1), optional.trn("s", 300, 12, 0), "", Rules{}},
		{"optional", "trn trn", optional.trn("s", 2000, 12, 1), optional.trn("s", 2000, 12, 0), "-D", Rules{Optional: true}},
		{"characters", "trn trn", mixed.trn("s", 500, 8, 0), mixed.trn("s", 500, 8, 0), "-c", Rules{false, AllCharacters}},
		{"non-ascii", "trn trn", mixed.trn("s", 500, 8, 0), mixed.trn("s", 500, 8, 0), "-D -c NOASCII", Rules{true, NonASCII}},
		{"channels", "ctm ctm", plain.ctm(true), plain.ctm(false), "", Rules{}},
		{"segments", "stm ctm", plain.stm(), strings.ToUpper(plain.ctm(false)), "", Rules{}},
		{"segments and alternations", "stm ctm", plain.stm(), plain.ctm(true), "", Rules{}},
	} {
		t.Run(c.name, func(t *testing.T) {
			reference, hypothesis := testenv.File(t, "ref", c.reference), testenv.File(t, "hyp", c.hypothesis)
			args := []string{"sclite", "-r", reference, c.formats[:3], "-h", hypothesis, c.formats[4:]}
			args = append(args, strings.Fields("-e utf-8 -i rm -o sgml stdout "+c.flags)...)
			out, err := exec.Command(sctk, args...).Output()
			require.NoError(t, err)
			report, err := NewReport(reference, hypothesis, Options{Alignments: true, Rules: c.rules})
			require.NoError(t, err)
			got := map[string]string{}
			for _, a := range report.Alignments {
				got[strings.ToLower(a.ID)] = a.Operations
			}
			paths := sclitePath.FindAllStringSubmatch(string(out), -1)
			require.Equal(t, len(got), len(paths))
			for _, path := range paths {
				id, want := path[1], ""
				for column := range strings.SplitSeq(path[2], ":") {
					want += column[:min(len(column), 1)]
				}
				if c.formats == "ctm ctm" { // sclite numbers the pieces, and puts the columns in the order of time
					id = strings.TrimSuffix(id, "-0000")
					require.ElementsMatch(t, []byte(want), []byte(got[id]), "%s: %s", id, path[2])
					continue
				}
				require.Equal(t, want, got[id], "%s: %s", id, path[2])
			}
		})
	}
}
