// Package twopass is the language model of a two-pass speech decoder.
//
// [Build] makes a [Model] from text, n-gram files, a lexicon and a treebank, and
// [Open] maps one that was saved. For the first pass a model gives a prefix tree
// whose nodes carry language-model scores (packages tree and pass1). For the
// second it gives streams, which rescore word lattices with n-grams, caches and
// grammar (packages lattice and pass2).
//
// Wherever a path is read, the file may be compressed, and "-" is standard input.
package twopass

import (
	"fmt"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
)

// Options say how to read input files and where to report on the work.
type Options struct {
	// Encoding names the code page, such as "windows-1252", of text that is not
	// Unicode.
	Encoding string
	// Normalize reads running text as raw prose: it folds case, drops
	// punctuation and splits elisions.
	Normalize bool
	// Language is a code such as "tr", whose rules for letter case then apply wherever case is
	// folded. A model keeps the one that it was built with.
	Language string
	// UnknownWord names the word that stands for <unk> in another tool's n-gram model.
	// <UNK>, [unk], [UNK] and !!UNK are found without it.
	UnknownWord string
	// ClampPositive reads such a model's positive log probabilities as 0. Otherwise they are an error.
	ClampPositive bool
	// Warn, if not nil, receives warnings and notes.
	Warn func(string)
	// Progress, if not nil, is called during long work. A total of 0 is unknown.
	Progress func(stage string, done, total int64)
}

func (o Options) text() textio.Options {
	return textio.Options{
		Encoding: o.Encoding, UnknownWord: o.UnknownWord, ClampPositive: o.ClampPositive,
		Language: textio.Language(o.Language), Warn: o.Warn, Progress: o.Progress,
	}
}

func (o Options) corpus() corpus.Options {
	return corpus.Options{Options: o.text(), Normalize: o.Normalize}
}

func (o Options) warnf(format string, a ...any) {
	if o.Warn != nil {
		o.Warn(fmt.Sprintf(format, a...))
	}
}
