package pass2

import (
	"math"
	"slices"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
)

// A Hypothesis is an entry of an N-best list. Its scores are exact, whatever the search's History.
type Hypothesis struct {
	lattice.Path
	Members []float64 // ln P(words </s>) by each of [Stream.Members] alone
}

// mostHandles is how many prefixes scoreExactly lets the model hold before it frees them.
const mostHandles = 2048

// A scoredPrefix has the sums over the first words of a sentence.
type scoredPrefix struct {
	state          State
	lm, adaptation float64
	members        []float64
}

// scoreExactly replaces the paths' LM scores, which merging may have taken from other histories. It
// goes through them in sorted order, so that a shared beginning is scored once.
func scoreExactly(stream *Stream, paths []lattice.Path, w lattice.Weights, bias wordBias) []Hypothesis {
	sentences := make([][]lexicon.Word, len(paths))
	order := make([]int, len(paths))
	for i, p := range paths {
		for _, word := range p.Words {
			sentences[i] = append(sentences[i], wordID(stream, word.Text))
		}
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return slices.Compare(sentences[a], sentences[b]) })

	stream.baseline.active = stream.baseline.named
	hypotheses := make([]Hypothesis, len(paths))
	var prefixes []scoredPrefix // of the last sentence, by length
	var last []lexicon.Word
	handles := mostHandles
	for _, i := range order {
		if handles >= mostHandles {
			prefixes = []scoredPrefix{{state: stream.Begin(), members: make([]float64, len(stream.mixture.members))}}
			last = nil
			handles = 0
		}
		shared := 0
		for shared < min(len(last), len(sentences[i])) && last[shared] == sentences[i][shared] {
			shared++
		}
		last = sentences[i]
		prefixes = prefixes[:shared+1]
		for k := shared; k < len(last); k++ {
			prefixes = append(prefixes, prefixes[k].extend(stream, last[k]))
			handles++
		}
		whole := prefixes[len(last)].extend(stream, lexicon.End)
		p := paths[i]
		for _, word := range p.Words {
			whole.lm += bias.of(stream, word.Text)
		}
		p.Score += w.LMScale * (whole.lm + stream.baseline.weight*whole.adaptation - p.LM)
		p.LM = whole.lm
		if stream.baseline.named {
			p.Scores = map[string]float64{ScoreAdaptation: whole.adaptation}
		}
		hypotheses[i] = Hypothesis{p, whole.members}
	}
	return hypotheses
}

// extend adds a word's scores. The members' are those of [Stream.MemberScores].
func (p scoredPrefix) extend(s *Stream, w lexicon.Word) scoredPrefix {
	p.lm += s.Score(p.state, w) * math.Ln10
	if s.baseline.active {
		p.adaptation += s.adaptation(p.state, w)
	}
	p.members = slices.Clone(p.members)
	floor := minLogProb * math.Ln10
	for i, prob := range s.memberProbs(p.state, w) {
		own := max(math.Log(max(prob, 0)), floor)
		if i == 0 {
			floor = max(floor, own+math.Log(minRatio))
		}
		p.members[i] += own
	}
	if w != lexicon.End {
		p.state = s.Next(p.state, w)
	}
	return p
}

// memberProbs returns what each member gives the word that has just been scored, even one that abstains.
func (s *Stream) memberProbs(at State, w lexicon.Word) []float64 {
	p := s.scoredProb(at, w)
	if s.model != Model(s.mixture) {
		return []float64{p}
	}
	if s.custom != nil {
		at = s.prefixes[at].literal
	}
	probs := slices.Clone(s.mixture.probs)
	for i, state := range s.mixture.statesOf(at) {
		if probs[i] < 0 {
			probs[i] = s.mixture.members[i].Model.Prob(state, s.known(w))
		}
	}
	return probs
}
