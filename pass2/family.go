package pass2

import (
	"context"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// A Family is one or more models that share their settings: all that building and opening a model
// file need to know of them. The library's models are described this way, and so are a program's own.
type Family struct {
	// Settings, if not nil, points to a struct with toml tags that holds the defaults. The recipe's
	// table of the name Table, such as "grammar.hybrid", is read into it before any training.
	// A path, or a list of them, with the tag file:"input" is never replaced by the model.
	Table    string
	Settings any
	// Check, if not nil, is called once Settings is filled, and names the first whose value is not allowed.
	Check  func() error
	Models []Description
}

// A Description says how to choose, train and load one model.
type Description struct {
	// Name chooses the model and names it in reports: at most 32 lower-case letters, digits and hyphens.
	Name string
	// Kind is stored in the file to name the layout of the model's image. The default is Name.
	Kind string
	// Groups are other names that choose it, and Auto says whether "auto" tries it.
	Groups []string
	Auto   bool
	// Weight is its weight beside the n-gram's 1 if there is no dev text. The default is 0.1.
	Weight float64

	// Needs are the inputs that it cannot do without. Suits, if not nil, may give a further reason
	// why the inputs will not do. Either leaves the model out of its groups, and is an error if
	// the model was chosen by name.
	Needs Needs
	Suits func(*Inputs) error

	// Train may run beside the training of other models.
	Train func(context.Context, *Inputs) (Trained, error)
	// Load reads what [Trained.Bytes] returned. The image may be damaged. It is read-only, aligned
	// to 64 bytes in a file, and good until the file is closed.
	Load func(image []byte, base Base) (Trained, error)
}

// Needs is a set of inputs.
type Needs uint

// The inputs that a model may need.
const (
	NeedsText   Needs = 1 << iota // Inputs.Train
	NeedsDev                      // Inputs.Dev
	NeedsTagger                   // Base.Tagger
)

// Trained is the immutable part of a model, which all streams share.
type Trained interface {
	// Bytes returns the image to store.
	Bytes() []byte
	// NewModel returns a model for one stream.
	NewModel() Model
}

// Base is what every model of a file can rely on.
type Base struct {
	NGram  *ngram.Model
	Tagger *hybrid.Tagger // nil without a treebank or a morphological lexicon
}

// Inputs are what models are trained from. They are shared, and must not be changed.
type Inputs struct {
	Base
	// Train and Dev are in the n-gram's word ids. Either may be nil.
	Train, Dev *lexicon.Corpus
	// Parts divides Train by the text that it came from. It is empty if all words count alike.
	Parts []Part
	// Tags has the tagger's class for each word of Train, if there are both.
	Tags []hybrid.Class
	// Homophones are the sets of spellings that sound the same, if any are known.
	Homophones [][]string
	// PhraseRules is the text of the recipe's homophones.rules, or of the built-in ones, if there is a tagger.
	PhraseRules string

	// ReadText reads more text, in the same way and the same ids as Train.
	ReadText func(paths []string) (*lexicon.Corpus, error)
	// In a build, Warn and Progress are never nil, and any goroutine may call them.
	Warn     func(message string)
	Progress func(stage string, done, total int64)
}

// A Part is one of several training texts.
type Part struct {
	End int // its words are those of Inputs.Train before this place and after the parts before it
	// Weight is how much each of its words should count, so that the text has its share of the
	// interpolated n-gram. The mean over all words is one.
	Weight float64
}

// WeightAt returns how much word i of Train should count.
func (in *Inputs) WeightAt(i int) float64 {
	for _, part := range in.Parts {
		if i < part.End {
			return part.Weight
		}
	}
	return 1
}
