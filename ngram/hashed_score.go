package ngram

import "github.com/twopass/twopass/lexicon"

// scorePortable is Score in plain Go, for every layout and processor.
func scorePortable(m *Model, in *State, w lexicon.Word, out *State) float32 {
	switch {
	case m.hashed.words != 0:
		return m.hashed.score(in, w, out)
	case m.compact != nil:
		return m.compact.score(in, w, out)
	}
	return m.probing.score(in, w, out)
}

// score goes from the unigram to longer n-grams. The suffix of every n-gram is in
// the model, so after one miss only back-offs remain.
func (h *hashed) score(in *State, w lexicon.Word, out *State) float32 {
	var next State
	if uint64(w) >= h.words {
		*out = next
		return invalid
	}
	u := h.unigrams[w]
	score, i := u.Prob, 0
	next.contexts[0] = newContext(u.ID, u.Backoff)
	for ; i < h.order-1 && in.contexts[i].id() != 0; i++ {
		t := &h.tables[i]
		id := t.find(h.key(in.contexts[i].id(), w), w)
		if id == 0 {
			break
		}
		score = t.prob(id)
		if t.slots == middleSlots {
			next.contexts[i+1] = t.context(id)
		}
	}
	for _, c := range in.contexts[i : h.order-1] {
		score += c.backoff()
	}
	*out = next
	return score
}
