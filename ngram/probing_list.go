package ngram

import (
	stdcontext "context"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/kenlm"
	"github.com/twopass/twopass/lexicon"
)

func (p *probing) table() (*Table, error) {
	orders, err := p.file.List(stdcontext.Background(), textio.Options{})
	if err != nil {
		return nil, err
	}
	t := &Table{Vocabulary: p.vocabulary}
	for _, o := range orders {
		t.Orders = append(t.Orders, Order(o))
	}
	return t, nil
}

// A listing is what Entries needs of a probing file.
type listing struct {
	orders   []Order
	contexts [MaxOrder][]bool // by length - 1 and id: whether a state can hold it
}

func (p *probing) list() *listing {
	t, err := p.table()
	if err != nil {
		return &listing{}
	}
	l := &listing{orders: t.Orders}
	l.contexts[0] = make([]bool, p.words+1)
	for n := 2; n <= len(p.Tables); n++ {
		l.contexts[n-1] = make([]bool, p.Tables[n-2].Buckets()+1)
	}
	for n := 1; n <= len(p.Tables); n++ {
		for i := range t.Orders[n-1].Probs {
			gram := t.Orders[n-1].Words[i*n:][:n]
			if _, values := p.lookUp(gram); !values.IsContext() {
				continue
			}
			for ; len(gram) > 0; gram = gram[1:] { // a state holds the suffixes of its context too
				id, _ := p.lookUp(gram)
				l.contexts[len(gram)-1][id] = true
			}
		}
	}
	return l
}

// lookUp returns the id and the values of an n-gram that the file has.
func (p *probing) lookUp(gram []lexicon.Word) (uint32, kenlm.Values) {
	last := len(gram) - 1
	key := p.Key(gram[last])
	if last == 0 {
		return uint32(gram[0]) + 1, p.Unigram(key)
	}
	for i := last - 1; i >= 0; i-- {
		key = kenlm.HashFirst(p.Key(gram[i])) ^ kenlm.HashSuffix(key)
	}
	t := &p.Tables[last-1]
	bucket, _ := t.Find(key, t.Home(key))
	return uint32(bucket) + 1, t.Values(bucket)
}

func (p *probing) entries(n int, yield func(Entry) bool) {
	l := p.listing()
	if l.orders == nil {
		return
	}
	o := &l.orders[n-1]
	for i, prob := range o.Probs {
		gram := o.Words[i*n:][:n]
		e := Entry{Word: gram[n-1], Prob: prob, Backoff: o.backoff(i)}
		if n > 1 {
			e.Context, _ = p.lookUp(gram[:n-1])
		}
		if id, _ := p.lookUp(gram); l.contexts[n-1] != nil && l.contexts[n-1][id] {
			e.ID = id
		}
		if !yield(e) {
			return
		}
	}
}
