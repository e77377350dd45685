package classes

import (
	"context"
	"fmt"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/flat"
	"github.com/twopass/twopass/internal/learn/forward"
	"github.com/twopass/twopass/internal/words/syntax"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// tagged predicts the next class from the on-line tagger's open readings a, b of the last two words,
// and a word from its class. The class trigram is
//
//	P(w | h) = Σ P(a, b | h) Σ P(c | a, b) P(w | c)
//
// A phrase is known only when it is over, so the phrase model predicts from b, the open phrase p and
// the two before it:
//
//	P(w | h) = Σ P(b | h) Σ P(c | b, p, p₋₁, p₋₂) P(w | c)
type tagged struct {
	image   []byte
	tagger  *hybrid.Tagger
	tables  *syntax.ClassTables
	chunker *syntax.Chunker // nil for the class trigram
}

const (
	maxOpen          = 3  // how many of the tagger's open readings a prediction sums over
	minPhraseHistory = 50 // how often a history must occur to keep a row of its own
	sentenceReach    = 64 // a long sentence: nothing before the sentence counts
)

func trainTrigram(_ context.Context, in *pass2.Inputs) (pass2.Trained, error) {
	trigram, err := syntax.TrainTrigram(syntax.TextOf(in))
	if err != nil {
		return nil, err
	}
	return loadTrigram(trigram.Bytes(), in.Base)
}

func loadTrigram(image []byte, base pass2.Base) (pass2.Trained, error) {
	trigram, err := syntax.LoadTrigram(image, base.Tagger)
	if err != nil {
		return nil, err
	}
	return &tagged{image: image, tagger: base.Tagger, tables: trigram.ClassTables}, nil
}

func trainPhrases(_ context.Context, in *pass2.Inputs) (pass2.Trained, error) {
	chunker, err := syntax.NewChunker(in.PhraseRules, in.Tagger.Classes())
	if err != nil {
		return nil, err
	}
	var w flat.Writer
	chunker.Put(&w)
	var chunk syntax.Chunk
	syntax.PutClassTables(&w, syntax.TextOf(in), 4, minPhraseHistory, func(c hybrid.Class) syntax.History {
		if c == 0 {
			chunk = syntax.Chunk{}
		} else {
			chunker.Step(&chunk, c)
		}
		return chunk.History(c)
	})
	return loadPhrases(w.Bytes(), in.Base)
}

func loadPhrases(image []byte, base pass2.Base) (pass2.Trained, error) {
	r := flat.NewReader(image)
	chunker, chunkerOK := syntax.GetChunker(r, base.Tagger)
	tables, tablesOK := syntax.GetClassTables(r, base.Tagger)
	if !chunkerOK || !tablesOK {
		return nil, fmt.Errorf("phrase model: %w", syntax.ErrDamaged)
	}
	return &tagged{image, base.Tagger, tables, chunker}, nil
}

func (t *tagged) Bytes() []byte         { return t.image }
func (t *tagged) NewModel() pass2.Model { return &taggedModel{tagged: t} }

// predict returns the distribution of the next class, given the chunker's state before the last word
// and one reading of that word.
func (t *tagged) predict(chunk syntax.Chunk, p hybrid.Path) []float32 {
	if t.chunker == nil {
		return t.tables.Predict(syntax.Pair(p.Previous, p.Class))
	}
	if p.Class != 0 {
		t.chunker.Step(&chunk, p.Class)
	}
	return t.tables.Predict(chunk.History(p.Class))
}

type taggedModel struct {
	*tagged
	states []prefix
}

type prefix struct {
	belief hybrid.Belief
	chunk  syntax.Chunk                              // before the last word, whose class is still open
	open   [maxOpen]forward.Path[[]float32, float32] // each reading's distribution of the next class
}

func (m *taggedModel) Commit([]lexicon.Word, []float64) {}
func (m *taggedModel) Reset()                           {}
func (m *taggedModel) Reach() int                       { return sentenceReach }

func (m *taggedModel) Begin() pass2.State {
	m.states = m.states[:0]
	return m.add(m.tagger.Begin(), syntax.Chunk{})
}

func (m *taggedModel) Next(s pass2.State, w lexicon.Word) pass2.State {
	belief := m.tagger.Next(m.states[s].belief, w)
	chunk := m.states[s].chunk
	if settled := belief.Paths()[0].Previous; settled == 0 {
		chunk = syntax.Chunk{}
	} else if m.chunker != nil {
		m.chunker.Step(&chunk, settled)
	}
	return m.add(belief, chunk)
}

func (m *taggedModel) add(belief hybrid.Belief, chunk syntax.Chunk) pass2.State {
	p := prefix{belief: belief, chunk: chunk}
	paths := belief.Paths()
	paths = paths[:min(len(paths), maxOpen)]
	for i, path := range paths {
		p.open[i].Prob = path.Prob
		p.open[i].State = m.predict(chunk, path)
	}
	forward.Normalize(p.open[:len(paths)], 0)
	m.states = append(m.states, p)
	return pass2.State(len(m.states) - 1)
}

func (m *taggedModel) Prob(s pass2.State, w lexicon.Word) float64 {
	p := &m.states[s]
	var sum float32
	for i := 0; i < maxOpen && p.open[i].State != nil; i++ {
		sum += p.open[i].Prob * m.tables.Prob(w, p.open[i].State)
	}
	return float64(sum)
}
