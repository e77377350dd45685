package ctc

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/words/spell"
	"github.com/twopass/twopass/lexicon"
)

const (
	maxTokens     = 1 << 20
	maxTokenBytes = 64 << 20
)

// jsonStart tells JSON from a list whose first token is a bracket.
var jsonStart = regexp.MustCompile(`^(\{\s*"[^\n]*"\s*:|\[\s*"[^\n]*"\s*,)`)

// ReadTokens reads a token list. It may have on each line a token, where a line of blanks is the
// space; a token and its index; a token and its count (fairseq); or a piece and its score
// (SentencePiece). Or it is JSON: a list, vocab.json, tokenizer.json or pyctcdecode's alphabet.json.
// An added_tokens.json beside a vocab.json is read too, for [Tokens.Fit].
func ReadTokens(path string, o lexicon.ReadOptions) (*Tokens, error) {
	lines, name, err := readLines(path, o)
	if err != nil {
		return nil, err
	}
	text := strings.TrimLeft(strings.Join(lines, "\n"), " \t")
	if !jsonStart.MatchString(text) {
		t, err := parseLines(lines)
		if err != nil {
			return nil, fmt.Errorf("%s:%w", name, err)
		}
		return t, nil
	}
	var added map[string]int
	if filepath.Base(path) == "vocab.json" {
		added, err = readAdded(filepath.Join(filepath.Dir(path), "added_tokens.json"), o)
		if err != nil {
			return nil, err
		}
	}
	t, err := parseJSON([]byte(text), added)
	if err != nil {
		return nil, fmt.Errorf("%s:1: %w", name, err)
	}
	return t, nil
}

func readLines(path string, o lexicon.ReadOptions) (lines []string, name string, err error) {
	r, err := textio.Open(path, textio.Options{Encoding: o.Encoding, Warn: o.Warn})
	if err != nil {
		return nil, "", err
	}
	defer r.Close()
	if r.Kind() >= textio.Binary {
		return nil, "", r.WrongKind("a token list")
	}
	size := 0
	for block, ok := r.Block(); ok; block, ok = r.Block() { // Scan would trim the space token away
		size += len(block)
		// JSON may take four lines for a token.
		if size > maxTokenBytes || len(lines)+bytes.Count(block, []byte("\n")) > 4*maxTokens {
			return nil, "", r.Errorf("the token list is past the limit of %d tokens or %d bytes", maxTokens, maxTokenBytes)
		}
		lines = append(lines, strings.Split(string(block[:len(block)-1]), "\n")...)
	}
	return lines, r.Name(), r.Err()
}

func readAdded(path string, o lexicon.ReadOptions) (added map[string]int, err error) {
	lines, _, err := readLines(path, o)
	if errors.Is(err, fs.ErrNotExist) {
		return added, nil
	}
	if err == nil && json.Unmarshal([]byte(strings.Join(lines, "\n")), &added) != nil {
		err = fmt.Errorf("%s:1: not a JSON object from token to index", path)
	}
	return added, err
}

// parseLines returns errors that start with a line number.
func parseLines(lines []string) (*Tokens, error) {
	lines, endsInSpace := trimLines(lines)
	if len(lines) == 0 {
		return nil, errors.New("1: the token list is empty; give one token a line")
	}
	if len(lines) > maxTokens {
		return nil, fmt.Errorf("%d: the token list is past the limit of %d tokens", maxTokens+1, maxTokens)
	}
	if !slices.ContainsFunc(lines, func(line string) bool { return strings.ContainsAny(line, " \t") }) {
		for i := range lines {
			if lines[i] == "" {
				lines[i] = " "
			}
		}
		t := &Tokens{Names: lines}
		if endsInSpace && !slices.ContainsFunc(lines, spell.IsBoundary) { // the frames tell that token from a stray line
			t.added = []string{" "}
		}
		return t, nil
	}
	names, numbers := make([]string, len(lines)), make([]float64, len(lines))
	for i, line := range lines {
		names[i], numbers[i] = splitNumber(line)
	}
	indexed, bad := byIndex(names, numbers, 0)
	if bad < 0 {
		return &Tokens{Names: indexed}, nil
	}
	if indexed, bad := byIndex(names, numbers, 1); bad < 0 && numbers[0] == 1 { // ESPnet's units
		return &Tokens{Names: slices.Insert(indexed, 0, "<blank>"), added: []string{"<sos/eos>"}}, nil
	}
	falling := slices.Clone(numbers)
	slices.Reverse(falling)
	switch least := slices.Min(numbers); { // NaN if any is
	case least < 0 && slices.Max(numbers) <= 0: // SentencePiece's scores
		return &Tokens{Names: names}, nil
	case least >= 0 && numbers[0] > 0 && slices.IsSorted(falling): // fairseq's counts
		return &Tokens{Names: slices.Insert(names, 0, "<s>", "<pad>", "</s>", "<unk>")}, nil
	}
	return nil, fmt.Errorf("%d: found %.40q; give one token a line, "+
		"or on every line a token and its own index from 0 to %d", bad+1, lines[bad], len(names)-1)
}

// trimLines trims each line, and drops those at the end that are left empty. It reports whether the
// first of those was a space.
func trimLines(lines []string) (trimmed []string, endsInSpace bool) {
	kept := 0
	for i, line := range lines {
		trimmed = append(trimmed, strings.Trim(line, " \t\v\f"))
		if trimmed[i] != "" {
			kept = i + 1
		}
	}
	return trimmed[:kept], kept < len(lines) && lines[kept] == " "
}

// splitNumber returns a line's token and number, or NaN. The space token leaves only its number.
func splitNumber(line string) (name string, number float64) {
	name = " "
	if fields := textio.Words(line); len(fields) == 2 {
		name, line = fields[0], fields[1]
	}
	number, err := strconv.ParseFloat(line, 64)
	if err != nil {
		return name, math.NaN()
	}
	return name, number
}

// byIndex orders names by their numbers, which count from first. Bad is the first that does not, or -1.
func byIndex(names []string, numbers []float64, first float64) (ordered []string, bad int) {
	ordered = make([]string, len(names))
	for i, number := range numbers {
		index := number - first
		if index != math.Trunc(index) || index < 0 || index >= float64(len(names)) || ordered[int(index)] != "" {
			return nil, i
		}
		ordered[int(index)] = names[i]
	}
	return ordered, -1
}

func parseJSON(text []byte, added map[string]int) (*Tokens, error) {
	var (
		list      []string
		indices   map[string]int
		languages map[string]map[string]int
		file      struct {
			Labels []string
			Model  struct{ Vocab json.RawMessage }
			Added  []struct {
				ID      int
				Content string
			} `json:"added_tokens"`
		}
	)
	is := func(form any) bool { return json.Unmarshal(text, form) == nil }
	switch {
	case !json.Valid(text):
		return nil, errors.New("the JSON is cut off or damaged; write it again")
	case is(&list):
		return &Tokens{Names: list}, nil
	case is(&indices):
		return fromIndices(indices, added)
	case is(&file) && len(file.Labels) > 0:
		return &Tokens{Names: file.Labels}, nil
	case file.Model.Vocab != nil:
		indices = tokenizerVocabulary(file.Model.Vocab)
		for _, token := range file.Added {
			indices[token.Content] = token.ID
		}
		return fromIndices(indices, nil)
	case is(&languages):
		names := slices.Sorted(maps.Keys(languages))
		if len(names) == 1 {
			return fromIndices(languages[names[0]], added)
		}
		return nil, fmt.Errorf("it has the tokens of %d languages, such as %q; save the one that you want, "+
			"as with jq .%s", len(names), names[:2], names[0])
	}
	return nil, errors.New("not a JSON list of tokens, object from token to index, tokenizer.json or alphabet.json")
}

// tokenizerVocabulary reads an object from token to index, or a unigram model's pieces and scores.
func tokenizerVocabulary(text []byte) map[string]int {
	indices := map[string]int{}
	var pieces [][2]any
	if json.Unmarshal(text, &indices) == nil && indices != nil {
		return indices
	}
	indices = map[string]int{}
	if json.Unmarshal(text, &pieces) == nil {
		for i, piece := range pieces {
			indices[fmt.Sprint(piece[0])] = i
		}
	}
	return indices
}

// fromIndices lists tokens by index. Added tokens fill the gaps, and those that follow are set aside.
func fromIndices(indices, added map[string]int) (*Tokens, error) {
	if len(indices) == 0 {
		return nil, errors.New("the token list is empty")
	}
	byIndex := map[int]string{}
	for _, from := range [...]map[string]int{added, indices} {
		for name, i := range from {
			byIndex[i] = name
		}
	}
	last := max(len(indices)-1, slices.Max(slices.Collect(maps.Values(indices))))
	var names []string
	for name, ok := byIndex[0]; ok; name, ok = byIndex[len(names)] {
		names = append(names, name)
	}
	if len(names) <= last {
		return nil, fmt.Errorf("no token has the index %d; number them from 0, without gaps", len(names))
	}
	return &Tokens{Names: slices.Clip(names[:last+1]), added: names[last+1:]}, nil
}
