package homophone

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

// A token is a word of a line: line[from:to], folded.
type token struct {
	from, to int
	word     string
}

// tokenizer finds the words of a line. All the spellings of a set are known
// words to it, so where it cuts does not depend on which one was given.
type tokenizer struct {
	*graph
	line      string
	sentences [][]token
	current   []token
}

func (g *graph) tokenize(line string) [][]token {
	t := tokenizer{graph: g, line: line}
	for from := 0; from < len(line); from++ {
		to := from
		for to < len(line) && !textio.IsBlank(line[to]) {
			to++
		}
		if to > from {
			t.field(from, to)
		}
		from = to
	}
	t.endSentence()
	return t.sentences
}

func (t *tokenizer) endSentence() {
	if len(t.current) > 0 {
		t.sentences, t.current = append(t.sentences, t.current), nil
	}
}

func (g *graph) language() textio.Language { return textio.Language(g.ngram.Vocabulary().Language()) }

func (t *tokenizer) fold(from, to int) string { return t.language().Fold(t.line[from:to]) }

func (t *tokenizer) add(from, to int) {
	t.current = append(t.current, token{from, to, t.fold(from, to)})
}

func (t *tokenizer) known(from, to int) bool {
	word := t.fold(from, to)
	id, _ := t.ngram.Vocabulary().Match(word)
	return id > lexicon.End || t.bySpelling[word] != nil
}

// field reads the text between two blanks.
func (t *tokenizer) field(from, to int) {
	switch word := t.fold(from, to); {
	case word == "<s>" || word == "</s>":
		t.endSentence()
	case word == "<unk>" || t.known(from, to):
		t.add(from, to)
	case isFiller(word) && len(word) > 1:
	default:
		start := from
		for i, r := range t.line[from:to] {
			if inWord(r) || isJoiner(r) {
				continue
			}
			t.compound(start, from+i)
			_, size := utf8.DecodeRuneInString(t.line[from+i:])
			start = from + i + size
		}
		t.compound(start, to)
		if strings.ContainsAny(t.line[start-min(start-from, 4):to], ".!?…") && start == to {
			t.endSentence()
		}
	}
}

func inWord(r rune) bool   { return unicode.IsLetter(r) || unicode.IsNumber(r) || unicode.IsMark(r) }
func isJoiner(r rune) bool { return r == '\'' || r == '’' || r == 'ʼ' || r == '-' }

// maxCompound is the longest word, in bytes, that is searched for its parts.
const maxCompound = 100

// compound reads letters with apostrophes and hyphens. It cuts an unknown word
// where that gives an elision or a clitic that is known: "qu'elle", "dit-elle".
func (t *tokenizer) compound(from, to int) {
	text := t.line[from:to]
	if !strings.ContainsFunc(text, inWord) {
		return
	}
	if len(text) > maxCompound || t.known(from, to) {
		t.add(from, to)
		return
	}
	for i, r := range text {
		cut := from + i
		if r != '-' {
			cut += utf8.RuneLen(r)
		}
		if isJoiner(r) && cut > from && cut < to && (r == '-' && t.known(cut, to) || r != '-' && t.known(from, cut)) {
			t.compound(from, cut)
			t.compound(cut, to)
			return
		}
	}
	from += len(text) - len(strings.TrimLeftFunc(text, isJoiner))
	to -= len(text) - len(strings.TrimRightFunc(text, isJoiner))
	if from < to {
		t.add(from, to)
	}
}
