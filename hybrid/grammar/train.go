package grammar

import (
	"cmp"
	"context"
	"slices"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/lexicon"
)

// Options choose the form of a grammar.
type Options struct {
	History        int  // k, from 1 to MaxHistory
	Gender, Number bool // whether classes have them; with neither, a class is a part of speech
	// Factored predicts the class in steps, with m₋₁, g₋₁ and n₋₁ for the previous word's:
	// P(m | the last k parts of speech) · P(g | m, m₋₁, g₋₁) · P(n | m, m₋₁, n₋₁).
	Factored bool
	// Prune drops from the sums the readings of a word, and the open histories,
	// that have less than this part of the best one's probability.
	Prune       float64
	Discount    float64 // the Witten-Bell level d of the word model; 1 is the usual
	Interpolate bool    // whether the word model interpolates in place of backing off

	Combination Combination // of the class n-grams of Text and Outside
	Adapt       float64     // μ: the weight of Outside in the weak word parameters, below 1
}

// Tagged is a text, each sentence closed by lexicon.End, with a class for each token.
type Tagged struct {
	Words []lexicon.Word
	Tags  []hybrid.Class
}

// Tag labels a corpus, which may be nil.
func Tag(t *hybrid.Tagger, c *lexicon.Corpus) Tagged {
	if c == nil {
		return Tagged{}
	}
	return Tagged{c.Words, t.Tag(c.Words)}
}

// Texts are what a grammar is learnt from. Outside and HeldOut may be empty.
type Texts struct {
	Own, Outside Tagged
	HeldOut      Tagged // sets the weight of an interpolation
}

// Train estimates a grammar for a vocabulary of the given size, which is the tagger's.
func Train(ctx context.Context, t *hybrid.Tagger, vocabulary int, texts Texts, o Options) (*Grammar, error) {
	in := newInventory(t, vocabulary, &o)
	own, outside := in.label(texts.Own), in.label(texts.Outside)
	g := &Grammar{header: header{History: uint32(o.History), Prune: float32(o.Prune)}}
	g.symbol = in.symbols(o.Factored)
	g.Symbols = uint32(slices.Max(g.symbol)) + 1
	if o.Factored {
		g.inflection = in.inflections(own.classes, g.symbol)
	}
	g.estimateSequence(own, outside, in.label(texts.HeldOut), o.Combination)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	g.emissions.readings = in.readings
	g.emissions.estimateReadings(own, len(g.symbol))
	if o.Adapt == 0 {
		outside = labelled{}
	}
	g.emissions.estimatePairs(countTriples(own), countTriples(outside), &o)
	return g, ctx.Err()
}

func (g *Grammar) estimateSequence(own, outside, heldOut labelled, how Combination) {
	k, n := int(g.History), int(g.Symbols)
	a := countSequences(g.symbolsOf(own), k).wittenBell(n)
	g.sequence = a
	if how == OwnOnly || len(outside.words) == 0 {
		return
	}
	seen := countSequences(g.symbolsOf(outside), k)
	b := seen.wittenBell(n)
	if how == Interpolate {
		g.sequence = interpolated(&a, &b, bestLambda(&a, &b, g.symbolsOf(heldOut), k))
	} else {
		g.sequence = backedOff(&a, &b, seen, k, how == Matched)
	}
}

func (g *Grammar) symbolsOf(text labelled) []class {
	symbols := make([]class, len(text.classes))
	for i, c := range text.classes {
		symbols[i] = g.symbol[c]
	}
	return symbols
}

// labelled is a text in the grammar's own classes.
type labelled struct {
	words   []lexicon.Word
	classes []class
}

// An inventory maps the tagger's classes to the grammar's: fewer features, and
// only those classes that some word keeps after pruning.
type inventory struct {
	features []hybrid.Features // by class
	ids      map[hybrid.Features]class
	coarse   []hybrid.Features // by the tagger's class
	readings lists             // by word: key c, value P(c | w)
}

func newInventory(t *hybrid.Tagger, vocabulary int, o *Options) *inventory {
	in := &inventory{coarse: slices.Clone(t.Classes()), readings: lists{starts: []uint32{0}}}
	for i := range in.coarse {
		if !o.Gender {
			in.coarse[i].Gender = hybrid.NoGender
		}
		if !o.Number {
			in.coarse[i].Number = hybrid.NoNumber
		}
	}
	in.features, in.ids = in.coarse[:1:1], map[hybrid.Features]class{in.coarse[0]: 0}
	for w := range lexicon.Word(vocabulary) {
		if w != lexicon.Begin {
			in.readings.items = append(in.readings.items, in.merge(t.Readings(w), float32(o.Prune))...)
		}
		in.readings.starts = append(in.readings.starts, uint32(len(in.readings.items)))
	}
	return in
}

// merge prunes a word's readings, the likeliest of which is first, and joins those that now have one class.
func (in *inventory) merge(readings []hybrid.Reading, prune float32) (items []item) {
	for _, r := range readings {
		if r.Prob < prune*readings[0].Prob {
			break
		}
		f := in.coarse[r.Class]
		c, ok := in.ids[f]
		if !ok {
			c = class(len(in.features))
			in.ids[f], in.features = c, append(in.features, f)
		}
		at, found := slices.BinarySearchFunc(items, uint32(c), func(it item, key uint32) int { return cmp.Compare(it.Key, key) })
		if !found {
			items = slices.Insert(items, at, item{Key: uint32(c)})
		}
		items[at].Value += max(r.Prob, 1e-9)
	}
	return items
}

// label translates tags. One that its word has lost to pruning becomes the word's likeliest.
func (in *inventory) label(text Tagged) labelled {
	keys := make([]uint32, len(in.coarse))
	for tag, f := range in.coarse {
		keys[tag] = 256 // no class
		if c, ok := in.ids[f]; ok {
			keys[tag] = uint32(c)
		}
	}
	out := labelled{text.Words, make([]class, len(text.Words))}
	for i, w := range text.Words {
		key, readings := keys[text.Tags[i]], in.readings.of(w)
		if _, ok := find(readings, key); !ok {
			key = slices.MaxFunc(readings, func(a, b item) int { return cmp.Compare(a.Value, b.Value) }).Key
		}
		out.classes[i] = class(key)
	}
	return out
}

// symbols numbers the classes, or their parts of speech.
func (in *inventory) symbols(byPartOfSpeech bool) []class {
	symbols, ids := make([]class, len(in.features)), map[hybrid.Features]class{}
	for c, f := range in.features {
		if byPartOfSpeech {
			f = hybrid.Features{POS: f.POS}
		}
		if _, ok := ids[f]; !ok {
			ids[f] = class(len(ids))
		}
		symbols[c] = ids[f]
	}
	return symbols
}
