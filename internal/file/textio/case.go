package textio

import (
	"fmt"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/unicode/norm"
)

// A Language is a code such as "tr" or "pt-BR", or "" for none. It selects Unicode's rules for letter case.
type Language string

// Check reports whether l is a language's code.
func (l Language) Check() error {
	if _, err := language.Parse(string(l)); err != nil && l != "" {
		return fmt.Errorf("unknown language %q; use a code such as tr, el or pt-BR", string(l))
	}
	return nil
}

// contextual holds the capitals whose lower case depends on the language or on the letters around them.
const contextual = "ΣIİJĮÌÍĨ"

// Lower returns text in lower case. Unless the language says otherwise İ becomes a plain i,
// without the second dot that Unicode adds.
func (l Language) Lower(text string) string {
	simple := strings.ToLower(text)
	if simple == text || l == "" && !strings.Contains(text, "Σ") || !strings.ContainsAny(text, contextual) {
		return simple
	}
	tag := language.Make(string(l))
	if base, _ := tag.Base(); base.String() != "tr" && base.String() != "az" {
		text = strings.ReplaceAll(text, "İ", "I")
	}
	return norm.NFC.String(cases.Lower(tag).String(text))
}

// Upper returns text in capitals.
func (l Language) Upper(text string) string {
	if l == "" {
		return strings.ToUpper(text)
	}
	return norm.NFC.String(cases.Upper(language.Make(string(l))).String(text))
}

// Fold returns the key under which a word is found in any letter case. Models store such keys, so
// without a language it stays the plain [Fold].
func (l Language) Fold(word string) string {
	if l == "" {
		return Fold(word)
	}
	return l.Lower(Canonical(word))
}
