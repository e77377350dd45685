package pass2

import (
	"math"
	"slices"

	"github.com/twopass/twopass/lexicon"
)

const (
	// stateBytes is what a model is taken to hold for a State: more than the mixtures of "auto" do.
	stateBytes = 2 << 10
	// fewStates fit in the processor's cache.
	fewStates = 1024
)

// modelStates is the tree of the sentence beginnings that a search has tried, with the stream's
// States for those in use. A State may take a kilobyte, and a model frees them only all at once. So
// when there are many they are all freed, and those that are wanted again are made again from their
// words, which costs a Next each and no Prob.
type modelStates struct {
	stream *Stream
	prefix []lexicon.Word

	tree    intMap // a context and a word
	list    pages[modelState]
	held    []int32 // the contexts that have a State
	most    int     // that may be held
	length  int     // of the last context to get one
	missing []int32

	handles  intMap  // the States that firstEqual has seen
	ofHandle []int32 // by their numbers: the first context
}

type modelState struct {
	state  State
	held   bool
	length int32
}

// begin makes prefix context 0. The States may take half of the memory.
func (m *modelStates) begin(s *Stream, prefix []lexicon.Word, memory int64) {
	m.idle()
	m.stream, m.prefix = s, prefix
	m.most = int(min(memory/2/stateBytes, math.MaxInt32))
	m.tree.reset()
	m.list.reset()
	m.tree.add(math.MaxUint64)
	m.list.add(modelState{})
	m.free()
}

// idle leaves nothing to relieve, for a search that does without States.
func (m *modelStates) idle() {
	m.held = m.held[:0]
	m.length, m.most = 0, 0
}

func (m *modelStates) reserved() int64 { return int64(m.most) * stateBytes }

// overflows reports that one sentence needs nearly all the States that may be held.
func (m *modelStates) overflows() bool { return m.length > m.most-m.most/4 }

// relieve frees the States if there are many, and well over twice as many as it will take to get
// back to where the search is.
func (m *modelStates) relieve() {
	if len(m.held) > fewStates+5*m.length/2 {
		m.free()
	}
}

func (m *modelStates) free() {
	for _, id := range m.held {
		m.list.at(id).held = false
	}
	m.handles.reset()
	m.ofHandle = m.ofHandle[:0]
	state := m.stream.Begin()
	for _, w := range m.prefix {
		state = m.stream.Next(state, w)
	}
	*m.list.at(0) = modelState{state: state, held: true}
	m.held = m.held[:0]
}

// extend returns the context that is another followed by a word, and whether it is new.
func (m *modelStates) extend(from int32, w lexicon.Word) (id int32, added bool) {
	id, added = m.tree.add(pair(from, uint32(w)))
	if added {
		m.list.add(modelState{length: m.list.at(from).length + 1})
	}
	return id, added
}

// of returns a context's State, which is good until the next call.
func (m *modelStates) of(id int32) State {
	if c := m.list.at(id); c.held {
		return c.state
	}
	if len(m.held) >= m.most {
		m.free()
	}
	m.missing = m.missing[:0]
	for !m.list.at(id).held {
		m.missing = append(m.missing, id)
		id, _ = m.tree.pair(id)
	}
	c := m.list.at(id)
	for _, id := range slices.Backward(m.missing) {
		_, w := m.tree.pair(id)
		state := m.stream.Next(c.state, lexicon.Word(w))
		c = m.list.at(id)
		c.state, c.held = state, true
	}
	m.held = append(m.held, m.missing...)
	m.length = int(c.length)
	return c.state
}

// firstEqual returns the first context, since the States were last freed, that was found to have the
// same State as this one.
func (m *modelStates) firstEqual(id int32) int32 {
	state := m.of(id)
	number, added := m.handles.add(uint64(state))
	if added {
		m.ofHandle = append(m.ofHandle, id)
	}
	return m.ofHandle[number]
}
