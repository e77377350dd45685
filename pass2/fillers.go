package pass2

import (
	"slices"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
)

// withModelsFillers lets the stream's model decide where a spelling leaves doubt. Kaldi scores every label, so
// its [noise] and [laughter] are words if the model has them. HTK's sil and sp are pauses if it lacks them.
func withModelsFillers(l *lattice.Lattice, stream *Stream) *lattice.Lattice {
	fromKaldi, hasPauses := l.FromKaldi(), !l.List && stream.open == nil && beginsWithPause(l)
	if !fromKaldi && !hasPauses {
		return l
	}
	out := l
	for i := range l.Arcs {
		a := &l.Arcs[i]
		noise := fromKaldi && a.Filler && a.Word != "" && wordID(stream, a.Word) != lexicon.Unknown
		pause := hasPauses && !a.Filler && isPause(a.Word) && wordID(stream, a.Word) == lexicon.Unknown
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

// beginsWithPause reports whether that is the first word of each path of a trim lattice. Elsewhere "sil" may
// be a word of the decoder's dictionary, as it is in PocketSphinx's.
func beginsWithPause(l *lattice.Lattice) bool {
	beforeWords := map[int]bool{l.Start: true}
	last := l.Start
	for i := 0; i < len(l.Arcs) && l.Arcs[i].From <= last; i++ {
		switch a := &l.Arcs[i]; {
		case !beforeWords[a.From]:
		case !a.IsWord():
			beforeWords[a.To] = true
			last = max(last, a.To)
		case !isPause(a.Word):
			return false
		}
	}
	return true
}

func isPause(word string) bool {
	return word == "sil" || word == "sp" || word == "SIL" || word == "SP"
}
