package hybrid

import "github.com/twopass/twopass/lexicon"

// Tag returns the likeliest class of each word, given its whole sentence. The
// words are one sentence, or many that are each closed by [lexicon.End], whose
// class is 0. A word's class is always one of its readings.
func (t *Tagger) Tag(words []lexicon.Word) []Class {
	tags := make([]Class, len(words))
	v := viterbi{Tagger: t}
	v.begin()
	start := 0
	for i, w := range words {
		if w != lexicon.End {
			v.step(t.Readings(w))
			continue
		}
		v.finish(tags[start:i])
		v.begin()
		start = i + 1
	}
	v.finish(tags[start:])
	return tags
}

// TagReadings is [Tagger.Tag] for one sentence whose words are given by their
// readings, as from [Tagger.Guess]. The readings of several words may be pooled
// in one place, to tag a sentence whose spelling is in doubt.
func (t *Tagger) TagReadings(sentence [][]Reading) []Class {
	v := viterbi{Tagger: t, nodes: make([]node, 0, 4*len(sentence)+8)}
	v.begin()
	for _, readings := range sentence {
		if !t.valid(readings) {
			readings = t.Readings(lexicon.Unknown)
		}
		v.step(readings)
	}
	tags := make([]Class, len(sentence))
	v.finish(tags)
	return tags
}

func (t *Tagger) valid(readings []Reading) bool {
	for _, r := range readings {
		if int(r.Class) >= len(t.records) {
			return false
		}
	}
	return len(readings) > 0
}

// beam is the share of the best path's weight below which a path is dropped.
const beam = 1e-3

// viterbi is the trellis of one sentence.
type viterbi struct {
	*Tagger
	nodes []node
	front int // nodes[front:] end at the last word; those of one reading are adjacent
}

// node is the best path that ends in a pair of readings.
type node struct {
	Path
	back int32
}

func (v *viterbi) begin() {
	v.nodes = append(v.nodes[:0], node{Path: Path{Prob: 1}})
	v.front = 0
}

func (v *viterbi) step(readings []Reading) {
	from, to := v.front, len(v.nodes)
	var top float32
	for _, r := range readings {
		emission, left := v.emission(r)
		for i := from; i < to; {
			last := v.nodes[i].Path
			best, back := float32(0), i
			for ; i < to && v.nodes[i].sameReading(last); i++ {
				if p := v.nodes[i].Prob * v.after(v.nodes[i].Previous, last.Class)[r.Class]; p > best {
					best, back = p, i
				}
			}
			best *= emission * left[last.Class] * v.factors(v.right, last.context)[r.Class]
			if best > top {
				top = best
			}
			v.nodes = append(v.nodes, node{Path{best, r.context, last.Class, r.Class}, int32(back)})
		}
	}
	kept := to
	for _, n := range v.nodes[to:] {
		n.Prob /= top
		if n.Prob >= beam {
			v.nodes[kept] = n
			kept++
		}
	}
	if kept == to { // no weight is usable, as in a damaged image
		v.nodes[kept].Prob = 1
		kept++
	}
	v.nodes = v.nodes[:kept]
	v.front = to
}

// emission returns P(c | w)/P(c), and the left factors of the reading.
func (t *Tagger) emission(r Reading) (float32, []float32) {
	return r.Prob * t.records[r.Class].Inverse, t.factors(t.left, r.context)
}

// finish closes the sentence and writes its best path into tags.
func (v *viterbi) finish(tags []Class) {
	v.step([]Reading{{Prob: 1}})
	best := v.front
	for i := best; i < len(v.nodes); i++ {
		if v.nodes[i].Prob > v.nodes[best].Prob {
			best = i
		}
	}
	for i := len(tags) - 1; i >= 0; i-- {
		best = int(v.nodes[best].back)
		tags[i] = v.nodes[best].Class
	}
}
