package hybrid

import (
	"maps"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/learn/forward"
	"github.com/twopass/twopass/internal/learn/wittenbell"
	"github.com/twopass/twopass/lexicon"
)

const (
	// minReading is the share of the best reading below which one is dropped.
	minReading = 1e-3
	// minContextCount is how often the treebank must have a reading for it to
	// get context factors of its own.
	minContextCount = 8
)

// compiler turns evidence into a tagger's tables.
type compiler struct {
	tables
	guesser *guesser
	chain   chain
	nameIDs map[string]uint32
}

func (e *evidence) tagger(v *lexicon.Vocabulary) (*Tagger, error) {
	c := compiler{guesser: newGuesser(e), chain: e.sequences.estimate(), nameIDs: map[string]uint32{"": 0}}
	c.names.Add()
	c.rows, c.transitions = c.chain.rows, c.chain.transitions
	c.left = slices.Repeat([]float32{1}, len(e.tags))
	c.right = slices.Clone(c.left)
	for class, tag := range e.tags {
		c.records = append(c.records, classRecord{
			POS: c.name(tag.POS), Inverse: 1 / c.chain.unigram[class], Gender: tag.Gender, Number: tag.Number,
		})
	}

	known := make(map[*wordEvidence][]Reading, len(e.words))
	for _, w := range e.words {
		known[w] = c.readingsOf(w)
	}
	extra := map[uint64][]Reading{}
	for _, ending := range c.guesser.storedEndings() {
		extra[endingKey(ending)] = c.readingsOf(&wordEvidence{form: ending})
	}
	for _, w := range e.words {
		if v.ID(w.form) == lexicon.Unknown {
			extra[wordKey(w.form)] = known[w]
		}
	}

	c.readings.Add(c.readingsOf(&wordEvidence{})...)
	c.readings.Add(Reading{Prob: 1})
	c.readings.Add(Reading{Prob: 1})
	for id := int(lexicon.End) + 1; id < v.Len(); id++ {
		form := textio.Language(v.Language()).Fold(v.Spelling(lexicon.Word(id)))
		if w := e.lookup(form); w != nil {
			c.readings.Add(known[w]...)
		} else {
			c.readings.Add(c.readingsOf(&wordEvidence{form: form})...)
		}
	}
	c.keys = slices.Sorted(maps.Keys(extra))
	for _, key := range c.keys {
		c.readings.Add(extra[key]...)
	}
	return LoadTagger(c.encode(), v)
}

func (c *compiler) name(s string) uint32 {
	id, ok := c.nameIDs[s]
	if !ok {
		id = uint32(len(c.nameIDs))
		c.nameIDs[s] = id
		c.names.Add([]byte(s)...)
	}
	return id
}

// readingsOf estimates P(class | word): the word's counts in the treebank,
// smoothed by the guesser.
func (c *compiler) readingsOf(w *wordEvidence) []Reading {
	p := c.guesser.guess(w)
	if len(w.seen) > 0 {
		counts := make([]float32, len(p))
		for _, s := range w.seen {
			counts[s.class] = float32(len(s.before))
		}
		p = wittenbell.Smooth(counts, p, wordSmoothing)
	}
	readings := likeliest(p)
	for i := range readings {
		r := &readings[i]
		r.Lemma = c.name(w.lemma(r.Class, c.guesser.tags[r.Class].POS))
		for _, s := range w.seen {
			if s.class == r.Class {
				r.context = c.addContext(s)
			}
		}
	}
	return readings
}

// likeliest keeps the best classes of a distribution, and renormalises them.
func likeliest(p []float32) (readings []Reading) {
	best := make([]forward.Path[Class, float32], 0, maxReadings)
	for class, prob := range p {
		best = forward.Offer(best, forward.Path[Class, float32]{Prob: prob, State: Class(class)})
	}
	for _, r := range forward.Normalize(best, minReading) {
		readings = append(readings, Reading{Prob: r.Prob, Class: r.State})
	}
	return readings
}

// addContext stores how a frequent reading's neighbours differ from those of
// its class, and returns the row.
func (c *compiler) addContext(s sighting) uint16 {
	row := len(c.left) / len(c.records)
	if len(s.before) < minContextCount || row > math.MaxUint16 {
		return 0
	}
	c.left = append(c.left, ratios(s.before, c.chain.backward[s.class])...)
	c.right = append(c.right, ratios(s.after, c.chain.forward[s.class])...)
	return uint16(row)
}

// ratios returns P(neighbour | word, class) / P(neighbour | class).
func ratios(neighbours []Class, ofClass []float32) []float32 {
	counts := make([]float32, len(ofClass))
	for _, class := range neighbours {
		counts[class]++
	}
	p := wittenbell.Smooth(counts, ofClass, contextSmoothing)
	for class := range p {
		p[class] /= ofClass[class]
	}
	return p
}
