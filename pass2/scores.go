package pass2

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
)

// The scores that [SearchOptions.ScoreWeights] can name besides those of [lattice.Lattice.Scores].
const (
	ScoreAcoustic   = "acoustic"   // its weight is 1 unless it is named
	ScoreFirstLM    = "first-lm"   // the lattice's own LM score
	ScoreAdaptation = "adaptation" // ln P(words </s>) less what it would be with nothing committed
	ScoreUnknown    = "unknown"    // the number of words that the model lacks
	ScoreRank       = "rank"       // −ln of a hypothesis's place in an N-best list
)

var builtInScores = []string{ScoreAcoustic, ScoreFirstLM, ScoreAdaptation, ScoreUnknown, ScoreRank}

// A scoring puts the named scores that belong to arcs into their acoustic scores, so that the search
// sees one fixed cost an arc, and takes the paths that it finds apart again.
type scoring struct {
	stream     *Stream
	source     *lattice.Lattice
	weights    map[string]float64
	names      []string    // of the weights, sorted
	normalizer *normalizer // nil if words are scored as they are written
}

// newScoring returns nil if there is nothing to do.
func newScoring(stream *Stream, l *lattice.Lattice, o *SearchOptions) *scoring {
	if len(o.ScoreWeights) == 0 && len(l.Scores) == 0 && !o.Normalize {
		return nil
	}
	c := &scoring{stream: stream, source: l, weights: o.ScoreWeights, names: slices.Sorted(maps.Keys(o.ScoreWeights))}
	if o.Normalize {
		c.normalizer = newNormalizer(stream.vocabulary)
	}
	return c
}

// leastLMScale stands in for zero, since the search counts adaptation as a part of the LM score.
const leastLMScale = 1e-6

// begin readies the stream, and returns the lattice to search.
func (c *scoring) begin(r *Result) (*lattice.Lattice, error) {
	if weight, named := c.weights[ScoreAdaptation]; named {
		if weight != 0 {
			r.Weights.LMScale = max(r.Weights.LMScale, leastLMScale)
			weight /= r.Weights.LMScale
		}
		if err := c.stream.startBaseline(weight); err != nil {
			return nil, err
		}
	}
	return c.fold()
}

// ofArc returns a named score of the source's arc number i.
func (c *scoring) ofArc(name string, i int) float64 {
	a := &c.source.Arcs[i]
	switch name {
	case ScoreAcoustic:
		return a.Acoustic
	case ScoreFirstLM:
		return a.LM
	case ScoreRank:
		if c.source.List && a.From == c.source.Start {
			return 0 - math.Log(float64(i+1))
		}
		return 0
	case ScoreAdaptation, ScoreUnknown:
		return 0 // they depend on the words that are scored
	}
	return c.source.Score(name, i)
}

// added returns what the named scores add to the acoustic score of the source's arc number i.
func (c *scoring) added(i int) (sum float64) {
	for _, name := range c.names {
		weight := c.weights[name]
		if name == ScoreAcoustic {
			weight--
		}
		sum += weight * c.ofArc(name, i)
	}
	return sum
}

// fold returns the lattice to search. An arc's tag is its number in the source, from 1.
func (c *scoring) fold() (*lattice.Lattice, error) {
	if len(c.source.Arcs) > lattice.MaxTag {
		return nil, fmt.Errorf("with named scores a lattice may have %d arcs; prune or split it", lattice.MaxTag)
	}
	l := *c.source
	l.Scores = nil
	l.Arcs = slices.Clone(l.Arcs)
	for i := range l.Arcs {
		l.Arcs[i].SetTag(i + 1)
		l.Arcs[i].Acoustic += c.added(i)
	}
	if c.normalizer != nil {
		c.normalizer.rewrite(&l)
	}
	return l.Trim()
}

// chargeUnknown adds the weight of unknown words to the arcs of a lattice that derives from fold's.
func (c *scoring) chargeUnknown(l *lattice.Lattice) {
	weight := c.weights[ScoreUnknown]
	for i := 0; i < len(l.Arcs) && weight != 0; i++ {
		if a := &l.Arcs[i]; a.IsWord() && wordID(c.stream, a.Word) == lexicon.Unknown {
			a.Acoustic += weight
		}
	}
}

// unfold gives a path of the searched lattice its own acoustic score, and its named ones apart.
func (c *scoring) unfold(p *lattice.Path) {
	scores := map[string]float64{}
	names := slices.AppendSeq(slices.Clone(c.names), maps.Keys(c.source.Scores))
	for _, name := range names {
		scores[name] = 0
		for _, tag := range p.Tags {
			scores[name] += c.ofArc(name, tag-1)
		}
	}
	if _, named := scores[ScoreUnknown]; named {
		for _, w := range p.Words {
			if wordID(c.stream, w.Text) == lexicon.Unknown {
				scores[ScoreUnknown]++
			}
		}
	}
	maps.Copy(scores, p.Scores) // adaptation
	own := 0.0
	p.Acoustic -= c.weights[ScoreUnknown] * scores[ScoreUnknown]
	for _, tag := range p.Tags {
		own += c.source.Arcs[tag-1].Acoustic
		p.Acoustic -= c.added(tag - 1)
	}
	if math.Abs(p.Acoustic-own) < 1e-9*(1+math.Abs(p.Score)) { // they differ by rounding, and not by an old model
		p.Acoustic = own
	}
	delete(scores, ScoreAcoustic)
	p.Scores = scores
}

// finish unfolds a result's paths, and spells their words as the source does. Best has the words of
// the best path, which MBR may have replaced by some that no path has.
func (c *scoring) finish(r *Result, best []lattice.Word, bias wordBias) {
	for _, name := range c.names {
		if _, has := c.source.Scores[name]; !has && c.weights[name] != 0 && !slices.Contains(builtInScores, name) {
			r.Warnings = append(r.Warnings, fmt.Sprintf("the score %q has a weight but is not in the input", name))
		}
	}
	chosen := r.Path
	r.Words = best
	if c.stream.baseline.named {
		r.Path = scoreExactly(c.stream, []lattice.Path{r.Path}, r.Weights, bias)[0].Path
	}
	c.unfold(&r.Path)
	r.Words = chosen.Words
	if c.normalizer != nil && slices.Equal(chosen.Texts(), lattice.Path{Words: best}.Texts()) {
		r.Words = c.normalizer.restore(&r.Path, c.source)
	}
	r.Tags = c.sourceTags(r.Tags)
	for i := range r.NBest {
		p := &r.NBest[i].Path
		c.unfold(p)
		if c.normalizer != nil {
			p.Words = c.normalizer.restore(p, c.source)
		}
		p.Tags = c.sourceTags(p.Tags)
	}
	if r.Lattice != nil {
		c.keepAcoustic(r.Lattice, r.Weights.LMScale)
		for i, a := range r.Lattice.Arcs {
			r.Lattice.Arcs[i].SetTag(c.sourceTag(a.Tag()))
		}
	}
}

// sourceTag returns the caller's own tag of the arc that fold has given a tag.
func (c *scoring) sourceTag(tag int) int {
	if tag == 0 {
		return 0
	}
	return c.source.Arcs[tag-1].Tag()
}

func (c *scoring) sourceTags(tags []int) (own []int) {
	for _, tag := range tags {
		if tag = c.sourceTag(tag); tag != 0 {
			own = append(own, tag)
		}
	}
	return own
}
