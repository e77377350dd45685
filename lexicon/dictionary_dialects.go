package lexicon

import (
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

// cutWeight takes "@-0.3 name" off the front of rest. Julius gives a weight and a name so to each of
// the entries that share one word of its N-gram. "@0" alone could be a phone of SAMPA.
func (l *dictionaryLine) cutWeight() {
	if len(l.rest) < 3 {
		return
	}
	weight, marked := strings.CutPrefix(l.rest[0], "@")
	whole, negative := strings.CutPrefix(weight, "-")
	beforeOutput := len(l.rest) > 3 && strings.ContainsAny(l.rest[2][:1], "[{")
	if marked && (isDecimal(weight) || isDigits(whole) && (negative || beforeOutput)) {
		l.weight = weight
		l.rest = l.rest[2:]
	}
}

// warnOfClasses reports weighted entries that are different words, rather than ways to say one.
func warnOfClasses(r *textio.Reader, lines []dictionaryLine) {
	outputs := map[string]string{}
	for _, line := range lines {
		if line.weight == "" {
			continue
		}
		if other, seen := outputs[line.word]; seen && other != line.output {
			r.WarnAt(line.number, "%q is a Julius word class: its members, such as %q and %q, are read as ways to say it; "+
				"to tell them apart, give the class to a stream", line.word, other, line.output)
			return
		}
		outputs[line.word] = line.output
	}
}

// warnOfUnsplit reports a list such as "red /rɛd/", in which nearly every word has a unit to itself.
func warnOfUnsplit(r *textio.Reader, d *Dictionary, distinctUnits int) {
	const fewest = 100 // fewer may be the models of whole words
	lone := 0
	for _, p := range d.Entries {
		if len(p.Units) == 1 && p.Units[0] != p.Word {
			lone++
		}
	}
	if lone >= fewest && 2*lone > len(d.Entries) && 2*distinctUnits > len(d.Entries) {
		r.WarnAt(0, "most words have one unit, which few others share; separate a pronunciation's phones with spaces")
	}
}

// dropRepeatedWords reads Kaldi's align_lexicon.txt, which has each word twice and an entry for <eps>.
func dropRepeatedWords(lines []dictionaryLine) {
	single := func(l dictionaryLine) bool { return len(l.rest) < 2 || l.rest[0] != l.word }
	epsilon := func(l dictionaryLine) bool { return l.word == "<eps>" }
	if slices.ContainsFunc(lines, single) || !slices.ContainsFunc(lines, epsilon) {
		return
	}
	for i := range lines {
		lines[i].rest = lines[i].rest[1:]
		lines[i].beforeTab = 0
	}
}
