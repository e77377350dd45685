package pass2

import (
	"slices"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
)

// withModelsFillers lets the stream's model decide where a spelling leaves doubt. Kaldi scores every label, so
// its [noise] and [laughter] are words if the model has them. A decoder's sil and sp are pauses if it lacks them.
func withModelsFillers(l *lattice.Lattice, stream *Stream) *lattice.Lattice {
	fromKaldi, fromLexicon := l.FromKaldi(), !l.List && stream.open == nil
	out := l
	for i := range l.Arcs {
		a := &l.Arcs[i]
		noise := fromKaldi && a.Filler && a.Word != "" && wordID(stream, a.Word) != lexicon.Unknown
		pause := fromLexicon && !a.Filler && isPause(a.Word) && wordID(stream, a.Word) == lexicon.Unknown
		if !noise && !pause {
			continue
		}
		if out == l {
			out = new(*l)
			out.Arcs = slices.Clone(l.Arcs)
		}
		out.Arcs[i].Filler = pause
	}
	return out
}

func isPause(word string) bool {
	return word == "sil" || word == "sp" || word == "SIL" || word == "SP"
}
