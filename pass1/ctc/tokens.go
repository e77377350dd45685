package ctc

import (
	"regexp"
	"slices"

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
	// AreWords says that each token is a whole word of the network, so that marks and the boundary mean nothing
	// to the search. A twopass.Decoder sets it, in its own copy, for an n-gram over tokens.
	AreWords bool

	added []string // tokens after Names that the model may have columns for
}

var disambiguation = regexp.MustCompile(`^#[0-9]+$`)

func (t *Tokens) list() spell.List {
	return spell.List{Names: t.Names, Blank: t.Blank, Boundary: t.Boundary}
}

func (t *Tokens) find(name string) int { return t.list().Find(name) }

// Fit returns the list for frames of a given number of scores, where tools are known to write lists
// that differ from their models: without the blank (NeMo), without added tokens (Transformers), or
// with symbols that have no column (icefall). In any other case it returns t.
func (t *Tokens) Fit(columns int) *Tokens {
	fitted := *t
	fitted.added = nil
	hasColumn := func(name string) bool { return !spell.IsMarker(name) && !disambiguation.MatchString(name) }
	hasBlank := t.find("<blank>") >= 0 || t.find("<blk>") >= 0
	switch lacking := columns - len(t.Names); {
	case lacking == 0 || columns < 1:
		return t
	case lacking < 0:
		blank, _ := t.list().FindBlank() // a decoder reports the error
		if blank >= columns || slices.ContainsFunc(t.Names[columns:], hasColumn) {
			return t
		}
		fitted.Names = t.Names[:columns]
	case lacking <= len(t.added):
		fitted.Names = slices.Concat(t.Names, t.added[:lacking])
	case lacking == 1 && !hasBlank:
		fitted.Names = slices.Concat(t.Names, []string{"<blank>"})
	case lacking == 2 && !hasBlank && slices.Equal(t.added, []string{" "}):
		fitted.Names = slices.Concat(t.Names, []string{" ", "<blank>"})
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
	names, err := t.list().Written()
	if err != nil {
		return nil, nil, err
	}
	d, failed = spell.New(names).Dictionary(words)
	return d, failed, nil
}
