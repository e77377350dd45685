package pass1

import (
	"fmt"
	"slices"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/tree"
)

// Lookahead says how much of the history a node's score knows.
type Lookahead int

// The orders of look-ahead.
const (
	Full    Lookahead = iota // all the history that the network has successor lists for
	Bigram                   // the previous word
	Unigram                  // no history
	None                     // no look-ahead: a word's whole score is paid at its end
)

var lookaheadNames = []string{"full", "bigram", "unigram", "none"}

// String returns "full", "bigram", "unigram" or "none".
func (l Lookahead) String() string {
	if l < Full || l > None {
		return fmt.Sprintf("Lookahead(%d)", int(l))
	}
	return lookaheadNames[l]
}

// ParseLookahead is the inverse of [Lookahead.String].
func ParseLookahead(name string) (Lookahead, error) {
	i := slices.Index(lookaheadNames, name)
	if i < 0 {
		return Full, fmt.Errorf("there is no look-ahead %q; use none, unigram, bigram or full", name)
	}
	return Lookahead(i), nil
}

// depth returns the number of history words that l uses, of those available.
func (l Lookahead) depth(available int) int {
	switch l {
	case Full:
		return available
	case Bigram:
		return min(available, 1)
	default:
		return 0
	}
}

// The look-ahead of a node n after a history h is
//
//	L(n | h) = max over the word ends e at or below n of log10 P(word(e) | h) + weight(e).
//
// A table holds it for all the children of one node. The table for h is that for h', the
// history without its oldest word, plus the back-off of h, and differs from this only in
// the children that have a successor of h below them. Word ends are numbered depth
// first, so those successors are one run of h's sorted list. A table costs a binary
// search and a scan of that run, and only the tables that a search reaches are built.

// level is one context of a history, narrowed to the subtree of one node.
type level struct {
	id         uint32 // 0 if the model has no context of this length
	backoff    float32
	successors []successor
	packed     []packed // in their place, at the highest order
}

func (l *level) len() int { return len(l.successors) + len(l.packed) }

// firstEnd returns the word end of the first successor, or noEnd.
func (l *level) firstEnd() uint32 {
	if len(l.successors) > 0 {
		return l.successors[0].end()
	}
	if len(l.packed) > 0 {
		return l.packed[0].end()
	}
	return noEnd
}

// skipTo removes the successors before a word end, and returns firstEnd.
func (l *level) skipTo(end uint32) uint32 {
	for len(l.successors) > 0 && l.successors[0].end() < end {
		l.successors = l.successors[1:]
	}
	for len(l.packed) > 0 && l.packed[0].end() < end {
		l.packed = l.packed[1:]
	}
	return l.firstEnd()
}

// key names the table of a kind that a state has at a node, looking depth words back.
func (s *State) key(kind tableKind, node tree.Node, depth int) tableKey {
	k := tableKey{kind: kind, node: node}
	for ; depth > 0 && k.context == 0; depth-- {
		k.context, _ = s.ngram.Context(depth)
		if k.context != 0 {
			k.length = uint16(depth)
		}
	}
	if kind != orderTable {
		k.previous = uint32(s.previous)
	}
	return k
}

// table returns the look-ahead of a node's children. It is good until the next call.
func (s *Scorer) table(state *State, node tree.Node) []row { return s.tableOf(state, node, 0) }

// tableOf is table, or with the scope nodeAlone the look-ahead of the node itself.
func (s *Scorer) tableOf(state *State, node tree.Node, scope tableKind) []row {
	key := state.key(finalTable+scope, node, s.depth)
	if rows, ok := s.cache.get(key); ok {
		return rows
	}
	n := s.network
	first, limit := n.tree.Span(node)
	var buffer [maxDepth]level
	levels := buffer[:key.length]
	unknown, unknownReach := s.unknown, uint32(0) // log10 P(<unk> | h), and the context that gives it
	for i := range levels {
		l := &levels[i]
		l.id, l.backoff = state.ngram.Context(i + 1)
		if l.id == 0 {
			l.backoff = 0
			continue
		}
		unknown += l.backoff
		if i == len(n.successors) {
			list := n.longest.at(l.id >> groupBits)
			l.packed = between(list, packedKey(l.id, uint32(first)), packedKey(l.id, uint32(limit)))
			s.history = state.ngram
			if len(n.unknown) > 0 && hasUnknown(list, l.id) {
				unknown, unknownReach = s.lookUp(lexicon.Unknown), uint32(i+1)
			}
			break
		}
		list := n.successors[i].at(l.id)
		l.successors = between(list, successor(first)<<32, successor(limit)<<32)
		if len(list) > 0 && list[len(list)-1].end() == noEnd {
			unknown, unknownReach = list[len(list)-1].score(), uint32(i+1)
		}
	}
	s.fill(node, levels, scope)
	if s.constrains(state) {
		s.constrain(state.previous, first, limit, levels)
		unknown += s.pairScore(state, lexicon.Unknown)
	}
	if len(n.unknown) > 0 {
		for i := range s.rows {
			if r := &s.rows[i]; n.unknown[r.node] > impossible {
				r.score = greater(r.score, unknown+s.flatten(n.unknown[r.node]))
				r.reach = max(r.reach, unknownReach)
			}
		}
	}
	s.cache.put(key, s.rows)
	return s.rows
}

// greater is max without its care for NaN and signed zeros, as C computes it.
func greater(a, b float32) float32 {
	if b > a {
		return b
	}
	return a
}

// flatten makes every possible score 0 for a scorer without look-ahead.
func (s *Scorer) flatten(score float32) float32 {
	if s.blind && score > impossible {
		return 0
	}
	return score
}

// worthCaching is the number of successors from which an order's table costs more to
// build than to find.
const worthCaching = 16

// fill sets s.rows to a node's table for the n-gram's own words, starting from the
// highest order that is cached.
func (s *Scorer) fill(node tree.Node, levels []level, scope tableKind) {
	key := func(length int) tableKey {
		return tableKey{context: levels[length-1].id, length: uint16(length), kind: orderTable + scope, node: node}
	}
	s.rows = s.rows[:0]
	done := len(levels)
	for ; done > 0; done-- {
		if levels[done-1].len() < worthCaching {
			continue
		}
		if rows, ok := s.cache.get(key(done)); ok {
			s.rows = append(s.rows, rows...)
			if s.cache.isOld(key(done)) {
				s.cache.put(key(done), s.rows) // these are the dearest to build again
			}
			break
		}
	}
	switch {
	case done > 0:
	case scope == nodeAlone:
		s.rows = append(s.rows, s.unigramRow(node))
	case node == tree.Root:
		s.rows = append(s.rows, s.root...)
	default:
		s.rows = s.unigramRows(s.rows, node)
	}
	for length := done + 1; length <= len(levels); length++ {
		s.raise(levels[:length])
		if levels[length-1].len() >= worthCaching {
			s.cache.put(key(length), s.rows)
		}
	}
}

func (s *Scorer) unigramRows(rows []row, node tree.Node) []row {
	for child := range s.network.tree.Children(node) {
		rows = append(rows, s.unigramRow(child))
	}
	return rows
}

func (s *Scorer) unigramRow(node tree.Node) row {
	best := s.network.best[node]
	return row{node: node, score: s.flatten(s.network.unigram(best)), best: best}
}

// raise turns s.rows from the table of all but the last of the levels into that of all.
func (s *Scorer) raise(levels []level) {
	top := levels[len(levels)-1]
	next := top.firstEnd()
	var below *walk
	for i := range s.rows {
		r := &s.rows[i]
		r.score += top.backoff
		if next == noEnd {
			continue
		}
		first, limit := s.network.tree.Span(r.node)
		if int(next) < first { // the parent's own words
			next = top.skipTo(uint32(first))
		}
		if int(next) >= limit {
			continue
		}
		r.reach = uint32(len(levels))
		own := row{r.node, impossible, noEnd, r.reach}
		var displaced bool
		if len(top.packed) > 0 {
			displaced = s.takePacked(&top, limit, r, &own)
		} else {
			displaced = top.take(limit, r, &own)
		}
		next = top.firstEnd()
		if own.score >= r.score {
			*r = own
		} else if displaced {
			// The best word of the lower order has an n-gram that is worse than backing
			// off, which Katz smoothing and pruning allow. Any word may now be the best.
			if below == nil {
				below = s.walk.start(s, levels)
			}
			for end := uint32(max(first, below.next)); int(end) < limit; end++ {
				if score := below.score(end); score > own.score {
					own.score, own.best = score, end
				}
			}
			*r = own
		}
	}
}

// take removes the successors before the word end limit, and puts in own the best of them.
// It reports whether the best word end of the lower order's row is among them.
func (l *level) take(limit int, lower, own *row) (displaced bool) {
	list := l.successors
	for ; len(list) > 0 && int(list[0].end()) < limit; list = list[1:] {
		x := list[0]
		if x.end() == lower.best {
			displaced = true
		}
		if x.score() > own.score {
			own.score, own.best = x.score(), x.end()
		}
	}
	l.successors = list
	return displaced
}

// constrain applies the word-pair grammar to s.rows, whose word ends run from first up to limit:
//
//	L'(n | h) = max(L(n | h) - penalty, best allowed word end below n).
func (s *Scorer) constrain(previous lexicon.Word, first, limit int, levels []level) {
	n := s.network
	if len(n.allowed.offsets) > 0 {
		allow(s, between(n.allowed.at(uint32(previous)), uint32(first), uint32(limit)), 0, levels)
	} else {
		allow(s, n.bigramsAfter(previous, first, limit), 32, levels)
	}
}

// allow is constrain for a list that has the allowed word ends from some bit up.
func allow[T item](s *Scorer, allowed []T, shift int, levels []level) {
	below := s.walk.start(s, levels)
	for i := range s.rows {
		r := &s.rows[i]
		r.score -= s.penalty
		first, limit := s.network.tree.Span(r.node)
		for ; len(allowed) > 0 && int(allowed[0]>>shift) < limit; allowed = allowed[1:] {
			if end := uint32(allowed[0] >> shift); int(end) >= first {
				r.score = greater(r.score, s.flatten(below.score(end)))
			}
		}
	}
}

// walk scores word ends in rising order by merging the successor lists of a history.
type walk struct {
	scorer *Scorer
	levels [maxDepth]level
	depth  int
	next   int // one past the last word end scored
}

func (w *walk) start(s *Scorer, levels []level) *walk {
	w.scorer = s
	w.depth = copy(w.levels[:], levels)
	w.next = 0
	return w
}

func (w *walk) score(end uint32) float32 {
	score := w.scorer.network.unigram(end)
	for i := range w.depth {
		l := &w.levels[i]
		switch {
		case l.skipTo(end) != end:
			score += l.backoff
		case len(l.successors) > 0:
			score = l.successors[0].score()
		default:
			score = w.scorer.lookUpEnd(end)
		}
	}
	w.next = int(end) + 1
	return score
}
