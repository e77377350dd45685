package fst

import (
	"fmt"
	"io"

	"github.com/twopass/twopass/internal/ngram/trie"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// WriteWords writes the symbol table of G and of L's output side. A word's
// number is its id plus one, and #0 comes last.
func WriteWords(w io.Writer, v *lexicon.Vocabulary) error {
	words, err := spellings(v)
	if err != nil {
		return err
	}
	return writeSymbols(w, append(words, backoffSymbol))
}

func spellings(v *lexicon.Vocabulary) ([]string, error) {
	words := make([]string, v.Len())
	for w := range words {
		words[w] = v.Spelling(lexicon.Word(w))
		if words[w] == epsilon || words[w] == backoffSymbol {
			return nil, fmt.Errorf("the model has the word %q, which transducers reserve; "+
				"take it out of the training text", words[w])
		}
	}
	words[lexicon.Unknown] = v.UnknownSpelling()
	return words, nil
}

// WriteGrammar writes G. It has a state for each context, an arc for each
// n-gram, and an arc #0:<eps> from each context to the next shorter one. The
// start state is the context <s>, and </s> is a state's final cost.
func WriteGrammar(w io.Writer, table *ngram.Table) error {
	words, err := spellings(table.Vocabulary)
	if err != nil {
		return err
	}
	g := grammar{printer: newPrinter(w), words: words, levels: trie.New(nil, table.Orders).Levels}
	g.numberStates()
	if g.isState[0][lexicon.Begin] {
		g.writeContext(0, uint32(lexicon.Begin))
	}
	g.writeArcs(emptyContext, 0, 0, uint32(len(words)))
	for k, isState := range g.isState {
		for i, is := range isState {
			if is && (k > 0 || lexicon.Word(i) != lexicon.Begin) {
				g.writeContext(k, uint32(i))
			}
		}
	}
	return g.out.Flush()
}

// emptyContext is the state of the unigrams.
const emptyContext = 0

type grammar struct {
	*printer
	words  []string
	levels []trie.Level
	// For each n-gram: whether it has a state, and the state of its longest suffix that has one.
	isState [][]bool
	states  [][]int32
}

func (g *grammar) numberStates() {
	count := int32(emptyContext)
	for k, l := range g.levels {
		isState, states := make([]bool, len(l.Words)), make([]int32, len(l.Words))
		for i, w := range l.Words {
			reachable := w != lexicon.End && (k == 0 || w != lexicon.Begin && g.isState[k-1][l.Contexts[i]])
			isState[i] = reachable && (l.First[i] < l.First[i+1] || l.Backoffs[i] != 0)
			if isState[i] {
				count++
				states[i] = count
			} else if k > 0 {
				states[i] = g.states[k-1][l.Suffixes[i]]
			}
		}
		g.isState, g.states = append(g.isState, isState), append(g.states, states)
	}
}

// writeContext writes the arcs that leave the state of n-gram i of level k.
func (g *grammar) writeContext(k int, i uint32) {
	l := &g.levels[k]
	state, shorter := int(g.states[k][i]), emptyContext
	if k > 0 {
		shorter = int(g.states[k-1][l.Suffixes[i]])
	}
	g.arc(state, shorter, backoffSymbol, epsilon, costOf(l.Backoffs[i]))
	g.writeArcs(state, k+1, l.First[i], l.First[i+1])
}

func (g *grammar) writeArcs(state, k int, begin, end uint32) {
	l := &g.levels[k]
	for i := begin; i < end; i++ {
		switch w := l.Words[i]; w {
		case lexicon.Begin:
		case lexicon.End:
			g.final(state, costOf(l.Probs[i]))
		default:
			if w != lexicon.Unknown || l.Probs[i] > trie.LogZero { // a words.txt may lack an <unk> that the model lacks
				g.arc(state, int(g.states[k][i]), g.words[w], g.words[w], costOf(l.Probs[i]))
			}
		}
	}
}
