package lexicon

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

// defaultBoost is that of a hot phrase whose line gives none.
const defaultBoost = 1.5

// ReadCustomWords reads run-time words, one item a line:
//
//	word[:LOGPROB] SPELLING [UNIT...]
//	hot[:BOOST] WORD...
//	class[:WEIGHT] TAG WORD...
//
// A line that starts with # is a comment. The default boost is 1.5. A file in which most lines
// have no such keyword is read as by [ReadHotWords].
func ReadCustomWords(path string, o ReadOptions) (*CustomWords, error) {
	r, err := o.open(path)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return readCustomWords(r)
}

// ReadHotWords reads a plain list, with a word or phrase on each line, and gives each a boost.
// A line may end with its own, after a tab or as in "new york :2.5".
func ReadHotWords(path string, boost float64, o ReadOptions) ([]HotPhrase, error) {
	r, err := o.open(path)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	items, err := readItems(r)
	return hotPhrases(items, boost), err
}

// item is a line of a list of run-time words.
type item struct {
	line   int
	text   string
	fields []string
}

func readItems(r *textio.Reader) (items []item, err error) {
	if kind := r.Kind(); kind != textio.Text && kind != textio.Empty {
		return nil, r.WrongKind("a list of run-time words")
	}
	for r.Scan() {
		text := string(r.Line())
		if fields := textio.Words(text); len(fields) > 0 && !strings.HasPrefix(fields[0], "#") {
			items = append(items, item{r.Number(), text, fields})
			if hasNoBreakSpace(text) {
				r.Warnf("the no-break space in %s is read as part of a word", textio.Quote(text))
			}
		}
	}
	return items, r.Err()
}

func hotPhrases(items []item, boost float64) []HotPhrase {
	phrases := make([]HotPhrase, len(items))
	for i, it := range items {
		phrases[i] = HotPhrase{strings.Join(it.fields, " "), boost}
		if at := strings.LastIndexAny(it.text, ":\t"); at > 0 && (it.text[at] == '\t' || !endsInDigit(it.text[:at])) {
			if own, err := strconv.ParseFloat(strings.TrimSpace(it.text[at+1:]), 64); err == nil {
				phrases[i] = HotPhrase{strings.Join(textio.Words(it.text[:at]), " "), own}
			}
		}
	}
	return slices.DeleteFunc(phrases, func(p HotPhrase) bool { return p.Boost == 0 })
}

// endsInDigit tells the colon of 10:30 from that before a boost.
func endsInDigit(s string) bool { return s[len(s)-1] >= '0' && s[len(s)-1] <= '9' }

func isKeyword(s string) bool { return s == "word" || s == "hot" || s == "class" }

// isPlain reports whether most items lack a keyword. A misspelt one shows by its number.
func isPlain(items []item) bool {
	keyed := 0
	for _, it := range items {
		keyword, _, numbered := strings.Cut(it.fields[0], ":")
		if isKeyword(strings.ToLower(keyword)) || numbered && len(it.fields) > 1 {
			keyed++
		}
	}
	return 2*keyed < len(items)
}

func readCustomWords(r *textio.Reader) (*CustomWords, error) {
	items, err := readItems(r)
	if err != nil {
		return nil, err
	}
	if isPlain(items) {
		return &CustomWords{Phrases: hotPhrases(items, defaultBoost)}, nil
	}
	c := &CustomWords{}
	for _, it := range items {
		fields := it.fields
		keyword, number, given := strings.Cut(fields[0], ":")
		value, err := strconv.ParseFloat(number, 64)
		keyword = strings.ToLower(keyword)
		switch {
		case !isKeyword(keyword):
			return nil, r.ErrorAt(it.line,
				"the line starts with %s; start it with word, hot or class, as in \"hot:1.5 new york\"", textio.Quote(fields[0]))
		case given && (err != nil || math.IsNaN(value) || math.IsInf(value, 0)):
			return nil, r.ErrorAt(it.line, "%s is not a number; write it as in hot:1.5 or word:-4", textio.Quote(number))
		case given && value == 0:
			return nil, r.ErrorAt(it.line, "%s:0 has no meaning; give another number, or none for the default", keyword)
		case len(fields) < 2 || keyword == "class" && len(fields) < 3:
			return nil, r.ErrorAt(it.line, "the line ends before its words")
		}
		_, err = strconv.ParseFloat(fields[1], 64)
		if err == nil && !given && len(fields) > 2 && strings.ContainsAny(fields[1], "0123456789") {
			r.WarnAt(it.line, "%s is read as a word; if it is the item's number, write %s:%[1]s", fields[1], keyword)
		}
		c.add(keyword, value, fields[1:])
	}
	return c, nil
}

func (c *CustomWords) add(keyword string, value float64, fields []string) {
	switch keyword {
	case "word":
		w := NewWord{Spelling: fields[0], LogProb: value}
		if units := fields[1:]; len(units) > 0 {
			for i, unit := range units {
				units[i] = textio.Canonical(unit)
			}
			w.Pronunciations = [][]string{units}
		}
		c.Words = append(c.Words, w)
	case "hot":
		if value == 0 {
			value = defaultBoost
		}
		c.Phrases = append(c.Phrases, HotPhrase{strings.Join(fields, " "), value})
	case "class":
		if n := len(c.Classes); n == 0 || c.Classes[n-1].Tag != fields[0] {
			c.Classes = append(c.Classes, WordClass{Tag: fields[0]})
		}
		class := &c.Classes[len(c.Classes)-1]
		class.Members = append(class.Members, ClassMember{strings.Join(fields[1:], " "), value})
	}
}
