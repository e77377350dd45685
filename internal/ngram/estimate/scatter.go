package estimate

import (
	"errors"
	"fmt"
	"slices"

	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/lexicon"
)

// scatterer turns running text into records and sends each to its part.
//
// A record is a word's N-1 predecessors, the nearest first and padded with <s>,
// then the word itself, then in a weighted run a 64-bit count.
type scatterer struct {
	*engine
	tapes   []*tape
	history [maxOrder - 1]uint32
}

func (s *scatterer) startSentence() {
	for i := range s.history {
		s.history[i] = begin
	}
}

// addWord takes the next word of a text in which </s> closes each sentence.
func (s *scatterer) addWord(word uint32) {
	history := s.history[:s.Order-1]
	s.addRecord(history, word, 1)
	if word == end {
		s.startSentence()
		return
	}
	for i := range history {
		history[i], word = word, history[i]
	}
}

func (s *scatterer) addRecord(history []uint32, word uint32, count uint64) {
	if s.Closed && word == unknown {
		return
	}
	record := s.tapes[s.partOf[history[0]]].Grow(s.recordWidth())
	assign(record, history)
	record[len(history)] = word
	if s.weighted {
		put64(record[len(history)+1:], count)
	}
}

func (e *engine) recordWidth() int {
	if e.weighted {
		return e.Order + 2
	}
	return e.Order
}

// scatter fills e.records from some pieces of input, which feed passes on.
func (e *engine) scatter(pieces int, feed func(s *scatterer, piece int)) {
	e.records = e.newTapes()
	if e.Order == 1 {
		return // the frequencies are all that there is to count
	}
	spill.Check(spill.Each(len(e.workers), pieces, func(_, piece int) func() {
		s := &scatterer{engine: e, tapes: e.newTapes()}
		s.startSentence()
		feed(s, piece)
		closeAll(s.tapes)
		return func() {
			for part, t := range s.tapes {
				e.records[part].Join(t)
			}
		}
	}))
}

// scatterCorpus plans the run for a corpus and makes its records.
func (e *engine) scatterCorpus(c *lexicon.Corpus) {
	frequency := make([]uint64, c.Vocabulary.Len())
	for _, word := range c.Words {
		if int(word) >= len(frequency) || word == lexicon.Begin {
			spill.Check(fmt.Errorf("the corpus holds word id %d, which cannot be predicted", word))
		}
		frequency[word]++
	}
	if len(c.Words) > 0 && c.Words[len(c.Words)-1] != lexicon.End {
		spill.Check(errors.New("the corpus does not end with </s>"))
	}
	e.plan(frequency, uint64(len(c.Words)), 0)

	var pieces [][]lexicon.Word
	for rest := c.Words; len(rest) > 0; {
		n := min(len(rest)-1, len(c.Words)/len(e.workers))
		n += slices.Index(rest[n:], lexicon.End) + 1
		pieces = append(pieces, rest[:n])
		rest = rest[n:]
	}
	e.scatter(len(pieces), func(s *scatterer, piece int) {
		for _, word := range pieces[piece] {
			s.addWord(uint32(word))
		}
	})
}
