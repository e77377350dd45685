package lattice

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/twopass/twopass/internal/file/textio"
)

var srilmForm = nbestForm{
	parse: parseSRILM, expected: "an acoustic score, an LM score, the number of words and the words",
}

func joinWords(words [][]byte) []byte { return bytes.Join(words, []byte(" ")) }

func parseSRILM(line []byte) ([]hypothesis, bool) {
	fields := textio.Fields(nil, line)
	if len(fields) < 3 {
		return nil, false
	}
	acoustic, acousticOK := parseNumber(fields[0])
	lm, lmOK := parseNumber(fields[1])
	count, countOK := parseIndex(fields[2])
	words := fields[3:]
	// Writers leave markers, pauses and their own noise words out of the count, or count a </s> that they
	// do not write. The count must be closer where the scores could be the states of a Kaldi arc.
	fewest, most := 0, len(words)+1
	if acoustic >= 0 {
		fewest = len(slices.DeleteFunc(slices.Clone(words), func(w []byte) bool { return IsFiller(string(w)) }))
		most = len(words)
	}
	if !acousticOK || !lmOK || !countOK || count < fewest || count > most {
		return nil, false
	}
	return []hypothesis{{words: joinWords(words), acoustic: acoustic * math.Ln10, lm: lm * math.Ln10, scored: true}}, true
}

// bytelog is the unit of Decipher's scores, in nats: a logarithm to the base 1.0001, divided by 1024.
var bytelog = 1024 * math.Log(1.0001)

var (
	decipherLine = regexp.MustCompile(`^\s*\(\s*(\S+?)\s*\)(.*)$`)
	decipherUnit = regexp.MustCompile(`^\s*(\S+)\s+\(\s*st:\s*(\S+)\s+et:\s*(\S+)\s+g:\s*\S+\s+a:\s*[^\s)]+\s*\)`)
)

// decipherForm reads the header of the lists that SRILM has from the Decipher recogniser.
func decipherForm(header []byte) (nbestForm, bool) {
	version := string(trimBlanks(header))
	parse := func(line []byte) ([]hypothesis, bool) {
		match := decipherLine.FindSubmatch(line)
		if match == nil {
			return nil, false
		}
		total, ok := parseNumber(match[1])
		words := match[2]
		if ok && version == "NBestList2.0" {
			words, ok = decipherWords(words)
		}
		if !ok {
			return nil, false
		}
		return []hypothesis{{words: words, acoustic: total * bytelog, scored: true}}, true
	}
	expected := "a score in brackets and the words of an " + version
	return nbestForm{parse: parse, expected: expected}, version == "NBestList1.0" || version == "NBestList2.0"
}

// decipherWords reads units of the form "word ( st: 0.1 et: 0.3 g: -5 a: -90 )". One that lies within
// the time of the word before it is a phone or a state.
func decipherWords(units []byte) ([]byte, bool) {
	var words [][]byte
	wordEnd := math.Inf(-1)
	for len(trimBlanks(units)) > 0 {
		match := decipherUnit.FindSubmatch(units)
		if match == nil {
			return nil, false
		}
		start, startOK := parseNumber(match[2])
		end, endOK := parseNumber(match[3])
		if !startOK || !endOK {
			return nil, false
		}
		if start > wordEnd || end > wordEnd {
			words = append(words, match[1])
			wordEnd = end
		}
		units = units[len(match[0]):]
	}
	return joinWords(words), true
}

var rankedID = regexp.MustCompile(`^(.+)-([1-9]\d{0,8})$`)

// rankedForm insists that each utterance's ranks count from 1, which most transcripts' ids do not.
func rankedForm() nbestForm {
	ranks := map[string]int{}
	return nbestForm{parse: func(line []byte) ([]hypothesis, bool) {
		fields := textio.Fields(nil, line)
		if len(fields) == 0 {
			return nil, false
		}
		match := rankedID.FindSubmatch(fields[0])
		if match == nil {
			return nil, false
		}
		id := string(match[1])
		ranks[id]++
		if string(match[2]) != strconv.Itoa(ranks[id]) {
			return nil, false
		}
		return []hypothesis{{id: id, words: joinWords(fields[1:])}}, true
	}, expected: "an utterance's id with the next rank, such as talk-2, and words"}
}
