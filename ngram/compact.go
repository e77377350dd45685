package ngram

import (
	"errors"

	"github.com/twopass/twopass/lexicon"
)

type compact struct{}

var errNoCompact = errors.New("the compact layout is not available")

func buildCompact(*Model, int) ([]byte, error)       { return nil, errNoCompact }
func loadCompact([]byte, int, int) (*compact, error) { return nil, errNoCompact }

func (*compact) score(*State, lexicon.Word, *State) float32               { return invalid }
func (*compact) scoreBatch([]State, []lexicon.Word, []State, []float32)   {}
func (*compact) scoreSequence(_, _ *State, _ []lexicon.Word, _ []float32) {}
func (*compact) matched(*State, lexicon.Word) int                         { return 0 }
func (*compact) entries(int, func(Entry) bool)                            {}
