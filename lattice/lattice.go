// Package lattice holds the word graphs that pass between a decoder and the second pass: the
// lattice and its file formats, the word trellis that a decoder fills frame by frame, best
// paths, posteriors and minimum-Bayes-risk decoding. It knows nothing of how a language model
// scores words; it may import lexicon, internal/file and internal/eval/wer.
//
// All scores are natural logarithms and larger is better. A path scores
//
//	Σ acoustic + LMScale × Σ LM + VisualScale × Σ visual + WordPenalty × words
//
// where fillers do not count as words.
package lattice

import "strings"

// Limits on one lattice. A file that claims or holds more is refused.
const (
	maxNodes = 1 << 24
	maxArcs  = 1 << 25
)

// A Lattice is an acyclic graph whose paths from Start to End are the hypotheses for one
// utterance. Words are on arcs and times on nodes. Build one by filling the fields or with
// [Lattice.AddNode] and [Lattice.AddArc], in any order. Methods that read a lattice do not
// change it, so goroutines may share one.
type Lattice struct {
	ID         string
	Times      []float64 // one for each node, in seconds; all zero if the source has no times
	Arcs       []Arc
	Start, End int

	// Weights are those that the decoder stated, or nil. For Kaldi they are its conventions.
	Weights *Weights
	// Scores holds further scores by name, such as a neural model's, in the order of Arcs. Arcs past
	// the end of a slice have zero. Only the second pass gives them weights.
	Scores map[string][]float64
	// List marks an N-best list: paths that share only Start and End, in the recogniser's order.
	List bool

	kaldi *kaldiTable
}

// An Arc is a word or filler that lasts from the time of node From to the time of node To.
type Arc struct {
	From, To int
	Word     string
	Acoustic float64 // ln p(audio | word)
	LM       float64 // ln P(word | history) by the model that made the lattice, unscaled
	Visual   float64 // ln p(video | word)

	// Posterior is the arc's probability as the decoder stated it, if it did. Only
	// [Lattice.FirstPass] uses it.
	Posterior float64

	// Filler marks silence, noise and sentence markers, which take no word penalty and no
	// place in the history. An arc without a word is a filler whatever this says.
	Filler bool

	tag   [3]byte // it fits in what would be padding
	kaldi int32   // its entry in the lattice's kaldiTable
}

// IsWord reports whether the arc adds a word to the sentence.
func (a *Arc) IsWord() bool { return !a.Filler && a.Word != "" }

// MaxTag is the largest tag of an arc.
const MaxTag = 1<<24 - 1

// SetTag gives the arc a number from 1 to MaxTag, or 0 for none. The arc's copies in derived
// lattices keep it and paths list it, so a result can be traced to the arcs that it came from.
func (a *Arc) SetTag(tag int) { a.tag = [3]byte{byte(tag), byte(tag >> 8), byte(tag >> 16)} }

// Tag returns the number that SetTag gave.
func (a *Arc) Tag() int { return int(a.tag[0]) | int(a.tag[1])<<8 | int(a.tag[2])<<16 }

// Weights combine the scores of an arc.
type Weights struct {
	LMScale     float64
	WordPenalty float64 // added for each word; negative values favour fewer words
	VisualScale float64
}

func (w Weights) score(a *Arc) float64 {
	s := a.Acoustic + w.LMScale*a.LM + w.VisualScale*a.Visual
	if a.IsWord() {
		s += w.WordPenalty
	}
	return s
}

// unit is the score difference that counts as a factor e in probability. Dividing by the LM
// scale leaves the language model at weight one and flattens the acoustic scores, which are
// overconfident because frames are not independent.
func (w Weights) unit() float64 { return max(w.LMScale, 1) }

// AddNode adds a node at a time in seconds and returns its number. The new node becomes End,
// so a lattice that is built from left to right needs neither Start nor End set.
func (l *Lattice) AddNode(time float64) int {
	l.Times = append(l.Times, time)
	l.End = len(l.Times) - 1
	return l.End
}

// AddArc adds an arc, marking it as a filler if [IsFiller] says that its word is one.
func (l *Lattice) AddArc(a Arc) {
	a.Filler = a.Filler || IsFiller(a.Word)
	l.Arcs = append(l.Arcs, a)
}

// IsFiller reports whether decoders use a spelling for silence, noise, a sentence marker or no
// word at all: <s>, </s>, <sil>, <eps>, !NULL, !ENTER, !EXIT, !SENT_START, !SENT_END, !SIL and
// the like in either case, silB, silE, -pau-, and anything of the form [NOISE] or ++NOISE++ except [unk].
func IsFiller(word string) bool {
	if word == "" {
		return true
	}
	switch word[0] {
	case '<', '!':
		switch strings.ToLower(word) {
		case "<s>", "</s>", "<sil>", "<sp>", "<eps>", "<epsilon>", "<noise>", "<spoken_noise>",
			"!null", "!enter", "!exit", "!sent_start", "!sent_end", "!sil":
			return true
		}
	case '[':
		return strings.HasSuffix(word, "]") && !strings.EqualFold(word, "[unk]")
	case '+':
		return len(word) > 4 && strings.HasPrefix(word, "++") && strings.HasSuffix(word, "++")
	case '-':
		return word == "-pau-"
	case 's', 'S':
		return word == "silB" || word == "silE" || word == "SENT-START" || word == "SENT-END"
	}
	return false
}
