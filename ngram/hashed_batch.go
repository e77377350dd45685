package ngram

// lead is how many searches before it is read a bucket is asked for, so that work and waiting overlap.
const lead = 64

// A probe is a search: where it starts, and what it looks for.
type probe struct {
	id, tag         uint32 // id is that of the bucket's first slot
	overflow, query uint16
}

func (h *hashed) start(b *batch) {
	unigrams := h.unigrams
	for q, w := range b.words {
		u := &unigrams[w]
		b.scores[q] = u.Prob
		b.contexts[q+1] = newContext(u.ID, u.Backoff)
	}
}

func (h *hashed) step(b *batch, i int) {
	var probes [batchSize + lead]probe // those past the last aim at bucket 0
	t := &h.tables[i]
	if h.vectorWords == 0 {
		count := h.aim(t, b, &probes)
		b.backOff()
		t.search(probes[:count], b, uint8(i+2))
		return
	}
	count := aim(t, &probes, h.words, b)
	b.backOff()
	if t.slots == topSlots {
		searchTop(t, &probes, count, b, uint8(i+2))
	} else {
		searchMiddle(t, &probes, count, b, uint8(i+2))
	}
}

// aim makes a probe for each live query that has a context, and returns how many.
func (h *hashed) aim(t *table, b *batch, probes *[batchSize + lead]probe) (count int) {
	for _, q := range b.live[:b.liveCount] {
		w, id := b.words[q], b.contexts[q].id()
		key := h.key(id, w)
		probes[count] = probe{t.home(key) * idsInBucket, uint32(key), uint16(overflowFlag(w)), q}
		count += int(min(id, 1))
	}
	return count
}

// search answers probes for n-grams of the given length.
func (t *table) search(probes []probe, b *batch, length uint8) {
	// Nothing here depends on what is read, so these cache misses overlap.
	var flags [batchSize]uint32
	for k, p := range probes {
		flags[k] = t.buckets[p.id/idsInBucket][t.slots]
	}
	for k, p := range probes {
		id := t.findFrom(p.id/idsInBucket, flags[k], p.tag, uint32(p.overflow))
		if id == 0 {
			continue
		}
		b.scores[p.query] = t.prob(id)
		b.contexts[p.query+1] = t.context(id)
		if !t.has(id, flagImplied) {
			b.lengths[p.query] = length
		}
		b.live[b.liveCount] = p.query
		b.liveCount++
	}
}
