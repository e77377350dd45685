package ngram

import "github.com/twopass/twopass/lexicon"

func (h *hashed) score(in *State, w lexicon.Word, out *State) float32 {
	return h.scorePortable(in, w, out)
}

// scorePortable goes from the unigram to longer n-grams. The suffix of every
// n-gram is in the model, so after one miss only back-offs remain.
func (h *hashed) scorePortable(in *State, w lexicon.Word, out *State) float32 {
	var next State
	if uint64(w) >= h.words {
		*out = next
		return invalid
	}
	u := h.unigrams[w]
	score, matching := u.Prob, true
	next.contexts[0] = newContext(u.ID, u.Backoff)
	for i, c := range in.contexts[:h.order-1] {
		if c.id() == 0 {
			break
		}
		t, id := &h.tables[i], uint32(0)
		if matching {
			id = t.find(h.key(c.id(), w), w)
		}
		if matching = id != 0; !matching {
			score += c.backoff()
			continue
		}
		score = t.prob(id)
		if t.slots == middleSlots {
			next.contexts[i+1] = t.context(id)
		}
	}
	*out = next
	return score
}

func (h *hashed) scoreBatch(in []State, words []lexicon.Word, out []State, scores []float32) {
	var unwanted State
	for i, w := range words {
		next := &unwanted
		if out != nil {
			next = &out[i]
		}
		scores[i] = h.score(&in[i], w, next)
	}
}

func (h *hashed) scoreSequence(begin, state *State, words []lexicon.Word, scores []float32) {
	for i, w := range words {
		if scores[i] = h.score(state, w, state); w == lexicon.End {
			*state = *begin
		}
	}
}
