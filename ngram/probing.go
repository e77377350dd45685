package ngram

// The third layout is a KenLM probing file, used where it lies. An n-gram's key is a hash of its first word
// and its suffix's key, and its id is its bucket + 1. A state has no room for words, but the keys of two
// contexts give the hash of the word by which they differ, and a context's key lies in its bucket.
// docs/format/kenlm.md has the bytes.

import (
	"errors"
	"fmt"
	"sync"

	"github.com/twopass/twopass/internal/ngram/kenlm"
	"github.com/twopass/twopass/lexicon"
)

type probing struct {
	kenlm.Probing
	words      uint64
	file       *kenlm.File
	vocabulary *lexicon.Vocabulary
	listing    func() *listing // made on first use
}

func loadProbing(image []byte) (*Model, error) {
	file, err := kenlm.Parse(image)
	if err != nil {
		return nil, err
	}
	if !file.InPlace() {
		return nil, errors.New("n-gram model: this KenLM file must be converted; open it with twopass.Open")
	}
	v, err := lexicon.NewVocabulary(file.Spellings)
	if err != nil {
		return nil, fmt.Errorf("n-gram model: %w", err)
	}
	file.Spellings = nil
	p := &probing{Probing: *file.Probing, words: uint64(v.Len()), file: file, vocabulary: v}
	p.listing = sync.OnceValue(p.list)
	m := &Model{probing: p, image: image, vocabulary: v, header: header{Order: uint32(len(file.Counts))}}
	copy(m.header.Counts[:], file.Counts)
	m.header.Counts[0] = p.words
	m.Score(&State{}, lexicon.Begin, &m.begin)
	return m, nil
}

// walk goes from the unigram to longer n-grams, for as long as their flags promise more. It returns the
// score and the length of the match. As in KenLM, the state ends at the longest match that is a context.
// A state of another model gives wrong keys, and no panic.
func (p *probing) walk(in *State, w lexicon.Word, out *State) (score float32, matched int) {
	if uint64(w) >= p.words {
		*out = State{}
		return invalid, 0
	}
	var found [MaxOrder]context
	key, contextKey := p.Key(w), p.Key(lexicon.Word(in.contexts[0].id()-1))
	values, first := p.Unigram(key), kenlm.HashFirst(contextKey)
	found[0] = probingContext(uint64(w), values)
	i, kept := 0, 0
	if values.IsContext() {
		kept = 1
	}
	contexts := in.contexts[:len(p.Tables)]
	for ; i < len(contexts) && contexts[i] != 0 && values.IsSuffix(); i++ {
		if i > 0 {
			longer := p.Tables[i-1].Key(bucketOf(&p.Tables[i-1], contexts[i]))
			first = longer ^ kenlm.HashSuffix(contextKey)
			contextKey = longer
		}
		t := &p.Tables[i]
		key = first ^ kenlm.HashSuffix(key)
		bucket, ok := t.Find(key, t.Home(key))
		if !ok {
			break
		}
		values = t.Values(bucket)
		found[i+1] = probingContext(bucket, values)
		if values.IsContext() {
			kept = i + 2
		}
	}
	// Masks stand for branches from here on, as a wrong guess would hold up the next query's loads.
	score = values.Prob()
	for n, c := range contexts {
		score += (c &^ context((n-i)>>63)).backoff()
	}
	*out = State{}
	for n := range contexts {
		out.contexts[n] = found[n] & context((n-kept)>>63)
	}
	return score, i + 1
}

func probingContext(place uint64, values kenlm.Values) context {
	return context(place+1) | context(values.BackoffBits())<<32
}

func bucketOf(t *kenlm.Table, c context) uint64 { return min(uint64(c.id()-1), t.Buckets()-1) }

func (p *probing) score(in *State, w lexicon.Word, out *State) float32 {
	p.prefetchQuery(in, w)
	score, _ := p.walk(in, w, out)
	return score
}

func (p *probing) matched(in *State, w lexicon.Word) int {
	var unwanted State
	_, matched := p.walk(in, w, &unwanted)
	return matched
}

// A batch asks for the buckets of a query so many queries before it reads them.
const probingLead = 12

func prefetchBucket(t *kenlm.Table, at uint64) { prefetch((*bucket)(t.Address(at))) }

// prefetchHome asks for the two cache lines in which most searches end.
func prefetchHome(t *kenlm.Table, key uint64) {
	home := t.Home(key)
	prefetchBucket(t, home)
	prefetchBucket(t, min(home+4, t.Buckets()-1))
}

// prefetchQuery asks for the buckets that walk may search.
func (p *probing) prefetchQuery(in *State, w lexicon.Word) {
	key, contextKey := p.Key(w), p.Key(lexicon.Word(in.contexts[0].id()-1))
	key = kenlm.HashFirst(contextKey) ^ kenlm.HashSuffix(key)
	prefetchHome(&p.Tables[0], key)
	for i := 1; i < len(p.Tables) && in.contexts[i] != 0; i++ {
		longer := p.Tables[i-1].Key(bucketOf(&p.Tables[i-1], in.contexts[i]))
		key = longer ^ kenlm.HashSuffix(contextKey) ^ kenlm.HashSuffix(key)
		contextKey = longer
		prefetchHome(&p.Tables[i], key)
	}
}

func (p *probing) scoreBatch(in []State, words []lexicon.Word, out []State, scores []float32) {
	var unwanted State
	for i := -2 * probingLead; i < len(words); i++ {
		for n, far := 1, i+2*probingLead; far < len(words) && n < len(p.Tables); n++ { // the contexts' keys
			prefetchBucket(&p.Tables[n-1], bucketOf(&p.Tables[n-1], in[far].contexts[n]))
		}
		if near := i + probingLead; near >= 0 && near < len(words) {
			p.prefetchQuery(&in[near], words[near])
		}
		if i < 0 {
			continue
		}
		next := &unwanted
		if out != nil {
			next = &out[i]
		}
		scores[i], _ = p.walk(&in[i], words[i], next)
	}
}

func (p *probing) scoreSequence(state, begin *State, words []lexicon.Word, scores []float32, lengths []uint8) {
	for i := -probingLead; i < len(words); i++ {
		if near := i + probingLead; near < len(words) {
			p.prefetchText(words[:near], words[near])
		}
		if i < 0 {
			continue
		}
		score, matched := p.walk(state, words[i], state)
		scores[i] = score
		if lengths != nil {
			lengths[i] = uint8(matched)
		}
		if words[i] == lexicon.End {
			*state = *begin
		}
	}
}

// prefetchText takes the keys from the words before w, whose state is not known yet.
func (p *probing) prefetchText(before []lexicon.Word, w lexicon.Word) {
	key := p.Key(w)
	for i := range min(len(before), len(p.Tables)) {
		first := before[len(before)-1-i]
		if first == lexicon.End {
			first = lexicon.Begin
		}
		key = kenlm.HashFirst(p.Key(first)) ^ kenlm.HashSuffix(key)
		prefetchHome(&p.Tables[i], key)
	}
}
