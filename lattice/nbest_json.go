package lattice

import (
	"bytes"
	"encoding/json"
	"regexp"
	"slices"
	"strings"
)

var jsonForm = nbestForm{parseJSON, `a JSON object on one line, with "id" and either "text" or a list "nbest"`}

var jsonStart = regexp.MustCompile(`^\{\s*"`)

func isJSONList(line []byte) bool { return jsonStart.Match(line) }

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
			}
		}
	}
	h.words = []byte(strings.Join(strings.Fields(text), " "))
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
