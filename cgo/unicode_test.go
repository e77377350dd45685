package cgo

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/unicode/norm"
)

var writeTables = flag.Bool("write-tables", false, "write core/unicode_tables.h anew")

// TestUnicodeTables holds the core's tables to those that Go normalizes words with.
func TestUnicodeTables(t *testing.T) {
	const path = "core/unicode_tables.h"
	decompositions, compositions := decompositionTables()
	want := "/* Unicode " + norm.Version + ". Do not edit: go test ./cgo -run TestUnicodeTables -write-tables */\n" +
		cTable("What to add for lower case. With 0, capitals and their small letters take turns.",
			"range capitals", capitalRanges()) +
		cTable("What normalization may change, move or join to what is before it, with its combining class.",
			"range unstable", rangesOf(instability)) +
		cTable("What has case (1), and what is passed over in looking for the edge of a word (2).",
			"range letters", rangesOf(letterKind)) +
		cTable("All but those of Hangul syllables.", "decomposition decompositions", decompositions) +
		cTable("The places of the decompositions that form C undoes, in the order of their parts.",
			"uint16_t compositions", compositions)
	if *writeTables {
		require.NoError(t, os.WriteFile(path, []byte(want), 0o600))
	}
	got, err := os.ReadFile(path)
	require.NoError(t, err)
	require.True(t, want == string(got), "%s is out of date; run this test with -write-tables", path)
}

func cTable[T any](comment, declaration string, items []T) string {
	var text strings.Builder
	fmt.Fprintf(&text, "\n/* %s */\nstatic const %s[] = {\n", comment, declaration)
	line := "   "
	for _, item := range items {
		next := fmt.Sprintf(" %v,", item)
		if len(line)+len(next) > 120 {
			fmt.Fprintln(&text, line)
			line = "   "
		}
		line += next
	}
	return text.String() + line + "\n};\n"
}

type runeRange struct{ first, last, value rune }

func (r runeRange) String() string { return fmt.Sprintf("{%#x,%#x,%d}", r.first, r.last, r.value) }

func capitalRanges() (ranges []runeRange) {
	for _, r := range unicode.CaseRanges {
		switch delta := r.Delta[unicode.LowerCase]; {
		case delta == unicode.UpperLower:
			ranges = append(ranges, runeRange{rune(r.Lo), rune(r.Hi), 0})
		case delta != 0 && r.Lo > unicode.MaxASCII:
			ranges = append(ranges, runeRange{rune(r.Lo), rune(r.Hi), delta})
		}
	}
	return ranges
}

func rangesOf(property func(text string) (value rune, has bool)) (ranges []runeRange) {
	for c := range unicode.MaxRune + 1 {
		value, has := property(string(c))
		last := len(ranges) - 1
		switch {
		case !has:
		case last >= 0 && ranges[last].last == c-1 && ranges[last].value == value:
			ranges[last].last = c
		default:
			ranges = append(ranges, runeRange{c, c, value})
		}
	}
	return ranges
}

func instability(text string) (class rune, unstable bool) {
	class = rune(norm.NFC.PropertiesString(text).CCC())
	return class, class != 0 || norm.NFC.QuickSpanString(text) != len(text)
}

var lowerCaser = cases.Lower(language.Und)

// letterKind tells what a character is by what it does to a sigma beside it.
func letterKind(text string) (kind rune, has bool) {
	isFinal := func(word string) bool {
		return strings.Count(lowerCaser.String(word), "ς") > strings.Count(text, "ς")
	}
	if text == "Σ" || isFinal(text+"Σ") {
		kind |= 1
	}
	if text != "Σ" && !isFinal("AΣ"+text+"A") && isFinal("AΣ"+text) {
		kind |= 2
	}
	return kind, kind != 0
}

type decomposition struct{ whole, first, second rune }

func (d decomposition) String() string {
	return fmt.Sprintf("{%#x,%#x,%#x}", d.whole, d.first, d.second)
}

// decompositionTables takes each full decomposition apart into its last code point and one for the others.
func decompositionTables() (all []decomposition, composed []int) {
	wholeOf := map[string]rune{}
	for c := range unicode.MaxRune + 1 {
		parts := string(norm.NFD.PropertiesString(string(c)).Decomposition())
		if parts != "" {
			all = append(all, decomposition{whole: c})
			wholeOf[parts] = c
		}
	}
	for i := range all {
		d := &all[i]
		parts := []rune(norm.NFD.String(string(d.whole)))
		if len(parts) > 1 {
			parts, d.second = parts[:len(parts)-1], parts[len(parts)-1]
		}
		d.first = wholeOf[string(parts)]
		if joined := []rune(norm.NFC.String(string(parts))); len(joined) == 1 {
			d.first = joined[0]
		}
		if norm.NFC.IsNormalString(string(d.whole)) {
			composed = append(composed, i)
		}
	}
	slices.SortFunc(composed, func(a, b int) int {
		return cmp.Or(cmp.Compare(all[a].first, all[b].first), cmp.Compare(all[a].second, all[b].second))
	})
	return all, composed
}
