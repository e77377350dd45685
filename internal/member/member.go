// Package member defines what `build --with` chooses among: the stored models
// that can join the second pass's mixture, and how they are trained and loaded.
// It may import lexicon, ngram, corpus and pass2.
package member

import (
	"context"
	"math"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

// MaxSentence is the most words of a text that a model is given as one sentence.
// Each word's handle takes memory until the sentence is committed, so a longer
// one is read in pieces of this size.
const MaxSentence = 50_000

// Member is the immutable part of a second-pass model.
type Member interface {
	// Bytes returns the image that the member's Loader reads.
	Bytes() []byte
	// NewModel returns a model for one stream.
	NewModel() pass2.Model
}

// Env is what a Loader may use of the rest of the model file.
type Env struct {
	NGram *ngram.Model
	// Section returns a section's image, or nil.
	Section func(name string) []byte
}

// Inputs are what a Candidate is trained from. Candidates are trained side by
// side, and must not change them.
type Inputs struct {
	Env
	// Train and Dev are in the n-gram's word ids. Either may be nil.
	Train, Dev *lexicon.Corpus
	Warn       func(string)
	Progress   func(stage string, done, total int64)
}

// Candidate is a member that the inputs of a build allow.
type Candidate struct {
	Name   string   // for --with and reports
	Kind   string   // names its Loader
	Groups []string // other names under which --with chooses it
	Auto   bool     // whether --with auto tries it
	// Weight is its weight beside the n-gram's 1 when there is no dev text; zero stands for 0.1.
	Weight float64
	Train  func(context.Context, *Inputs) (Member, error)
}

// Loader reads a member's image in place.
type Loader func(image []byte, env Env) (Member, error)

// Witness is a pass2.Model that can say how far it should be trusted.
type Witness interface {
	// Features appends numbers that depend on the history alone, always as many.
	Features(s pass2.State, dst []float32) []float32
}

// Log is a quick log2 for features: exact at powers of two and linear between them.
func Log(x float32) float32 { return float32(int32(math.Float32bits(x))-127<<23) / (1 << 23) }
