package grammar

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// trainPaper estimates the paper's form from the training text and the recipe's outside texts. The
// dev text sets the weight between them.
func (r *recipe) trainPaper(ctx context.Context, in *pass2.Inputs) (pass2.Trained, error) {
	inv := newInventory(in.Tagger, in.NGram.Vocabulary().Len(), r)
	own := inv.label(in.Train.Words, in.Tags)
	var outside, heldOut labelled
	if len(r.Outside) > 0 {
		text, err := in.ReadText(r.Outside)
		if err != nil {
			return nil, err
		}
		outside = inv.label(text.Words, in.Tagger.Tag(text.Words))
		if in.Dev != nil {
			heldOut = inv.label(in.Dev.Words, in.Tagger.Tag(in.Dev.Words))
		}
	}
	g := &grammar{header: header{History: uint32(r.History), Prune: float32(r.Prune)}}
	g.symbol = inv.symbols(r.Factored)
	g.Symbols = uint32(slices.Max(g.symbol)) + 1
	if r.Factored {
		g.inflection = inv.inflections(own.classes, g.symbol)
	}
	g.estimateSequence(own, outside, heldOut, r.Combine)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	g.emissions.readings = inv.readings
	g.emissions.estimateReadings(own, len(g.symbol))
	if r.Adapt == 0 {
		outside = labelled{}
	}
	g.emissions.estimatePairs(countTriples(own), countTriples(outside), r)
	return g, ctx.Err()
}

func (g *grammar) estimateSequence(own, outside, heldOut labelled, how string) {
	k := int(g.History)
	a := countSequences(g.symbolsOf(own), k).estimate(int(g.Symbols))
	g.sequence = a
	if how == ownOnly || len(outside.words) == 0 {
		return
	}
	seen := countSequences(g.symbolsOf(outside), k)
	b := seen.estimate(int(g.Symbols))
	if how == interpolate {
		g.sequence = interpolated(&a, &b, bestLambda(&a, &b, g.symbolsOf(heldOut), k))
	} else {
		g.sequence = backedOff(&a, &b, seen, k, how == matched)
	}
}

func (g *grammar) symbolsOf(text labelled) []class {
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
	readings flat.Lists[item]  // by word: key c, value P(c | w)
}

func newInventory(t *hybrid.Tagger, vocabulary int, r *recipe) *inventory {
	in := &inventory{coarse: slices.Clone(t.Classes())}
	for i := range in.coarse {
		if !strings.Contains(r.Classes, "g") {
			in.coarse[i].Gender = hybrid.NoGender
		}
		if !strings.Contains(r.Classes, "n") {
			in.coarse[i].Number = hybrid.NoNumber
		}
	}
	in.features = in.coarse[:1:1]
	in.ids = map[hybrid.Features]class{in.coarse[0]: 0}
	for w := range lexicon.Word(vocabulary) {
		if w == lexicon.Begin {
			in.readings.Add()
		} else {
			in.readings.Add(in.merge(t.Readings(w), float32(r.Prune))...)
		}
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
			in.ids[f] = c
			in.features = append(in.features, f)
		}
		at, found := slices.BinarySearchFunc(items, c, func(it item, c class) int { return int(it.Key) - int(c) })
		if !found {
			items = slices.Insert(items, at, item{Key: uint32(c)})
		}
		items[at].Value += max(r.Prob, 1e-9)
	}
	return items
}

// label translates tags. One that its word has lost to pruning becomes the word's likeliest.
func (in *inventory) label(words []lexicon.Word, tags []hybrid.Class) labelled {
	keys := slices.Repeat([]uint32{256}, len(in.coarse)) // 256 is no class
	for tag, f := range in.coarse {
		if c, ok := in.ids[f]; ok {
			keys[tag] = uint32(c)
		}
	}
	out := labelled{words, make([]class, len(words))}
	for i, w := range words {
		key := keys[tags[i]]
		readings := in.readings.Of(int(w))
		if _, ok := find(readings, key); !ok {
			key = slices.MaxFunc(readings, func(a, b item) int { return cmp.Compare(a.Value, b.Value) }).Key
		}
		out.classes[i] = class(key)
	}
	return out
}

// symbols numbers the classes, or their parts of speech.
func (in *inventory) symbols(byPartOfSpeech bool) []class {
	symbols := make([]class, len(in.features))
	ids := map[hybrid.Features]class{}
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
