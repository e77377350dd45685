package ctc

import (
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/tree"
)

const (
	// offTree is the node of a hypothesis whose tokens begin no word of the tree.
	offTree = tree.Node(math.MaxUint32)

	maxOpenWord    = 100    // bytes
	spellingSample = 30_000 // word ends of the tree that the spelling model learns from
)

// openVocabulary scores the words that the tokens spell and the model lacks. Such a word backs off
// from its history as <unk> does:
//
//	P(word | h) = P(<unk> | h) / P(<unk>) × max(P(unknown) × P(spelling), P(heard))
//
// P(unknown) stands in for the model's own P(<unk>), which most tools set to that of a single word.
type openVocabulary struct {
	model   *spellingModel
	unknown float32            // log10 P(unknown)
	unigram float32            // log10 P(<unk>)
	heard   map[uint64]float32 // by the hash of a word or its beginning: log10 P(heard)
	letters []writing          // by token
}

// writing is what a token writes in an unknown word.
type writing struct {
	text, lower string
	place
	script int8 // 1 with spaces, -1 without, 0 if it has no letter; a word keeps to one kind
}

// prefix is the tokens of the word that a hypothesis is in.
type prefix struct {
	previous *prefix
	token    int32
	spelled
}

func newOpenVocabulary(t *tree.Tree, scorer *pass1.Scorer, roles []role) *openVocabulary {
	words := sampleWords(t)
	recase := commonCase(words, roles, textio.Language(t.Vocabulary().Language()))
	for i, word := range words {
		words[i] = strings.ToLower(word)
	}
	var none pass1.State
	v := &openVocabulary{model: newSpellingModel(words)}
	v.unigram = scorer.Score(&none, lexicon.Unknown, &none)
	// Punctuation that the model's words do without stays out of unknown words too.
	all := strings.Join(words, "")
	foreign := func(c rune) bool {
		return (unicode.IsPunct(c) || unicode.IsSpace(c) || unicode.IsControl(c)) && !strings.ContainsRune(all, c)
	}
	v.letters = make([]writing, len(roles))
	for i, r := range roles {
		switch {
		case !utf8.ValidString(r.text): // part of a letter has no case
			v.letters[i] = writing{r.text, r.text, r.place, 0}
		case !strings.ContainsFunc(r.text, foreign):
			v.letters[i] = writing{recase(r.text), strings.ToLower(recase(r.text)), r.place, r.script()}
		}
	}
	return v
}

// sampleWords returns the tree's words, or an even sample of them.
func sampleWords(t *tree.Tree) []string {
	ends := t.Stats().Pronunciations
	var sampled []bool // by word
	for i := 0; i < ends; i += 1 + ends/spellingSample {
		w, _ := t.End(i)
		sampled = append(sampled, make([]bool, max(0, int(w)+1-len(sampled)))...)
		sampled[w] = true
	}
	words := make([]string, 0, min(ends, spellingSample))
	for w, is := range sampled {
		if is {
			words = append(words, t.Spelling(lexicon.Word(w)))
		}
	}
	return words
}

// commonCase returns what puts a token in the letter case of most words. If both the words and the
// tokens have both cases, the tokens' stands.
func commonCase(words []string, roles []role, language textio.Language) func(string) string {
	var lower, upper int
	for _, word := range words {
		if !strings.ContainsFunc(word, unicode.IsUpper) {
			lower++
		} else if !strings.ContainsFunc(word, unicode.IsLower) {
			upper++
		}
	}
	hasLower := func(r role) bool { return strings.ContainsFunc(r.text, unicode.IsLower) }
	switch {
	case 2*upper > len(words):
		return language.Upper
	case 100*lower >= 99*len(words) || !slices.ContainsFunc(roles, hasLower):
		return language.Lower
	}
	return func(text string) string { return text }
}

// score returns the log10 probability, without a history, of a word or of the words that begin so.
func (v *openVocabulary) score(s spelled) float32 {
	if heard, ok := v.heard[s.hash]; ok {
		return max(heard, v.unknown+s.score)
	}
	return v.unknown + s.score
}

// allows reports whether a token may come next in h's word. Some tokenizers put no mark before the first word.
func (v *openVocabulary) allows(h *hypothesis, token int32) bool {
	l, p := &v.letters[token], h.prefix
	if p == nil {
		return l.starts || l.continues && h.past.length == 0
	}
	before := &v.letters[p.token]
	return l.continues && before.leads && l.script*before.script >= 0 && int(p.length)+len(l.lower) <= maxOpenWord
}

// extend returns the spelling of h's word followed by a token.
func (v *openVocabulary) extend(h *hypothesis, token int32) spelled {
	var s spelled
	if h.prefix != nil {
		s = h.prefix.spelled
	}
	return v.model.extend(s, v.letters[token].lower)
}

func (v *openVocabulary) text(p *prefix) string {
	var buffer [2 * maxOpenWord]byte // filled from its end
	start := len(buffer)
	for ; p != nil; p = p.previous {
		text := v.letters[p.token].text
		start = max(0, start-len(text))
		copy(buffer[start:], text)
	}
	return textio.Canonical(string(buffer[start:]))
}

// UnknownScore returns the log10 probability, without a history, of a word that the model lacks:
// that of an unknown word times that of this spelling. It is minus infinity if the vocabulary is closed.
func (d *Decoder) UnknownScore(word string) float64 {
	v := d.open
	if v == nil {
		return math.Inf(-1)
	}
	return float64(v.unknown + v.model.end(v.model.extend(spelled{}, strings.ToLower(word))).score)
}

// SetHeard gives the log10 probabilities of unknown words that have been said before, which count
// where they are above [Decoder.UnknownScore].
func (d *Decoder) SetHeard(words map[string]float64) {
	v := d.open
	if v == nil {
		return
	}
	v.heard = map[uint64]float32{}
	for word, score := range words {
		raise := func(s spelled) {
			if old, ok := v.heard[s.hash]; !ok || float32(score) > old {
				v.heard[s.hash] = float32(score)
			}
		}
		var s spelled
		word = strings.ToLower(word)
		for i := range len(word) {
			s = v.model.extend(s, word[i:i+1])
			raise(s)
		}
		raise(v.model.end(s))
	}
}

// afterUnknown fills in, once, what <unk> does to a link's history.
func (d *Decoder) afterUnknown(l *link) *link {
	if !l.hasUnknown {
		var next pass1.State
		l.backoff = d.scorer.Score(&l.state, lexicon.Unknown, &next) - d.open.unigram
		l.unknownKey = next.Key()
		l.hasUnknown = true
	}
	return l
}

// openArc returns the arc by which h goes on outside the tree, with a longer spelling.
func (d *Decoder) openArc(h *hypothesis, s spelled) pass1.Arc {
	past := d.afterUnknown(h.past)
	score := past.backoff + d.open.score(s)
	return pass1.Arc{Node: offTree, Lookahead: score, Delta: score - h.arc.Lookahead, Key: s.hash + past.unknownKey}
}

// openWord returns the end of the word that h has spelled, where the tree has none, if it adds at
// least need to h's score. The word may be the model's after all, in pieces that the tree lacks.
func (d *Decoder) openWord(h *hypothesis, need float64) (e ending, ok bool) {
	if h.prefix == nil || h.prefix.length == 0 || !d.open.letters[h.prefix.token].ends {
		return e, false
	}
	whole := d.open.model.end(h.prefix.spelled)
	e.Score = d.afterUnknown(h.past).backoff + d.open.score(whole)
	if !d.marked && d.scale*float64(e.Score-h.arc.Lookahead) < need {
		return e, false
	}
	text := d.open.text(h.prefix)
	e.Word = d.tree.ID(text)
	score := d.scorer.Score(&h.past.state, e.Word, &e.Next)
	if e.Word == lexicon.Unknown {
		e.text, e.hash = text, whole.hash
	} else {
		e.Score = score
	}
	e.Correction = e.Score - h.arc.Lookahead
	return e, e.Correction > -math.MaxFloat32 && e.Word != lexicon.Begin && e.Word != lexicon.End && utf8.ValidString(text)
}
