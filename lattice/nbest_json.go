package lattice

import (
	"bytes"
	"cmp"
	"encoding/json"
	"regexp"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

var jsonForm = nbestForm{
	parse: parseJSON, expected: `a JSON object on one line, with "id" and either "text" or a list "nbest"`,
}

var (
	jsonStart      = regexp.MustCompile(`^\{\s*"`)
	jsonArrayStart = regexp.MustCompile(`^\s*\[\s*\{\s*"`)
)

func isJSONList(line []byte) bool { return jsonStart.Match(line) }

// eachJSONElement is eachLine for a file that is one JSON array.
func eachJSONElement(r *textio.Reader, parse func(element []byte) error) error {
	decoder := json.NewDecoder(&lineReader{r: r})
	_, err := decoder.Token()
	for err == nil && decoder.More() {
		var element json.RawMessage
		err = decoder.Decode(&element)
		if err != nil {
			break
		}
		if err := parse(element); err != nil {
			return err
		}
	}
	if err == nil {
		_, err = decoder.Token()
	}
	switch {
	case err != nil:
		return cmp.Or(r.Err(), r.Errorf("the JSON array is broken or cut off: %v", err))
	case decoder.More():
		return r.Errorf("text follows the JSON array; give one array, or one object a line")
	}
	return r.Err()
}

// A lineReader gives the bytes of one line at a time, so that errors can name the line.
type lineReader struct {
	r    *textio.Reader
	line bytes.Buffer
}

func (l *lineReader) Read(p []byte) (int, error) {
	if l.line.Len() == 0 && l.r.Scan() {
		l.line.Write(l.r.Line())
		l.line.WriteByte('\n')
	}
	return l.line.Read(p)
}

// parseJSON reads one hypothesis, or one utterance with a list of them.
func parseJSON(line []byte) ([]hypothesis, bool) {
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.UseNumber()
	var value any
	if decoder.Decode(&value) != nil || decoder.More() {
		return nil, false
	}
	object := jsonObject(value)
	var id string
	switch value, _ := take(object, idNames...); value := value.(type) {
	case string:
		id = value
	case json.Number:
		id = value.String()
	}
	entries := []any{object}
	if list, ok := take(object, listNames...); ok {
		entries, _ = list.([]any)
	}
	var hypotheses []hypothesis
	for _, entry := range entries {
		h, ok := jsonHypothesis(entry)
		if !ok {
			return nil, false
		}
		h.id = id
		hypotheses = append(hypotheses, h)
	}
	if id == "" || entries == nil {
		return nil, false
	}
	if len(hypotheses) == 0 { // nothing was heard
		return []hypothesis{{id: id, empty: true}}, true
	}
	return hypotheses, true
}

// jsonObject returns an object's members by their scoreName, or nil for any other value.
func jsonObject(value any) map[string]any {
	members, ok := value.(map[string]any)
	if !ok {
		return nil
	}
	object := make(map[string]any, len(members))
	for key, member := range members {
		if _, clashes := members[scoreName(key)]; !clashes || key == scoreName(key) {
			object[scoreName(key)] = member
		}
	}
	return object
}

// jsonHypothesis reads a text, or an object with a text and numbers, some of which may be inside "scores".
func jsonHypothesis(entry any) (h hypothesis, ok bool) {
	text, ok := entry.(string)
	object := jsonObject(entry)
	for _, name := range wordsNames {
		if !ok {
			text, ok = jsonText(object[name])
		}
	}
	take(object, slices.Concat(idNames, wordsNames)...)
	numbers := map[string]float64{}
	for _, members := range []map[string]any{jsonObject(object["scores"]), object} {
		for name, value := range members {
			if number, isNumber := value.(json.Number); isNumber {
				numbers[name], _ = number.Float64() // one that is out of range is infinite
			} else if quoted, isString := value.(string); isString && slices.Contains(scoreNames, name) {
				if x, ok := parseNumber([]byte(quoted)); ok {
					numbers[name] = x
				}
			}
		}
	}
	h.words = []byte(strings.Join(textio.Words(text), " "))
	h.setScores(numbers)
	return h, ok
}

// jsonText returns a string, or the words of a list of strings.
func jsonText(value any) (text string, ok bool) {
	list, isList := value.([]any)
	if !isList {
		text, ok = value.(string)
		return text, ok
	}
	words := make([]string, len(list))
	for i, word := range list {
		words[i], ok = word.(string)
		if !ok {
			return "", false
		}
	}
	return strings.Join(words, " "), true
}
