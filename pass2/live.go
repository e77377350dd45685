package pass2

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
)

// LiveOptions configure a [Live]. Durations are in seconds.
type LiveOptions struct {
	// Search gives the weights, biases and limits of the search, and may ask for Confidences, MBR and
	// CommitPosteriors. Its other options do not apply, and a Beam of zero means 12 for every model.
	Search SearchOptions
	// Interval is the time between runs of the second pass; zero means 2.
	Interval float64
	// MaxWord is the longest that a word lasts, for a decoder that does not tell
	// [Live.Advance] where its oldest hypothesis starts; zero means 2.
	MaxWord float64
	// MaxDelay bounds latency and memory: what is older is settled along the best path so far,
	// even if it could still change. Zero means 10.
	MaxDelay float64
}

// A Live runs the second pass on a trellis while the first pass is still filling it. It hands out
// the words that can no longer change and frees their part of the trellis, so that input of any
// length takes bounded memory. It is for one goroutine at a time.
type Live struct {
	stream  *Stream
	trellis *lattice.Trellis
	o       LiveOptions

	lastRun  int            // the trellis's frame at that time
	sentence []lattice.Word // settled words that the stream has not been given yet
	scores   lattice.Path   // of all that is settled
	pending  []lattice.Word
}

// A sentence that never ends is given to the stream in pieces. Each leaves its last words behind
// as the beginning of the next, so that n-grams of every order see across the joint.
const (
	livePiece   = 100
	liveOverlap = 9
)

// liveBeam is wider than the default for whole lattices, since it applies to each node alone.
const liveBeam = 12

// NewLive returns a Live that rescores the trellis with the stream and commits to it.
func NewLive(stream *Stream, trellis *lattice.Trellis, o LiveOptions) (*Live, error) {
	if stream == nil || trellis == nil {
		return nil, errors.New("live rescoring needs a stream and a trellis")
	}
	if err := o.Search.Check(); err != nil {
		return nil, err
	}
	for _, d := range []float64{o.Interval, o.MaxWord, o.MaxDelay} {
		if !(d >= 0 && d <= 1e6) {
			return nil, fmt.Errorf("interval %v, longest word %v and longest delay %v must be from 0 to 1e6 seconds",
				o.Interval, o.MaxWord, o.MaxDelay)
		}
	}
	o.Interval = cmp.Or(o.Interval, 2)
	o.MaxWord = cmp.Or(o.MaxWord, 2)
	o.MaxDelay = cmp.Or(o.MaxDelay, 10)
	return &Live{stream: stream, trellis: trellis, o: o, lastRun: trellis.Frame()}, nil
}

// Advance is to be called after each frame's word ends have been added. If Interval has passed or
// the decoder has found a pause, it runs the second pass and returns the newly settled words.
//
// oldest is the earliest Start that a word end still to come can have, or negative if the decoder
// does not know. A word is settled once every hypothesis at that frame or later descends from it.
func (v *Live) Advance(oldest int, pause bool) ([]lattice.Word, error) {
	now := v.trellis.Frame()
	if now == v.lastRun || !pause && now > v.lastRun && now-v.lastRun < v.frames(v.o.Interval) {
		return nil, nil
	}
	v.lastRun = now
	if oldest < 0 {
		oldest = now - v.frames(v.o.MaxWord)
	}
	overdue := now - v.frames(v.o.MaxDelay)
	oldest = min(max(oldest, overdue), now)

	s := searches.Get().(*search)
	defer s.release()
	if err := v.search(s, v.trellis.Partial(oldest)); err != nil {
		return nil, err
	}
	leader, settled, found := s.frontier()
	if !found { // nothing that is to come can continue the trellis
		return v.Finish()
	}
	for settled < len(leader) && s.Times[s.Arcs[leader[settled]].To]*v.trellis.FrameRate() <= float64(overdue) {
		settled++
	}
	node := 0
	if settled > 0 {
		node = s.Arcs[leader[settled-1]].To
	}
	p := s.path(leader[:settled])
	v.pending = s.path(leader).Words[len(p.Words):]
	words, err := v.refine(s, p.Words, s.Times[node])
	if err != nil {
		return nil, err
	}
	v.addScores(&p)
	v.trellis.Cut(node, oldest)

	v.sentence = append(v.sentence, words...)
	if n := len(v.sentence) - liveOverlap; n >= livePiece {
		err := v.commit(v.sentence[:n])
		v.sentence = slices.Clone(v.sentence[n:])
		return words, err
	}
	return words, nil
}

// Pending returns the best guess, as of the last run, at the words after the settled ones.
func (v *Live) Pending() []lattice.Word { return slices.Clone(v.pending) }

// Guess is [Live.Pending] as of now. It runs the second pass, and settles nothing.
func (v *Live) Guess() []lattice.Word {
	if v.trellis.Len() == 0 {
		return nil
	}
	s := searches.Get().(*search)
	defer s.release()
	err := v.search(s, v.trellis.Partial(v.trellis.Frame()))
	if err != nil {
		return v.Pending()
	}
	if leader, _, found := s.frontier(); found {
		return s.path(leader).Words
	}
	return v.Pending()
}

// Finish ends the sentence. It returns the remaining words, commits the sentence to the stream and
// resets the trellis. If the model rules out every path, the words are the first pass's.
func (v *Live) Finish() ([]lattice.Word, error) {
	p, err := v.FinishPath()
	return p.Words, err
}

// FinishPath is [Live.Finish] with the scores of the whole sentence.
func (v *Live) FinishPath() (lattice.Path, error) {
	rest, err := v.rest()
	if err != nil {
		return lattice.Path{}, err
	}
	v.addScores(&rest)
	p := v.scores
	p.Words = rest.Words
	sentence := slices.Concat(v.sentence, rest.Words)
	v.trellis.Reset()
	*v = Live{stream: v.stream, trellis: v.trellis, o: v.o}
	return p, v.commit(sentence)
}

// rest returns the best path through what the trellis still holds.
func (v *Live) rest() (lattice.Path, error) {
	if v.trellis.Len() == 0 {
		return lattice.Path{}, nil
	}
	l, err := v.trellis.Lattice()
	if err != nil {
		return lattice.Path{}, err
	}
	s := searches.Get().(*search)
	defer s.release()
	if err := v.search(s, l); err != nil {
		return lattice.Path{}, err
	}
	best, score, found := s.best()
	if !found {
		return l.FirstPass(s.weights)
	}
	p := s.path(s.arcsOf(best))
	p.Score = score
	p.LM += s.ending(best)
	p.Words, err = v.refine(s, p.Words, math.Inf(1))
	return p, err
}

// refine gives the best path's words up to a time their confidences, or replaces them by those of
// least risk, if the options ask for that.
func (v *Live) refine(s *search, words []lattice.Word, until float64) ([]lattice.Word, error) {
	o := &v.o.Search
	if !o.Confidences && !o.MBR && !o.CommitPosteriors {
		return words, nil
	}
	if _, _, found := s.best(); !found {
		return words, nil
	}
	rescored, err := s.expand(outputBeam*s.unit(), outputNodeBytes+alignedNodeBytes, setLM)
	if err != nil {
		return nil, err
	}
	if !o.MBR {
		return words, rescored.SetConfidences(s.weights, words)
	}
	words, err = rescored.MBR(s.weights)
	return slices.DeleteFunc(words, func(w lattice.Word) bool { return (w.Start+w.End)/2 >= until }), err
}

func (v *Live) addScores(p *lattice.Path) {
	v.scores.Score += p.Score
	v.scores.Acoustic += p.Acoustic
	v.scores.LM += p.LM
	v.scores.Visual += p.Visual
}

func (v *Live) commit(words []lattice.Word) error {
	r := Result{Path: lattice.Path{Words: words}, commitPosteriors: v.o.Search.CommitPosteriors}
	return r.Commit(v.stream)
}

func (v *Live) frames(seconds float64) int { return int(math.Ceil(seconds * v.trellis.FrameRate())) }

func (v *Live) search(s *search, l *lattice.Lattice) error {
	prefix := make([]lexicon.Word, len(v.sentence))
	for i, w := range v.sentence {
		prefix[i] = wordID(v.stream, w.Text)
	}
	s.load(v.stream, l, v.o.Search.weights(nil), v.stream.withSpellings(l, v.o.Search.WordBias))
	lim := v.o.Search.limits(v.stream, &s.graph)
	// Even an n-gram needs a beam here, or one hopeless path of fillers would keep all words open.
	lim.beam = cmp.Or(v.o.Search.Beam, liveBeam) * s.unit()
	return s.runBounded(v.stream, prefix, lim)
}

// frontier looks at the hypotheses at the nodes that lead to the end of a partial lattice. It returns
// the arcs of the best of those at the latest time, and how many of these all the others begin with.
func (s *search) frontier() (leader []int32, shared int, found bool) {
	latest, best := math.Inf(-1), math.Inf(-1)
	for _, e := range s.into(int32(s.End)) {
		node := s.steps.at(e.step).from
		for _, h := range s.gather(node) {
			arcs := s.arcsOf(h)
			if !found {
				leader, shared, found = arcs, len(arcs), true
			}
			shared = min(shared, len(arcs))
			for !slices.Equal(arcs[:shared], leader[:shared]) {
				shared--
			}
			if t := s.Times[node]; t > latest || t == latest && h.score > best {
				leader, latest, best = arcs, t, h.score
			}
		}
	}
	return leader, shared, found
}
