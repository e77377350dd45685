package ngram

// The third layout is a KenLM probing file, used where it lies. An n-gram's key is a hash of its first word
// and its suffix's key, and its id is its bucket + 1. A state has no room for words, but the keys of two
// contexts give the hash of the word by which they differ, and a context's key lies in its bucket.
// docs/format/kenlm.md has the bytes.

import (
	"errors"
	"fmt"
	"sync"
	"unsafe"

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
	if v.Len() != len(file.Spellings) { // a marker is repeated
		return nil, errDamaged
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

// A query holds the keys of a word after each context of a state, and their homes.
type query struct {
	unigram kenlm.Values
	aimed   int // the contexts that may have the word as a successor
	at      [MaxOrder - 1]struct{ key, home uint64 }
}

// aim fills in a query for a word of the vocabulary. A state of another model gives wrong keys, and no panic.
func (p *probing) aim(q *query, in *State, w lexicon.Word) {
	key := p.Key(w)
	q.unigram = p.Unigram(key)
	q.aimed = 0
	if in.contexts[0] == 0 {
		return
	}
	contextKey := p.Key(lexicon.Word(in.contexts[0].id() - 1))
	first := kenlm.HashFirst(contextKey)
	for i := 0; ; i++ {
		t := &p.Tables[i]
		key = first ^ kenlm.HashSuffix(key)
		q.at[i].key, q.at[i].home = key, t.Home(key)
		if i+1 == len(p.Tables) || in.contexts[i+1] == 0 {
			q.aimed = i + 1
			return
		}
		longer := t.Key(bucketOf(t, in.contexts[i+1]))
		first = longer ^ kenlm.HashSuffix(contextKey)
		contextKey = longer
	}
}

func bucketOf(t *kenlm.Table, c context) uint64 { return min(uint64(c.id()-1), t.Buckets()-1) }

// answer goes from the unigram to longer n-grams, for as long as their flags promise more. It returns the
// score and the length of the match. As in KenLM, the state ends at the longest match that is a context.
func (p *probing) answer(q *query, in *State, w lexicon.Word, out *State) (score float32, matched int) {
	var next State
	values, kept := q.unigram, 0
	next.contexts[0] = newContext(uint32(w)+1, values.Backoff())
	if values.IsContext() {
		kept = 1
	}
	i := 0
	for ; i < q.aimed && values.IsSuffix(); i++ {
		t := &p.Tables[i]
		bucket, found := t.Find(q.at[i].key, q.at[i].home)
		if !found {
			break
		}
		values = t.Values(bucket)
		if i+1 < len(p.Tables) {
			next.contexts[i+1] = newContext(uint32(bucket)+1, values.Backoff())
		}
		if values.IsContext() {
			kept = i + 2
		}
	}
	score = values.Prob()
	for _, c := range in.contexts[i:len(p.Tables)] {
		score += c.backoff()
	}
	for n := kept; n <= i && n < len(next.contexts); n++ {
		next.contexts[n] = 0
	}
	*out = next
	return score, i + 1
}

func (p *probing) score(in *State, w lexicon.Word, out *State) float32 {
	if uint64(w) >= p.words {
		*out = State{}
		return invalid
	}
	var q query
	p.aim(&q, in, w)
	score, _ := p.answer(&q, in, w, out)
	return score
}

func (p *probing) matched(in *State, w lexicon.Word) int {
	if uint64(w) >= p.words {
		return 0
	}
	var q query
	p.aim(&q, in, w)
	_, matched := p.answer(&q, in, w, new(State))
	return matched
}

// A batch goes by groups of queries: it asks for all their buckets, and only then reads the first.
const probingGroup = 32

func prefetchBucket(t *kenlm.Table, at uint64) { prefetch((*bucket)(unsafe.Pointer(t.Address(at)))) }

// prefetchHomes asks for the two cache lines in which most searches end.
func (p *probing) prefetchHomes(q *query) {
	for i, at := range q.at[:q.aimed] {
		t := &p.Tables[i]
		prefetchBucket(t, at.home)
		prefetchBucket(t, min(at.home+4, t.Buckets()-1))
	}
}

func (p *probing) scoreBatch(in []State, words []lexicon.Word, out []State, scores []float32) {
	var queries [probingGroup]query
	var unwanted State
	for from := 0; from < len(words); from += probingGroup {
		to := min(from+probingGroup, len(words))
		for i := to; i < min(to+probingGroup, len(words)); i++ { // the keys of the next group's contexts
			for n := 1; n < len(p.Tables) && in[i].contexts[n] != 0; n++ {
				prefetchBucket(&p.Tables[n-1], bucketOf(&p.Tables[n-1], in[i].contexts[n]))
			}
		}
		for i := from; i < to; i++ {
			if uint64(words[i]) < p.words {
				p.aim(&queries[i-from], &in[i], words[i])
				p.prefetchHomes(&queries[i-from])
			}
		}
		for i := from; i < to; i++ {
			next := &unwanted
			if out != nil {
				next = &out[i]
			}
			if uint64(words[i]) < p.words {
				scores[i], _ = p.answer(&queries[i-from], &in[i], words[i], next)
			} else {
				scores[i] = p.score(&in[i], words[i], next)
			}
		}
	}
}

// scoreSequence takes the keys from the words themselves, so that it need not wait for a state.
func (p *probing) scoreSequence(state, begin *State, words []lexicon.Word, scores []float32, lengths []uint8) {
	var queries [probingGroup]query
	for from := 0; from < len(words); from += probingGroup {
		to := min(from+probingGroup, len(words))
		for i := from; i < to; i++ {
			if uint64(words[i]) < p.words {
				p.aimInText(&queries[i-from], words[:i], words[i])
				p.prefetchHomes(&queries[i-from])
			}
		}
		for i := from; i < to; i++ {
			q, length, matched := &queries[i-from], state.Len(), 0
			if uint64(words[i]) < p.words && length <= q.aimed {
				q.aimed = length
				scores[i], matched = p.answer(q, state, words[i], state)
			} else { // the state remembers words from before the first
				matched = p.matched(state, words[i])
				scores[i] = p.score(state, words[i], state)
			}
			if lengths != nil {
				lengths[i] = uint8(matched)
			}
			if words[i] == lexicon.End {
				*state = *begin
			}
		}
	}
}

// aimInText is aim for all the contexts that the words before w have in its sentence.
func (p *probing) aimInText(q *query, before []lexicon.Word, w lexicon.Word) {
	key := p.Key(w)
	q.unigram = p.Unigram(key)
	q.aimed = min(len(before), len(p.Tables))
	for i := 0; i < q.aimed; i++ {
		first := before[len(before)-1-i]
		if first == lexicon.End {
			first, q.aimed = lexicon.Begin, i+1
		}
		key = kenlm.HashFirst(p.Key(first)) ^ kenlm.HashSuffix(key)
		q.at[i].key, q.at[i].home = key, p.Tables[i].Home(key)
	}
}
