package ctc

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/words/spell"
	"github.com/twopass/twopass/lexicon"
)

// Tokens are the outputs of an acoustic model. A blank or boundary that is not named is guessed, and
// the decoder checks the guess against the frames.
type Tokens struct {
	Names []string // one for each column of the emissions
	// Blank names the CTC blank. If it is empty, the blank is <blank>, <blk>, <pad>, [PAD] or the token
	// without a name; or else a last token such as _ where the first is text; or else the first.
	Blank string
	// Boundary names the token between words, or is "none". If it is empty, that is |, <space> or a space.
	Boundary string

	added []string // tokens after Names that the model may have columns for
}

const noBoundary = "none"

var (
	blankNames = []string{"<blank>", "<blk>", "<ctc_blank>", "[blank]", "<pad>", "[pad]", ""}
	// sign matches what lists use for a blank or a boundary, and words do not.
	sign           = regexp.MustCompile(`^[_*~#^+=/@$ε∅]$`)
	disambiguation = regexp.MustCompile(`^#[0-9]+$`)
	latinLetter    = regexp.MustCompile(`^[A-Za-z]$`)
)

func (t *Tokens) find(name string) int {
	return slices.IndexFunc(t.Names, func(token string) bool { return strings.EqualFold(token, name) })
}

// isSilent reports whether a token is a marker that stands for no speech, as <unk> does.
func isSilent(name string) bool {
	return name == "" || spell.IsMarker(name) && !spell.IsBoundary(name) && !strings.Contains(strings.ToLower(name), "unk")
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
	for _, name := range blankNames {
		if i := t.find(name); i >= 0 {
			return i, nil
		}
	}
	first, last := t.Names[0], t.Names[len(t.Names)-1]
	isText := spell.IsBoundary(first) || latinLetter.MatchString(first) || first == "'" || strings.HasPrefix(first, "▁")
	if isText && last != t.Boundary && (isSilent(last) || sign.MatchString(last)) {
		return len(t.Names) - 1, nil
	}
	return 0, nil
}

// written returns the names as package spell is to read them: without the blank, and with a
// space for a boundary that is named.
func (t *Tokens) written(blank int) ([]string, error) {
	names := slices.Clone(t.Names)
	if t.Boundary != "" {
		for i, name := range names {
			if name == t.Boundary && name != noBoundary {
				names[i] = " "
			} else if spell.IsBoundary(name) {
				names[i] = ""
			}
		}
	}
	names[blank] = ""
	if t.Boundary != "" && t.Boundary != noBoundary && !slices.Contains(names, " ") {
		return nil, fmt.Errorf("the boundary %q is not in the token list, or is the blank", t.Boundary)
	}
	return names, nil
}

// Fit returns the list for frames of a given number of scores, where tools are known to write lists
// that differ from their models: without the blank (NeMo), without added tokens (Transformers), or
// with symbols that have no column (icefall). In any other case it returns t.
func (t *Tokens) Fit(columns int) *Tokens {
	fitted := *t
	fitted.added = nil
	hasColumn := func(name string) bool { return !spell.IsMarker(name) && !disambiguation.MatchString(name) }
	switch lacking := columns - len(t.Names); {
	case lacking == 0 || columns < 1:
		return t
	case lacking < 0:
		blank, _ := t.blank() // a decoder reports the error
		if blank >= columns || slices.ContainsFunc(t.Names[columns:], hasColumn) {
			return t
		}
		fitted.Names = t.Names[:columns]
	case lacking <= len(t.added):
		fitted.Names = slices.Concat(t.Names, t.added[:lacking])
	case lacking == 1 && t.find("<blank>") < 0 && t.find("<blk>") < 0:
		fitted.Names = slices.Concat(t.Names, []string{"<blank>"})
	case lacking == 2 && t.find("<s>") < 0 && max(t.find("<pad>"), t.find("[pad]")) >= 0:
		fitted.Names = slices.Concat(t.Names, []string{"<s>", "</s>"})
	default:
		return t
	}
	return &fitted
}

// Spell writes words in the tokens, as letters or word pieces, to make the dictionary of
// a decoder that has none. It also returns the words that the tokens cannot write.
func (t *Tokens) Spell(words []string) (d *lexicon.Dictionary, failed []string, err error) {
	blank, err := t.blank()
	if err != nil {
		return nil, nil, err
	}
	names, err := t.written(blank)
	if err != nil {
		return nil, nil, err
	}
	if t.Blank == "" && (latinLetter.MatchString(t.Names[blank]) || strings.HasPrefix(t.Names[blank], "▁")) {
		names[blank] = t.Names[blank] // the list lacks its blank
	}
	d, failed = spell.New(names).Dictionary(words)
	return d, failed, nil
}
