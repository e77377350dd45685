// Package syntax holds two models of Béchet, Nasr, Spriet and de Mori, "Modèles
// de langage à portée variable" (1999): the class trigram, and the phrase model,
// a trigram over the phrases that a finite-state chunker finds. Each scores a
// sequence of classes, for the search among homophones. Package classes builds
// its models of words from the same chunker and tables.
//
// It may import lexicon, hybrid and pass2.
package syntax

import (
	"errors"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// Text is training text with a class for each word, as the tagger gave them.
type Text struct {
	Tagger     *hybrid.Tagger
	Vocabulary *lexicon.Vocabulary
	Words      []lexicon.Word // each sentence closed by lexicon.End
	Tags       []hybrid.Class
}

// TextOf returns the tagged training text of a build.
func TextOf(in *pass2.Inputs) Text {
	return Text{Tagger: in.Tagger, Vocabulary: in.NGram.Vocabulary(), Words: in.Train.Words, Tags: in.Tags}
}

// ErrDamaged is the error for an image that is not sound.
var ErrDamaged = errors.New("damaged, or built with another tagger; build the model again")
