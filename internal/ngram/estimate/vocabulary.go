package estimate

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/lexicon"
)

// VocabularyOptions choose a model's words. A word must pass all that are set; the
// others count as <unk>.
type VocabularyOptions struct {
	File     string // a list of words, which are kept even if the text lacks them
	Size     int    // the most frequent words only, not counting the markers
	MinCount int
}

func (v VocabularyOptions) check() error {
	if v.Size < 0 || v.MinCount < 0 {
		return badOption("the vocabulary's size (%d) and minimum count (%d) must not be negative", v.Size, v.MinCount)
	}
	return nil
}

// vocabulary is the model's words: the markers, then by falling frequency and
// spelling, an order that the order of the text cannot change.
type vocabulary struct {
	words     []string
	frequency []uint64
	final     []uint32 // by provisional id
}

// bytes estimates the memory of the vocabulary and of the engine's shared arrays by word.
func (v vocabulary) bytes() int64 {
	total := int64(len(v.final)) * 100
	for _, word := range v.words {
		total += int64(len(word))
	}
	return total
}

func (e *engine) chooseWords(table *wordTable, list *wordList, o VocabularyOptions) vocabulary {
	spellings, frequency := table.spellings, table.frequency
	candidateOf := func(id int) uint32 { return uint32(id) }
	minCount := uint64(o.MinCount)
	if list != nil {
		matches := e.matchList(list, table)
		candidateOf = func(id int) uint32 { return matches[id] }
		spellings, frequency = list.spellings, make([]uint64, len(list.spellings))
		for id, count := range table.frequency {
			frequency[matches[id]] += count
		}
	} else {
		minCount = max(minCount, e.cutoff(1)+1)
	}

	chosen := append(make([]uint32, 0, len(spellings)), unknown, begin, end)
	for id := markers; id < len(spellings); id++ {
		if frequency[id] >= minCount {
			chosen = append(chosen, uint32(id))
		}
	}
	slices.SortFunc(chosen[markers:], func(a, b uint32) int {
		if order := cmp.Compare(frequency[b], frequency[a]); order != 0 {
			return order
		}
		return strings.Compare(spellings[a], spellings[b])
	})
	if o.Size > 0 && o.Size < len(chosen)-markers {
		chosen = chosen[:markers+o.Size]
	}
	if len(chosen) == markers && len(spellings) > markers {
		spill.Check(fmt.Errorf("no word occurs %d times or more: lower the minimum count or the unigram cut-off", minCount))
	}

	v := vocabulary{make([]string, len(chosen)), make([]uint64, len(chosen)), make([]uint32, len(table.spellings))}
	rank := make([]uint32, len(spellings)) // 0 is <unk>
	for i, id := range chosen {
		rank[id] = uint32(i)
		v.words[i] = spellings[id]
	}
	for id, count := range table.frequency {
		v.final[id] = rank[candidateOf(id)]
		v.frequency[v.final[id]] += count
	}
	return v
}

// wordList is a vocabulary given by the user.
type wordList struct {
	name      string
	spellings []string // the markers first
	language  textio.Language
}

var variantMark = regexp.MustCompile(`^(.+)\(\d+\)$`) // read(2), in a CMU dictionary

// listHeader matches what comes before the words in IRSTLM's dictionaries and in HTK's word maps and lists.
var listHeader = regexp.MustCompile(`^((DICTIONARY|dictionary) +\d+ +\d+[ \t]*[\r\n]|(\w+ *=.*\s+)+\\Words\\\s)`)

// readWordList reads the first field of each line, so that a dictionary or a list
// with counts will do, or else all fields of a file's only line.
func (e *engine) readWordList(name string, in Input) *wordList {
	if name == "" {
		return nil
	}
	words := newWordTable()
	list := &wordList{language: in.Language}
	withFile(name, textio.Options{Encoding: in.Encoding, Warn: e.Warn}, func(file *textio.Reader) {
		layout := file.Layout()
		if file.Kind() != textio.Text || layout != "" && layout != textio.SymbolTable {
			spill.Check(file.WrongKind("a list with one word a line"))
		}
		add := func(word []byte) {
			if _, err := words.id(word); err != nil {
				spill.Check(file.Errorf("%w", err))
			}
		}
		var fields [][]byte
		var hashes hashLines
		onlyLine := !bytes.ContainsAny(bytes.TrimSpace(file.Peek()), "\r\n")
		header := len(bytes.Fields(listHeader.Find(file.Peek())))
		for file.Scan() {
			fields = textio.Fields(fields, file.Line())
			switch {
			case header > 0:
				header -= len(fields)
			case len(fields) == 0 || bytes.HasPrefix(fields[0], []byte(";;;")) || bytes.HasPrefix(fields[0], []byte("##")):
			case onlyLine:
				for _, word := range fields {
					add(word)
				}
			case len(fields) > 1 && string(fields[0]) == "#":
				hashes.rests = append(hashes.rests, textio.Words(string(file.Line()))[1:])
			case len(fields) > 1:
				hashes.addUnits(fields[1:])
				add(variantMark.ReplaceAll(fields[0], []byte("$1")))
			default:
				add(fields[0])
			}
		}
		spill.Check(file.Err())
		if hashes.listTheWord() {
			add([]byte("#"))
		}
		list.name, list.spellings = file.Name(), withoutKaldiSymbols(words.spellings)
	})
	return list
}

// hashLines tells the comments of a word list from an entry for the word "#".
type hashLines struct {
	rests [][]string      // of the lines that start with it
	units map[string]bool // what follows the word on other lines, numbers aside
}

func isNumber[S string | []byte](field S) bool {
	return strings.Trim(string(field), "0123456789.") == ""
}

func (h *hashLines) addUnits(fields [][]byte) {
	if h.units == nil {
		h.units = map[string]bool{}
	}
	for _, field := range fields {
		if !h.units[string(field)] && !isNumber(field) {
			h.units[string(field)] = true
		}
	}
}

// listTheWord reports whether one of the lines goes on as other entries do: with a count or with units.
func (h *hashLines) listTheWord() bool {
	isProse := func(field string) bool { return !h.units[field] && !isNumber(field) }
	isEntry := func(rest []string) bool { return !slices.ContainsFunc(rest, isProse) }
	return h.units != nil && slices.ContainsFunc(h.rests, isEntry)
}

var kaldiSymbol = regexp.MustCompile(`^(<eps(ilon)?>|#\d+|#nonterm.*)$`)

// withoutKaldiSymbols drops what a words.txt lists beside its words. In other lists "#1" is a word.
func withoutKaldiSymbols(words []string) []string {
	if !slices.ContainsFunc(words, func(w string) bool { return w == "<eps>" || w == "<epsilon>" || w == "#0" }) {
		return words
	}
	return slices.DeleteFunc(words, kaldiSymbol.MatchString)
}

// matchList finds each word of the text in the list, in another letter case if
// that is unambiguous, and reports the coverage.
func (e *engine) matchList(list *wordList, table *wordTable) []uint32 {
	listed, err := lexicon.NewVocabulary(list.spellings)
	spill.Check(err)
	listed = listed.WithLanguage(string(list.language))
	matches := make([]uint32, len(table.spellings))
	matches[begin], matches[end] = begin, end
	var total, covered, folded uint64
	for id := markers; id < len(matches); id++ {
		match, inOtherCase := listed.Match(table.spellings[id])
		total += table.frequency[id]
		if match > lexicon.End {
			matches[id] = uint32(match)
			covered += table.frequency[id]
			if inOtherCase {
				folded++
			}
		}
	}
	if total > 0 && covered == 0 {
		spill.Check(fmt.Errorf("%s: none of its %d words is in the text; give a list with one word a line",
			list.name, listed.Len()-markers))
	}
	if covered < total || folded > 0 {
		note := fmt.Sprintf("%s: its %d words cover %.2f%% of the text",
			list.name, listed.Len()-markers, 100*float64(covered)/float64(total))
		if folded > 0 {
			note += fmt.Sprintf("; %d of the text's words match in another letter case and take the list's spelling", folded)
		}
		e.Warn(note)
	}
	return matches
}
