package grammar

import (
	"cmp"
	"slices"
	"strings"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
)

// class numbers the model's own classes. Class 0 is the sentence boundary.
type class = uint8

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
