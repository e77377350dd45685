package corpus

import (
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

// A Tokenizer splits lines into words. It is for one goroutine at a time.
type Tokenizer struct {
	// Normalize reads raw prose: it folds case, drops punctuation and splits
	// elisions.
	Normalize bool
	// Vocabulary, if not nil, makes Normalize follow the text that a model was
	// trained on: its letter case, and its way with apostrophes and hyphens.
	Vocabulary *lexicon.Vocabulary
	// Language selects the rules for letter case where there is no Vocabulary.
	Language textio.Language

	fields, words [][]byte
}

var unknown = []byte("<unk>")

// Sentences yields the sentences of a line: one, unless the line has no words
// or has <s> or </s> between words. The markers are left out, and <UNK> becomes
// <unk>. Words are as typed unless normalised: pass them to Vocabulary.ID or
// textio.Canonical. They are valid until the next call.
func (t *Tokenizer) Sentences(line []byte) iter.Seq[[][]byte] {
	return func(yield func([][]byte) bool) {
		t.fields = textio.Fields(t.fields, line)
		t.words = t.words[:0]
		for _, field := range t.fields {
			switch {
			case endsSentence(field):
				if len(t.words) > 0 && !yield(t.words) {
					return
				}
				t.words = t.words[:0]
			case string(field) == "<unk>" || string(field) == "<UNK>":
				t.words = append(t.words, unknown)
			case t.Normalize && (t.Vocabulary != nil || !isPlain(field)):
				t.normalize(string(field))
			default:
				t.words = append(t.words, field)
			}
		}
		if len(t.words) > 0 {
			yield(t.words)
		}
	}
}

func endsSentence(field []byte) bool {
	switch string(field) {
	case "<s>", "</s>", "<S>", "</S>":
		return true
	}
	return false
}

// Words returns the words of a piece of text, whatever its sentences.
func (t *Tokenizer) Words(text string) (words []string) {
	for sentence := range t.Sentences([]byte(text)) {
		for _, word := range sentence {
			words = append(words, string(word))
		}
	}
	return words
}

// isPlain reports whether a field has only small ASCII letters, which normalize would leave alone.
func isPlain(field []byte) bool {
	return !slices.ContainsFunc(field, func(c byte) bool { return c < 'a' || c > 'z' })
}

// typography maps quotes, hyphens and typed dashes to what normalize expects.
var typography = strings.NewReplacer("\u2018", "'", "\u2010", "-", "\u2011", "-", "--", " ")

// classTag matches a tag such as $CONTACT, which stays as it is.
var classTag = regexp.MustCompile(`^\$[A-Z][A-Z0-9_]*\b`)

// normalize adds the words of one blank-separated piece of prose.
func (t *Tokenizer) normalize(field string) {
	if !textio.IsASCII(field) {
		field = typography.Replace(textio.Canonical(strings.Map(dropInvisible, field)))
	} else if strings.Contains(field, "--") {
		field = typography.Replace(field)
	}
	if strings.HasPrefix(field, "$") && classTag.MatchString(field) {
		tag := classTag.FindString(field)
		t.words = append(t.words, []byte(tag))
		field = field[len(tag):]
	}
	language := t.Language
	if t.Vocabulary != nil {
		language = textio.Language(t.Vocabulary.Language())
	}
	field = language.Lower(field)
	if t.Vocabulary != nil && strings.ContainsFunc(field, inWord) && t.addKnown(field) { // "b.", "'em", "<noise>"
		return
	}
	for piece := range pieces(field) {
		if strings.ContainsFunc(piece, inWord) && !t.addKnown(piece) && !t.addElision(piece) {
			t.split(strings.Trim(piece, "'-"))
		}
	}
}

// split adds a word that may have apostrophes and hyphens inside.
func (t *Tokenizer) split(word string) {
	for word != "" && !t.addKnown(word) {
		if at := strings.IndexByte(word, '\''); at > 0 && t.addElision(word[:at+1]) { // l' homme
			word = word[at+1:]
			continue
		}
		if t.Vocabulary == nil || !t.splitByVocabulary(word) {
			t.words = append(t.words, []byte(word))
		}
		return
	}
}

// splitByVocabulary tries the ways in which corpora write an unlisted word with
// a hyphen or apostrophe.
func (t *Tokenizer) splitByVocabulary(word string) bool {
	const longest = 100 // the search below is quadratic
	if len(word) > longest {
		return false
	}
	for at := 1; at < len(word); at++ {
		if (word[at] == '-' || word[at] == '\'') && t.known(word[at:]) { // a -t-il, john 's
			t.split(word[:at])
			return t.addKnown(word[at:])
		}
	}
	if !strings.Contains(word, "-") {
		return t.splitNumber(word) || t.splitAtJoiners(word)
	}
	parts := strings.FieldsFunc(word, func(c rune) bool { return c == '-' })
	unlisted := func(part string) bool { return !t.known(part) }
	if slices.ContainsFunc(parts, unlisted) && t.addKnown(strings.Join(parts, "")) {
		return true
	}
	for _, part := range parts {
		t.split(part)
	}
	return true
}

// splitNumber follows a model that lacks a number such as 3.14, and may have its parts.
func (t *Tokenizer) splitNumber(word string) bool {
	parts := strings.FieldsFunc(word, func(c rune) bool { return strings.ContainsRune(midDigits, c) })
	if len(parts) < 2 {
		return false
	}
	for _, part := range parts {
		t.split(part)
	}
	return true
}

// splitAtJoiners follows a model whose text left out the joiners and middle dots, or was cut at them.
func (t *Tokenizer) splitAtJoiners(word string) bool {
	parts := strings.FieldsFunc(word, func(c rune) bool { return !inWord(c) && c != '\'' })
	if whole := strings.Join(parts, ""); whole == word || t.addKnown(whole) {
		return whole != word
	}
	if slices.ContainsFunc(parts, func(part string) bool { return !t.known(part) }) {
		return false
	}
	for _, part := range parts {
		t.addKnown(part)
	}
	return true
}

// elisions are the French words that lose their vowel before another one. They
// apply where there is no vocabulary to follow.
var elisions = strings.Fields("c' d' j' l' m' n' s' t' qu' jusqu' lorsqu' puisqu' quoiqu'")

func (t *Tokenizer) addElision(word string) bool {
	if t.Vocabulary != nil || !slices.Contains(elisions, word) {
		return t.addKnown(word)
	}
	t.words = append(t.words, []byte(word))
	return true
}

func (t *Tokenizer) match(word string) lexicon.Word {
	if t.Vocabulary == nil {
		return lexicon.Unknown
	}
	id, _ := t.Vocabulary.Match(word)
	return id
}

func (t *Tokenizer) known(word string) bool { return t.match(word) > lexicon.End }

func (t *Tokenizer) addKnown(word string) bool {
	id := t.match(word)
	if id > lexicon.End {
		t.words = append(t.words, []byte(t.Vocabulary.Spelling(id)))
	}
	return id > lexicon.End
}
