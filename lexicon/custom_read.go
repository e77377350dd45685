package lexicon

import (
	"math"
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
// A line that starts with # is a comment. The default boost is 1.5.
func ReadCustomWords(path string, o ReadOptions) (*CustomWords, error) {
	r, err := o.open(path)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return readCustomWords(r)
}

func readCustomWords(r *textio.Reader) (*CustomWords, error) {
	if kind := r.Kind(); kind != textio.Text && kind != textio.Empty {
		return nil, r.WrongKind("a list of run-time words")
	}
	c := &CustomWords{}
	for r.Scan() {
		fields := textio.Words(string(r.Line()))
		if len(fields) == 0 || strings.HasPrefix(fields[0], "#") {
			continue
		}
		keyword, number, given := strings.Cut(fields[0], ":")
		value, err := strconv.ParseFloat(number, 64)
		keyword = strings.ToLower(keyword)
		switch {
		case keyword != "word" && keyword != "hot" && keyword != "class":
			return nil, r.Errorf("the line starts with %s; start it with word, hot or class, as in \"hot:1.5 new york\"",
				textio.Quote(fields[0]))
		case given && (err != nil || math.IsNaN(value) || math.IsInf(value, 0)):
			return nil, r.Errorf("%s is not a number; write it as in hot:1.5 or word:-4", textio.Quote(number))
		case given && value == 0:
			return nil, r.Errorf("%s:0 has no meaning; give another number, or none for the default", keyword)
		case len(fields) < 2 || keyword == "class" && len(fields) < 3:
			return nil, r.Errorf("the line ends before its words")
		}
		_, err = strconv.ParseFloat(fields[1], 64)
		if err == nil && !given && len(fields) > 2 && strings.ContainsAny(fields[1], "0123456789") {
			r.Warnf("%s is read as a word; if it is the item's number, write %s:%[1]s", fields[1], keyword)
		}
		c.add(keyword, value, fields[1:])
	}
	return c, r.Err()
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
