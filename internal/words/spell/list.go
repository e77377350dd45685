package spell

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// List is a CTC model's tokens, with the names of the blank and the boundary if the user gave them.
type List struct {
	Names           []string
	Blank, Boundary string
}

const noBoundary = "none"

var (
	blankNames = []string{"<blank>", "<blk>", "<ctc_blank>", "[blank]", "<pad>", "[pad]", ""}
	// Gaps are what lists and n-grams of letters call the space.
	Gaps = []string{"|", "<space>", "<SPACE>", "▁", "<sp>", "<spc>", "[space]", "<w>", "<wb>", "_", "#"}

	sign          = regexp.MustCompile(`^[_*~#^+=/@$ε∅]$`)
	letterOrPiece = regexp.MustCompile(`^([A-Za-z']$|▁)`)
)

// IsGap reports whether a token is one of [Gaps].
func IsGap(token string) bool { return slices.Contains(Gaps, token) }

// IsSign reports whether a token is one that lists use for a blank or a boundary, and words do not.
func IsSign(token string) bool { return sign.MatchString(token) }

// IsText reports whether a token is surely no blank.
func IsText(token string) bool { return letterOrPiece.MatchString(token) }

// IsSilent reports whether a token is a marker that stands for no speech, as <unk> does.
func IsSilent(token string) bool {
	return token == "" || IsMarker(token) && !IsBoundary(token) && !strings.Contains(strings.ToLower(token), "unk")
}

// Find returns the index of a name in any letter case, or -1.
func (l List) Find(name string) int {
	return slices.IndexFunc(l.Names, func(token string) bool { return strings.EqualFold(token, name) })
}

// FindBlank returns the index of the blank, which is a guess unless it is named.
func (l List) FindBlank() (int, error) {
	if l.Blank != "" {
		if i := slices.Index(l.Names, l.Blank); i >= 0 {
			return i, nil
		}
		return 0, fmt.Errorf("the blank %q is not in the token list", l.Blank)
	}
	if len(l.Names) == 0 {
		return 0, errors.New("the token list is empty")
	}
	for _, name := range blankNames {
		if i := l.Find(name); i >= 0 {
			return i, nil
		}
	}
	first, last := l.Names[0], l.Names[len(l.Names)-1]
	if (IsBoundary(first) || IsText(first)) && last != l.Boundary && (IsSilent(last) || IsSign(last)) {
		return len(l.Names) - 1, nil
	}
	return 0, nil
}

// Written returns the names as [New] and [Pieces] are to read them: with an empty one for the
// blank, and a space for a boundary that is named.
func (l List) Written() ([]string, error) {
	blank, err := l.FindBlank()
	if err != nil {
		return nil, err
	}
	names := slices.Clone(l.Names)
	if l.Boundary != "" {
		for i, name := range names {
			if name == l.Boundary && name != noBoundary {
				names[i] = " "
			} else if IsBoundary(name) {
				names[i] = ""
			}
		}
	}
	if l.Blank != "" || !IsText(names[blank]) { // or else the list lacks its blank
		names[blank] = ""
	}
	if l.Boundary != "" && l.Boundary != noBoundary && !slices.Contains(names, " ") {
		return nil, fmt.Errorf("the boundary %q is not in the token list, or is the blank", l.Boundary)
	}
	return names, nil
}
