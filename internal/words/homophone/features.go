package homophone

import (
	"math/bits"

	"github.com/twopass/twopass/internal/words/syntax"
	"github.com/twopass/twopass/lexicon"
)

// span is how many earlier choices a hypothesis remembers.
const span = 32

// A history is what a hypothesis has chosen so far.
type history struct {
	choices [span]uint8 // of word j at j%span
	chunk   syntax.Chunk
}

// features are hashes of what is known at one position. The atoms feed the
// classifier's hidden layer; the crosses have weights of their own.
//
// The hashes are part of the file format: a template is numbered by its place
// in the code, so any change here needs a new classifierVersion.
type features struct {
	atoms, crosses []uint32
	template       uint64
}

func (f *features) clear() { f.atoms, f.crosses = f.atoms[:0], f.crosses[:0] }

func (f *features) hash(a, b, c, d uint32) uint32 {
	f.template++
	h := (f.template<<32 ^ uint64(a)) * 0x9e3779b97f4a7c15
	h = (h ^ h>>32 ^ uint64(b)<<32 ^ uint64(c)) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>32 ^ uint64(d)) * 0x94d049bb133111eb
	return uint32(h >> 32)
}

func (f *features) atom(a, b uint32)        { f.atoms = append(f.atoms, f.hash(a, b, 0, 0)) }
func (f *features) cross(a, b, c, d uint32) { f.crosses = append(f.crosses, f.hash(a, b, c, d)) }

// A view shows a sentence to the classifier from position i. Earlier words have
// the spellings that were chosen; later ones have only their slots.
type view struct {
	*sentence
	tiers   []tier // by word
	i       int
	history *history
}

// A tier says how frequent a word is in the training text. Rare words are known
// to most features by their class alone.
type tier uint8

const (
	tierRare tier = iota
	tierKnown
	tierToken
)

// notWord marks a value that is not a word's id.
const notWord = 1 << 31

func (v *view) wordOr(w lexicon.Word, least tier, otherwise uint32) uint32 {
	if int(w) < len(v.tiers) && v.tiers[w] >= least {
		return uint32(w)
	}
	return notWord | otherwise
}

// A wordInfo is one word, at several levels of detail.
type wordInfo struct {
	word  uint32 // its id, or its set's
	known uint32 // the id unless it is rare, else the class
	token uint32 // the id if it is very frequent, else the class
	class uint32
	mark  uint32 // kind and number
}

// ahead shows word j ≥ i, whose spelling is open.
func (v *view) ahead(j int) wordInfo {
	if j >= len(v.positions) {
		return wordInfo{}
	}
	p := &v.positions[j]
	class := uint32(p.kind)<<8 | uint32(p.shown)
	hidden := uint32(min(len(p.choices)-1, 1)) << 30
	return wordInfo{
		word: uint32(p.key) | hidden, class: class, mark: uint32(p.kind)<<2 | uint32(p.shown&3),
		known: v.wordOr(p.key, tierKnown, class) | hidden, token: v.wordOr(p.key, tierToken, class) | hidden,
	}
}

// behind shows word j < i as it was chosen.
func (v *view) behind(j int32) wordInfo {
	if j < 0 || v.i-int(j) > span {
		return wordInfo{}
	}
	p := &v.positions[j]
	c := &p.choices[v.history.choices[j%span]]
	return wordInfo{
		word: uint32(c.word), class: uint32(c.class), mark: uint32(p.kind)<<2 | uint32(c.number),
		known: v.wordOr(c.word, tierKnown, uint32(c.class)), token: v.wordOr(c.word, tierToken, uint32(c.class)),
	}
}

// lookahead is how far to the right a verb or a noun is looked for.
const lookahead = 12

// nextOf returns the first word after i of either kind, and the kinds before it.
func (v *view) nextOf(a, b kind) (g wordInfo, between uint32) {
	for j := v.i + 1; j < min(len(v.positions), v.i+1+lookahead); j++ {
		k := v.positions[j].kind
		if k == a || k == b {
			return v.ahead(j), between
		}
		between |= 1 << k
	}
	return wordInfo{}, 0
}

// fixed adds the features that no earlier choice can change.
func (v *view) fixed(f *features) {
	f.template = 0
	self, r1, r2, r3 := v.ahead(v.i), v.ahead(v.i+1), v.ahead(v.i+2), v.ahead(v.i+3)
	tag := uint32(v.positions[v.i].tag)
	verb, toVerb := v.nextOf(kindFinite, kindAuxiliary)
	noun, toNoun := v.nextOf(kindNoun, kindName)

	f.atom(self.known, 0)
	f.atom(tag, uint32(len(v.positions[v.i].choices)))
	f.atom(r1.known, 0)
	f.atom(r1.class, 0)
	f.atom(r2.known, 0)
	f.atom(r2.class, 0)
	f.atom(r3.token, 0)
	f.atom(v.ahead(v.i+4).token, 0)
	f.atom(verb.token, 0)
	f.atom(verb.mark, toVerb)

	f.cross(self.word, 0, 0, 0)
	f.cross(self.word, self.class, 0, 0)
	f.cross(self.word, r1.word, 0, 0)
	f.cross(self.word, r1.class, 0, 0)
	f.cross(self.word, r1.word, r2.word, 0)
	f.cross(self.word, noun.word, 0, 0)
	f.cross(self.token, r1.token, r2.token, 0)
	f.cross(self.class, r1.word, 0, 0)
	f.cross(self.mark, r1.mark, r2.mark, r3.mark)
	f.cross(self.mark, noun.word, toNoun, 0)
	f.cross(self.token, verb.mark, toVerb, 0)
}

// chosen adds the features that depend on earlier choices.
func (v *view) chosen(f *features) {
	f.template = 100
	i, p := int32(v.i), &v.positions[v.i]
	self, r1, left := v.ahead(v.i), v.ahead(v.i+1), &p.left
	l1, l2, l3, l4 := v.behind(i-1), v.behind(i-2), v.behind(i-3), v.behind(i-4)
	c1, c2 := v.behind(left.content[0]), v.behind(left.content[1])
	verb := v.behind(max(left.verbs[0], left.last[kindParticiple], left.last[kindInfinitive]))

	f.atom(l1.known, 0)
	f.atom(l1.class, 0)
	f.atom(l2.known, 0)
	f.atom(l2.class, 0)
	f.atom(l3.known, 0)
	f.atom(l3.class, 0)
	f.atom(l4.token, 0)
	f.atom(v.behind(i-5).token, 0)
	f.atom(v.behind(i-6).token, 0)
	f.atom(c1.token, 0)
	f.atom(verb.known, 0)

	f.cross(self.word, l1.word, 0, 0)
	f.cross(self.word, l1.class, 0, 0)
	f.cross(self.word, l1.word, l2.word, 0)
	f.cross(self.word, l1.word, r1.word, 0)
	f.cross(self.word, v.behind(left.nominals[0]).word, 0, 0)
	f.cross(self.word, verb.word, 0, 0)
	f.cross(self.class, l1.word, 0, 0)
	f.cross(self.class, l1.word, l2.word, 0)
	f.cross(self.class, l1.token, l2.token, l3.token)
	f.cross(self.class, l1.class, l2.class, l3.class<<8|l4.class)
	f.cross(self.class, c1.token, c2.token, 0)
	f.cross(self.mark, l1.token, r1.token, 0)

	subject, before := v.behind(left.subjects[0]), v.behind(left.subjects[1])
	f.cross(self.mark, subject.token, before.token, left.between(left.subjects[0]))
	f.cross(self.mark, v.behind(left.leader).mark, v.behind(left.head).mark, left.between(left.leader))
	for _, n := range [...]int{2, 4} {
		recent := v.history.chunk.Recent(n)
		f.cross(self.class, uint32(recent), uint32(recent>>32), 0)
	}
	f.atom(uint32(v.history.chunk.Recent(1)), 0)
	f.atom(uint32(v.history.chunk.Recent(3)>>24), 0)

	for _, j := range [...]int32{
		left.nominals[0], left.head, left.leader, left.subjects[0], left.verbs[0],
		left.byGender[p.gender][0], left.last[p.kind], left.opener,
	} {
		g, between := v.behind(j), left.between(j)
		f.atom(g.token, 0)
		f.atom(g.mark, between<<4|uint32(min(bits.Len32(uint32(i-j)), 5)))
		f.cross(self.mark, g.mark, between, c1.token)
	}
	for _, j := range [...]int32{
		left.nominals[1], left.nominals[2], left.subjects[1], left.subjects[2], left.verbs[1],
		left.byGender[p.gender][1], v.sameSet(),
	} {
		f.atom(v.behind(j).mark, left.between(j))
	}
}

// sameSet returns the last word that had the same set as word i.
func (v *view) sameSet() int32 {
	for j := v.i - 1; j >= max(0, v.i-span); j-- {
		if v.positions[j].key == v.positions[v.i].key {
			return int32(j)
		}
	}
	return none
}
