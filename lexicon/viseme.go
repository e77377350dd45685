package lexicon

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

//go:embed visemes/*.txt
var builtinFiles embed.FS

// builtinVisemes lists each language's tables, one for each way of writing its phones.
var builtinVisemes = map[string][]struct {
	file     string
	alphabet alphabet
}{
	"pt": {{"pt-abcp", sampa}, {"pt-ipa", ipa}},
	"fr": {{"fr-ipa", ipa}, {"fr-sampa", sampa}},
	"en": {{"en-arpabet", arpabet}, {"en-ipa", ipa}},
}

// Visemes maps the phones of a language to visemes, the classes of phones that
// look alike on the lips.
type Visemes struct {
	name   string
	tables []visemeTable
}

type visemeTable struct {
	alphabet alphabet
	detect   bool                // the alphabet is to be told from the dictionary
	visemes  map[string][]string // empty for a phone that does not show
	manners  map[string]manner   // where the table differs from the alphabet
}

// OpenVisemes returns the built-in table "pt", "fr" or "en", or else reads the
// file of that name.
//
// A line of the file lists phones and then their viseme, as in "b p m p". The
// viseme "-" shows nothing, and "a+i" is two in a row. A line such as
// "vowel: A E" classes phones for syllabification. "#" starts a comment line.
func OpenVisemes(name string, o ReadOptions) (*Visemes, error) {
	if _, ok := builtinVisemes[name]; ok {
		return openBuiltinVisemes(name)
	}
	r, err := o.open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w (the built-in viseme tables are pt, fr and en)", err)
	}
	if err != nil {
		return nil, err
	}
	defer r.Close()
	table, err := readVisemeTable(r)
	if err != nil {
		return nil, err
	}
	table.detect = true
	return &Visemes{name: name, tables: []visemeTable{table}}, nil
}

func openBuiltinVisemes(language string) (*Visemes, error) {
	v := &Visemes{name: language}
	for _, builtin := range builtinVisemes[language] {
		text, err := builtinFiles.ReadFile("visemes/" + builtin.file + ".txt")
		if err != nil {
			return nil, err
		}
		r, err := textio.NewReader(bytes.NewReader(text), builtin.file, textio.Options{})
		if err != nil {
			return nil, err
		}
		table, err := readVisemeTable(r)
		if err := errors.Join(err, r.Close()); err != nil {
			return nil, err
		}
		table.alphabet = builtin.alphabet
		v.tables = append(v.tables, table)
	}
	return v, nil
}

func readVisemeTable(r *textio.Reader) (visemeTable, error) {
	if r.Kind() != textio.Text {
		return visemeTable{}, r.WrongKind("a viseme table")
	}
	t := visemeTable{visemes: map[string][]string{}, manners: map[string]manner{}}
	for r.Scan() {
		fields := textio.Words(textio.Canonical(string(r.Line())))
		if len(fields) == 0 || fields[0][0] == '#' {
			continue
		}
		if name, ok := strings.CutSuffix(fields[0], ":"); ok && mannerNames[name] != 0 {
			for _, phone := range fields[1:] {
				t.manners[phone] = mannerNames[name]
			}
			continue
		}
		if columns := bytes.FieldsFunc(r.Line(), func(c rune) bool { return c == '\t' }); len(columns) > 2 {
			return t, r.Errorf("the line has %d columns: "+
				"give two, the phones with spaces between them and then their viseme", len(columns))
		}
		if err := t.add(fields[:len(fields)-1], fields[len(fields)-1]); err != nil {
			return t, r.Errorf("%v", err)
		}
	}
	if err := r.Err(); err != nil {
		return t, err
	}
	if len(t.visemes) == 0 {
		return t, r.ErrorAt(0, "no visemes: write phones and then their viseme on each line")
	}
	return t, nil
}

func (t *visemeTable) add(phones []string, viseme string) error {
	if len(phones) == 0 {
		return fmt.Errorf("%q stands alone: write phones and then their viseme, separated by spaces", viseme)
	}
	var visemes []string
	if viseme != "-" {
		visemes = strings.Split(viseme, "+")
		if slices.Contains(visemes, "") || strings.Contains(viseme, "-") {
			return fmt.Errorf("%q cannot name a viseme: - separates visyllables, and + joins two visemes", viseme)
		}
	}
	for _, phone := range phones {
		if earlier, ok := t.visemes[phone]; ok && !slices.Equal(earlier, visemes) {
			return fmt.Errorf("phone %q already has the viseme %q: list each phone once, with the viseme last on the line",
				phone, strings.Join(earlier, "+"))
		}
		t.visemes[phone] = visemes
	}
	return nil
}

// choose returns the table that has most of the phones. Without any table it
// returns an empty one, which still knows the manners of the phones' alphabet.
func (v *Visemes) choose(phones []string) *visemeTable {
	best, most := visemeTable{detect: true}, -1
	if v != nil {
		for _, table := range v.tables {
			known := 0
			for _, phone := range phones {
				if _, ok := table.lookup(phone); ok {
					known++
				}
			}
			if known > most {
				best, most = table, known
			}
		}
	}
	if best.detect {
		best.alphabet = detectAlphabet(phones)
	}
	return &best
}

// lookup returns the visemes of a phone: as it is listed, or else as it is
// listed without its marks. The built-in tables read an IPA diphthong letter by letter.
func (t *visemeTable) lookup(phone string) ([]string, bool) {
	bare := t.alphabet.bare(phone)
	spellings := []string{phone, bare}
	if t.alphabet == arpabet {
		spellings = append(spellings, strings.ToUpper(bare))
	}
	for _, spelling := range spellings {
		if visemes, ok := t.visemes[spelling]; ok {
			return visemes, true
		}
	}
	letters := t.alphabet.letters(phone)
	if t.detect || t.alphabet != ipa || len(letters) == 0 || manners[ipa][letters[0]] != vowel {
		return nil, false
	}
	var visemes []string
	for _, letter := range letters {
		part, ok := t.visemes[letter]
		if !ok {
			return nil, false
		}
		visemes = append(visemes, part...)
	}
	return slices.Compact(visemes), true
}

func (t *visemeTable) manner(phone string) (manner, bool) {
	if class, ok := t.manners[phone]; ok {
		return class, true
	}
	return t.alphabet.manner(phone)
}
