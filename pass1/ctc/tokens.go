package ctc

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/words/spell"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/tree"
)

const (
	maxTokens     = 1 << 20
	maxTokenBytes = 64 << 20
)

// Tokens are the outputs of an acoustic model.
type Tokens struct {
	Names []string // one for each column of the emissions
	// Blank names the CTC blank. If it is empty, the blank is <pad>, <blank>, <blk> or
	// [PAD], or else the first token.
	Blank string
}

// ReadTokens reads a token list: one token a line, where a line of blanks is the space
// token; lines of a token and its index; or a JSON object from token to index.
func ReadTokens(path string, o lexicon.ReadOptions) (*Tokens, error) {
	r, err := textio.Open(path, textio.Options{Encoding: o.Encoding, Warn: o.Warn})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if r.Kind() >= textio.Binary {
		return nil, r.WrongKind("a token list")
	}
	var lines []string
	for size := 0; r.Scan(); {
		size += len(r.Line())
		if len(lines) >= maxTokens || size > maxTokenBytes {
			return nil, r.Errorf("the token list is past the limit of %d tokens or %d bytes", maxTokens, maxTokenBytes)
		}
		lines = append(lines, string(bytes.Trim(r.Line(), " \t")))
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	names, err := parseTokens(lines)
	if err != nil {
		return nil, fmt.Errorf("%s:%w", r.Name(), err)
	}
	return &Tokens{Names: names}, nil
}

// parseTokens returns errors that start with a line number.
func parseTokens(lines []string) ([]string, error) {
	for len(lines) > 0 && lines[len(lines)-1] == "" {
		lines = lines[:len(lines)-1]
	}
	if len(lines) == 0 {
		return nil, errors.New("1: the token list is empty; give one token a line")
	}
	if text := strings.Join(lines, ""); strings.HasPrefix(text, `{"`) && strings.HasSuffix(text, "}") {
		return parseJSONTokens(text)
	}
	if !slices.ContainsFunc(lines, func(line string) bool { return strings.ContainsAny(line, " \t") }) {
		for i := range lines {
			if lines[i] == "" {
				lines[i] = " "
			}
		}
		return lines, nil
	}
	names := make([]string, len(lines))
	for i, line := range lines {
		name, number := " ", line // the space token leaves only its index
		if fields := textio.Words(line); len(fields) == 2 {
			name, number = fields[0], fields[1]
		} else if len(fields) == 1 {
			number = fields[0]
		}
		index, err := strconv.Atoi(number)
		if err != nil || index < 0 || index >= len(names) || names[index] != "" {
			return nil, fmt.Errorf("%d: found %.40q; give one token a line, "+
				"or on every line a token and its own index from 0 to %d", i+1, line, len(names)-1)
		}
		names[index] = name
	}
	return names, nil
}

func parseJSONTokens(text string) ([]string, error) {
	var indices map[string]int
	if err := json.Unmarshal([]byte(text), &indices); err != nil {
		return nil, fmt.Errorf("1: not a JSON object from token to index: %w", err)
	}
	names, seen := make([]string, len(indices)), make([]bool, len(indices))
	for name, i := range indices {
		if i >= 0 && i < len(names) {
			names[i], seen[i] = name, true
		}
	}
	if i := slices.Index(seen, false); i >= 0 {
		return nil, fmt.Errorf("1: no token has the index %d; number them from 0 to %d", i, len(names)-1)
	}
	return names, nil
}

func (t *Tokens) blank() (int, error) {
	if t.Blank != "" {
		if i := slices.Index(t.Names, t.Blank); i >= 0 {
			return i, nil
		}
		return 0, fmt.Errorf("the blank %q is not in the token list", t.Blank)
	}
	if len(t.Names) == 0 {
		return 0, errors.New("the token list is empty")
	}
	for _, name := range []string{"<blank>", "<blk>", "<pad>", "[pad]"} {
		if i := slices.IndexFunc(t.Names, func(token string) bool { return strings.EqualFold(token, name) }); i >= 0 {
			return i, nil
		}
	}
	return 0, nil
}

// Spell writes words in the tokens, as letters or word pieces, to make the dictionary of
// a decoder that has none. It also returns the words that the tokens cannot write.
func (t *Tokens) Spell(words []string) (d *lexicon.Dictionary, failed []string, err error) {
	blank, err := t.blank()
	if err != nil {
		return nil, nil, err
	}
	d, failed = spell.New(slices.Delete(slices.Clone(t.Names), blank, blank+1)).Dictionary(words)
	return d, failed, nil
}

// alignment ties a tree's units to the tokens.
type alignment struct {
	names     []string
	ofUnit    []int32
	blank     int32
	boundary  int32 // or -1
	delimited bool  // words end on the boundary, which the tree does not spell out
}

func (t *Tokens) align(units *tree.Tree) (alignment, error) {
	blank, err := t.blank()
	if err != nil {
		return alignment{}, err
	}
	a := alignment{names: t.Names, blank: int32(blank), boundary: -1}
	const ambiguous = -1
	exact, folded := map[string]int32{}, map[string]int32{}
	for i, name := range t.Names {
		if i == blank {
			continue
		}
		if first, ok := exact[name]; ok && t.Names[first] == name {
			return a, fmt.Errorf("tokens %d and %d are both %q; give each column its own token", first, i, name)
		}
		if spell.IsBoundary(name) && a.boundary < 0 {
			a.boundary = int32(i)
		}
		canonical := textio.Canonical(name)
		if _, ok := exact[canonical]; !ok || canonical == name {
			exact[canonical] = int32(i)
		}
		lower := textio.Fold(name)
		if _, ok := folded[lower]; ok {
			folded[lower] = ambiguous
		} else {
			folded[lower] = int32(i)
		}
	}
	isPiece := func(name string) bool {
		return strings.HasPrefix(name, "▁") || len(name) > 2 && strings.HasPrefix(name, "##")
	}
	if slices.ContainsFunc(t.Names, isPiece) {
		a.boundary = -1 // word pieces mark their own words, and | is one more piece
	}
	a.delimited = a.boundary >= 0
	var missing []string
	for u := range tree.Unit(units.Units()) {
		name := textio.Canonical(units.UnitName(u))
		token, ok := exact[name]
		if spell.IsBoundary(name) && a.boundary >= 0 {
			token, ok = a.boundary, true
			a.delimited = false
		} else if !ok {
			token, ok = folded[textio.Fold(name)]
		}
		if !ok || token == ambiguous {
			missing = append(missing, name)
		}
		a.ofUnit = append(a.ofUnit, token)
	}
	if len(missing) > 0 {
		return a, missingUnits(units, missing)
	}
	return a, nil
}

func missingUnits(t *tree.Tree, missing []string) error {
	example := ""
	if u, ok := t.UnitID(missing[0]); ok {
		for path := range t.Paths() {
			if slices.Contains(path.Units, u) {
				example = fmt.Sprintf(" (in %q)", t.Spelling(path.Word))
				break
			}
		}
	}
	more := ""
	if rest := missing[1:]; len(rest) > 0 {
		more = fmt.Sprintf(", nor are %d more such as %q", len(rest), rest[:min(len(rest), 5)])
	}
	return fmt.Errorf("the lexicon unit %q%s is not in the token list%s; "+
		"give the acoustic model's own lexicon, or build without one to spell words with the tokens",
		missing[0], example, more)
}
