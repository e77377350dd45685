package arpa

import (
	"slices"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// wordIndex gives ids to the spellings of one file, exactly as they are written.
type wordIndex struct {
	listed    []string // the unigrams in the file's order
	spellings []string // by id
	ids       map[string]lexicon.Word
	places    []int  // of each id among the listed, or -1
	unknown   string // the file's spelling of <unk>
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
	}
	words := slices.Clone(x.listed)
	x.unknown = respellMarkers(p.Reader, words)
	places := []int{-1, -1, -1}
	for i, word := range words {
		id := lexicon.Word(slices.Index(markers, word))
		if id > lexicon.End {
			id = x.idOfListed(x.listed[i], word)
		}
		x.ids[x.listed[i]] = id
		if int(id) == len(places) {
			places = append(places, i)
		} else if places[id] < 0 {
			places[id] = i
		} else if err := p.secondUnigram(&places[id], i, id); err != nil {
			return err
		}
	}
	sorted := ngram.Order{Probs: make([]float32, len(places)), Backoffs: make([]float32, len(places))}
	for id, i := range places {
		if i < 0 {
			sorted.Probs[id] = Floor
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

// idOfListed returns the id of a unigram that is no marker. The file and the vocabulary may spell it differently.
func (x *wordIndex) idOfListed(listed, spelling string) lexicon.Word {
	if id := x.ids[listed]; id > lexicon.End {
		return id
	}
	return x.add(spelling)
}

// secondUnigram judges a word that is listed at *place and again at i. Scripts written for
// pyctcdecode copy the line of <s> as one of </s>; the other line of </s> is the true one.
func (p *parser) secondUnigram(place *int, i int, id lexicon.Word) error {
	o, first := &p.table.Orders[0], *place
	isCopy := func(entry int) bool {
		begin := slices.Index(p.words.listed, "<s>")
		return o.Probs[entry] == 0 || begin >= 0 && o.Probs[entry] == o.Probs[begin]
	}
	if id != lexicon.End || isCopy(first) == isCopy(i) {
		return p.repeated(1, first, i, p.words.listed[i])
	}
	dropped := i
	if isCopy(first) {
		*place, dropped = i, first
	}
	p.WarnAt(p.lines[0].line(dropped), "this second </s> is a copy of the line of <s>, and is dropped")
	return nil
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
	p.table.Vocabulary, err = newVocabulary(p.Reader, p.words.spellings, p.words.unknown)
	return err
}
