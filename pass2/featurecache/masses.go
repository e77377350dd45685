package featurecache

import (
	"context"
	"math"

	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// masses give the n-gram's probability of a whole class c after a context h. With h′ for h less its oldest word,
//
//	M(h, c) = backoff(h) · M(h′, c) + Δ(h, c)
//	Δ(h, c) = Σ P(w | h) − backoff(h) · P(w | h′)
//
// where the sum is over the words of class c that are listed after h. Most contexts list few classes.
type masses []flat.Lists[surplus] // by the context's length, and then its id; the empty context has id 0

// A surplus is Δ for one class.
type surplus struct {
	Class uint32
	Mass  float32
}

// at sets dst[c] to M(h, c).
func (m masses) at(dst []float32, h *ngram.State) {
	clear(dst)
	scale := 1.0
	for length := min(h.Len(), len(m)-1); length >= 0; length-- {
		id, backoff := h.Context(length)
		if int(id) >= m[length].Len() {
			return // the image is damaged
		}
		for _, s := range m[length].Of(int(id)) {
			if int(s.Class) < len(dst) {
				dst[s.Class] += float32(scale * float64(s.Mass))
			}
		}
		scale *= pow10(backoff)
	}
}

// A shortening leads from a context h to h′.
type shortening struct {
	id      uint32
	backoff float32
}

// classMasses visits each n-gram twice: to count those of each context, and to place them.
func classMasses(ctx context.Context, model *ngram.Model, words []features) (masses, error) {
	var all masses
	var shorter []ngram.State         // by id: the contexts one word shorter than the present ones
	present := make([]ngram.State, 1) // the empty context; none are kept of the longest
	shortenings := make([]shortening, 1)
	for length := range model.Order() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		ends := make([]uint32, len(shortenings)+1)
		ids := 1
		for e := range model.Entries(length + 1) {
			ends[e.Context+1]++
			ids = max(ids, int(e.ID)+1)
		}
		for id := range shortenings {
			ends[id+1] += ends[id]
		}
		listed := make([]surplus, ends[len(shortenings)])
		longerShortenings := make([]shortening, ids)
		var longer []ngram.State
		if length+2 < model.Order() {
			longer = make([]ngram.State, ids)
		}
		var next ngram.State
		for e := range model.Entries(length + 1) {
			p := pow10(e.Prob)
			if length > 0 {
				to := shortenings[e.Context]
				p -= pow10(to.backoff + model.Score(&shorter[to.id], e.Word, &next))
			}
			if e.Word != lexicon.Begin {
				listed[ends[e.Context]] = surplus{uint32(words[e.Word].Class), float32(p)}
			}
			ends[e.Context]++
			if e.ID == 0 {
				continue
			}
			model.Score(&present[e.Context], e.Word, &next)
			longerShortenings[e.ID].id, _ = next.Context(length)
			_, longerShortenings[e.ID].backoff = next.Context(length + 1)
			if longer != nil {
				longer[e.ID] = next
			}
		}
		all = append(all, sumByClass(listed, ends[:len(shortenings)]))
		shorter, present, shortenings = present, longer, longerShortenings
	}
	return all, nil
}

// sumByClass joins, in place, the entries of one class in each of the lists that have these ends.
func sumByClass(listed []surplus, ends []uint32) flat.Lists[surplus] {
	sums := flat.Lists[surplus]{Starts: make([]uint32, 1, len(ends)+1), Items: listed[:0]}
	var total [maxClasses]float64
	from := uint32(0)
	for _, to := range ends {
		for _, s := range listed[from:to] {
			total[s.Class] += float64(s.Mass)
		}
		for _, s := range listed[from:to] {
			if total[s.Class] != 0 {
				sums.Items = append(sums.Items, surplus{s.Class, float32(total[s.Class])})
				total[s.Class] = 0
			}
		}
		sums.Add()
		from = to
	}
	return sums
}

func pow10(x float32) float64 { return math.Exp(float64(x) * math.Ln10) }
