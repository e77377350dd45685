package arpa

import (
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

var markers = []string{lexicon.Unknown: "<unk>", lexicon.Begin: "<s>", lexicon.End: "</s>"}

// wordIndex gives ids to the spellings of one file, exactly as they are written.
type wordIndex struct {
	listed    []string // the unigrams in the file's order
	spellings []string // by id
	ids       map[string]lexicon.Word
	places    []int // of each id among the listed, or -1
}

func (p *parser) addUnigram(word []byte) error {
	if len(p.words.listed) == lexicon.MaxWords {
		return p.Errorf("the unigrams are over the vocabulary limit of %d", lexicon.MaxWords)
	}
	p.words.listed = append(p.words.listed, string(word))
	return nil
}

// indexUnigrams numbers the words, the markers first, and sorts the unigrams so.
func (p *parser) indexUnigrams() error {
	x, read := &p.words, p.table.Orders[0]
	if len(x.listed) == 0 {
		return p.Errorf("the model has no unigrams")
	}
	p.checkCount(1, len(x.listed))
	x.ids = make(map[string]lexicon.Word, len(x.listed))
	x.spellings = slices.Clone(markers)
	for id, marker := range markers {
		x.ids[marker] = lexicon.Word(id)
		if !slices.Contains(x.listed, marker) {
			x.ids[strings.ToUpper(marker)] = lexicon.Word(id)
		}
	}
	places := []int{-1, -1, -1}
	for i, word := range x.listed {
		id, ok := x.ids[word]
		if !ok {
			id = x.add(word)
			places = append(places, -1)
		}
		if first := places[id]; first < 0 {
			places[id] = i
		} else if err := p.repeated(1, first, i, word); err != nil {
			return err
		}
	}
	sorted := ngram.Order{Probs: make([]float32, len(places)), Backoffs: make([]float32, len(places))}
	for id, i := range places {
		if i < 0 {
			sorted.Probs[id] = Floor
			p.WarnAt(0, "the model has no %s; it gets the log10 probability %d", markers[id], Floor)
			continue
		}
		sorted.Probs[id], sorted.Backoffs[id] = read.Probs[i], read.Backoffs[i]
	}
	p.table.Orders[0] = sorted
	x.places = places
	return nil
}

func (x *wordIndex) add(word string) lexicon.Word {
	id := lexicon.Word(len(x.spellings))
	x.ids[word] = id
	x.spellings = append(x.spellings, word)
	return id
}

// upperUnknown reports whether the file has <UNK> in place of <unk>.
func (x *wordIndex) upperUnknown() bool {
	place := x.places[lexicon.Unknown]
	return place >= 0 && x.listed[place] == "<UNK>"
}

func (p *parser) id(word []byte) lexicon.Word {
	id, ok := p.words.ids[string(word)]
	if !ok {
		if len(p.words.spellings) == len(p.table.Orders[0].Probs) {
			p.Warnf("%s has no unigram; such words get the log10 probability %d", textio.Quote(word), Floor)
		}
		id = p.words.add(string(word))
	}
	return id
}

// finishWords makes the vocabulary, and the unigrams of words that have none.
func (p *parser) finishWords() (err error) {
	o := &p.table.Orders[0]
	o.Words = make([]lexicon.Word, len(p.words.spellings))
	for id := range o.Words {
		o.Words[id] = lexicon.Word(id)
		if id >= len(o.Probs) {
			o.Probs, o.Backoffs = append(o.Probs, Floor), append(o.Backoffs, 0)
		}
	}
	p.table.Vocabulary, err = lexicon.NewVocabulary(p.words.spellings)
	if err == nil && p.words.upperUnknown() {
		p.table.Vocabulary, err = p.table.Vocabulary.WithUnknown("<UNK>")
	}
	if err != nil {
		return p.ErrorAt(0, "%w", err)
	}
	return nil
}
