// Package homophone chooses among spellings that sound the same. It replaces
// each word of a sentence by its set of homophones and finds the best path
// through that graph, as in Béchet, Nasr, Spriet and de Mori, "Modèles de
// langage à portée variable" (1999). A path's score is a log-linear sum of the
// word n-gram, the paper's class trigram, phrase model and homophone cache, and
// a classifier that is trained to make this very choice.
//
// A set holds 2 to 64 folded spellings. No word is in two sets, so a word's set
// says nothing of which spelling was given.
//
// It may import lexicon, ngram, hybrid, pass2 and other internal packages.
package homophone

import (
	"fmt"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
)

// maxSet is the most spellings that one set can have.
const maxSet = 64

// ReadSets reads one set a line. Lines that share a word make one set.
func ReadSets(path string, o Options) ([][]string, error) {
	r, err := textio.Open(path, o.text())
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return parseSets(r)
}

func parseSets(r *textio.Reader) ([][]string, error) {
	if corpus.CheckKind(r) != nil {
		return nil, r.WrongKind("text with one set of homophones a line")
	}
	p := partition{index: map[string]int{}}
	for r.Scan() {
		words := strings.FieldsFunc(r.Options().Language.Fold(string(r.Line())), isSeparator)
		if len(words) == 0 || strings.HasPrefix(words[0], "#") {
			continue
		}
		for _, word := range words {
			if word == "<s>" || word == "</s>" || word == "<unk>" {
				return nil, r.Errorf("%s is a marker, not a word; remove it", word)
			}
			if !p.join(words[0], word) {
				return nil, r.Errorf("the set of %s grows past %d spellings (lines that share a word are joined); "+
					"give one set of homophones a line", textio.Quote(word), maxSet)
			}
		}
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	sets := p.sets()
	if len(sets) == 0 {
		return nil, fmt.Errorf("%s: no homophones; give one set a line, such as \"vert verts\"", r.Name())
	}
	return sets, nil
}

// isSeparator also takes what a spreadsheet puts around words.
func isSeparator(r rune) bool {
	return r == ',' || r == ';' || r == '"' || textio.IsBlankRune(r)
}

// A partition joins words into sets.
type partition struct {
	index   map[string]int
	members [][]string
}

func (p *partition) find(word string) int {
	i, ok := p.index[word]
	if !ok {
		i = len(p.members)
		p.index[word] = i
		p.members = append(p.members, []string{word})
	}
	return i
}

// join puts two words in one set, unless that would be larger than maxSet.
func (p *partition) join(a, b string) bool {
	i, j := p.find(a), p.find(b)
	if i == j {
		return true
	}
	if len(p.members[i])+len(p.members[j]) > maxSet {
		return false
	}
	for _, word := range p.members[j] {
		p.index[word] = i
	}
	p.members[i], p.members[j] = append(p.members[i], p.members[j]...), nil
	return true
}

func (p *partition) sets() [][]string {
	var sets [][]string
	for _, set := range p.members {
		if len(set) >= 2 {
			sets = append(sets, slices.Sorted(slices.Values(set)))
		}
	}
	slices.SortFunc(sets, slices.Compare)
	return sets
}
