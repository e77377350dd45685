package ngram

import "math"

// A State is all that a model remembers of a history. It is minimised: words
// that cannot change any later score are forgotten, so histories that the model
// cannot tell apart have equal states. A State can be copied, compared with ==
// and used as a map key. The zero State is the empty history.
type State struct {
	// contexts[i] is for the last i+1 words. Those in use come first, and the
	// rest are zero.
	contexts [MaxOrder - 1]context
}

// A context holds an n-gram's id in its low half and the bits of its back-off
// in its high half.
type context uint64

func newContext(id uint32, backoff float32) context {
	return context(id) | context(math.Float32bits(backoff))<<32
}

func (c context) id() uint32 { return uint32(c) }

func (c context) backoff() float32 { return math.Float32frombits(uint32(c >> 32)) }

// Len returns the number of words that the state remembers.
func (s *State) Len() int {
	for i, c := range &s.contexts {
		if c == 0 {
			return i
		}
	}
	return len(s.contexts)
}

// Context returns the id and the log10 back-off of the history's last n words,
// or zeros if the state does not remember so many. Ids differ among the contexts
// of one length, and are at most a few times their number.
func (s *State) Context(n int) (id uint32, backoff float32) {
	if n < 1 || n > len(s.contexts) {
		return 0, 0
	}
	return s.contexts[n-1].id(), s.contexts[n-1].backoff()
}

// Hash returns a well-mixed value that differs for any two states of one model.
func (s *State) Hash() uint64 {
	// The longest context determines the shorter ones, and each step below is
	// one-to-one.
	n := s.Len()
	id, _ := s.Context(n)
	h := (uint64(n)<<32 | uint64(id)) * 0x9e3779b97f4a7c15
	return h ^ h>>32
}
