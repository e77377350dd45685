package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"unsafe"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

// mostItems bounds the counts of the host's arrays.
const mostItems = 1 << 25

// hostArray returns a view of the host's array.
func hostArray[T any](items unsafe.Pointer, count C.size_t, name string) ([]T, error) {
	if items == nil && count > 0 || count > mostItems {
		return nil, badArgument("the %s are NULL, or their count is wrong", name)
	}
	return unsafe.Slice((*T)(items), count), nil
}

// setScoreWeights lays the host's weights over the model's.
func setScoreWeights(o *pass2.SearchOptions, given *C.tp_rescore_options) error {
	weights, err := hostArray[C.tp_weight](unsafe.Pointer(given.weights), given.weight_count, "weights")
	for _, w := range weights {
		if o.ScoreWeights == nil {
			o.ScoreWeights = map[string]float64{}
		}
		o.ScoreWeights[C.GoString(w.name)] = float64(w.weight)
	}
	return err
}

// checkNamedScore refuses a name that the second pass would never look up, and a score that is not finite.
func checkNamedScore(name string, scores ...float64) error {
	switch name {
	case "", "lm", pass2.ScoreAcoustic, pass2.ScoreFirstLM, pass2.ScoreAdaptation, pass2.ScoreUnknown, pass2.ScoreRank:
		return badArgument("the name %q is empty or taken; choose another for the score", name)
	}
	for _, score := range scores {
		if math.IsNaN(score) || math.IsInf(score, 0) {
			return badArgument("a score named %q is %v; it must be finite", name, score)
		}
	}
	return nil
}

//export tpgo_lattice_add_hypothesis
func tpgo_lattice_add_hypothesis(handle C.uintptr_t, sentence C.tpi_text, acoustic, lm C.double) C.tp_status {
	return lattices.call(handle, func(l *lattice.Lattice) error {
		if sentence == nil {
			return nullArgument("sentence")
		}
		if len(l.Times) > 0 && !l.List {
			return badArgument("the lattice is not an N-best list; start from an empty one")
		}
		if err := checkScores(goString(sentence), acoustic, lm); err != nil {
			return err
		}
		p := lattice.Path{Acoustic: float64(acoustic), LM: float64(lm)}
		for _, word := range textio.Words(goString(sentence)) {
			p.Words = append(p.Words, lattice.Word{Text: word})
		}
		l.AddHypothesis(p)
		return nil
	})
}

//export tpgo_lattice_set_hypothesis_scores
func tpgo_lattice_set_hypothesis_scores(handle C.uintptr_t, name C.tpi_text, given C.tpi_bytes, count C.size_t,
) C.tp_status {
	return lattices.call(handle, func(l *lattice.Lattice) error {
		scores, err := hostArray[float64](unsafe.Pointer(given), count, "scores")
		if err := cmp.Or(err, checkNamedScore(goString(name), scores...)); err != nil {
			return err
		}
		var firstArcs []int
		for i := range l.Arcs {
			if l.List && l.Arcs[i].From == l.Start {
				firstArcs = append(firstArcs, i)
			}
		}
		if len(scores) != len(firstArcs) {
			return badArgument("%d scores for an N-best list of %d hypotheses", len(scores), len(firstArcs))
		}
		for k, arc := range firstArcs {
			l.SetScore(goString(name), arc, scores[k])
		}
		return nil
	})
}

//export tpgo_lattice_set_arc_score
func tpgo_lattice_set_arc_score(handle C.uintptr_t, arc C.size_t, name C.tpi_text, score C.double) C.tp_status {
	return lattices.call(handle, func(l *lattice.Lattice) error {
		if arc >= C.size_t(len(l.Arcs)) {
			return badArgument("there is no arc %d: the lattice has %d arcs", arc, len(l.Arcs))
		}
		if err := checkNamedScore(goString(name), float64(score)); err != nil {
			return err
		}
		l.SetScore(goString(name), int(arc), float64(score))
		return nil
	})
}

//export tpgo_result_list
func tpgo_result_list(handle C.uintptr_t, out *C.uintptr_t) C.tp_status {
	return results.query(handle, func(r *pass2.Result) error {
		*out = lattices.add(r.List())
		return nil
	})
}

//export tpgo_result_score
func tpgo_result_score(handle C.uintptr_t, path C.size_t, name C.tpi_text, out *C.double) C.tp_status {
	return results.query(handle, func(r *pass2.Result) error {
		if out == nil {
			return nullArgument("place for the score")
		}
		if path >= C.size_t(len(r.NBest)) {
			return badArgument("there is no path %d: the result has %d", path, len(r.NBest))
		}
		score, ok := r.NBest[path].Scores[goString(name)]
		if !ok {
			return badArgument("the result has no score %q; give it a weight, which may be 0", goString(name))
		}
		*out = C.double(score)
		return nil
	})
}

//export tpgo_tune
func tpgo_tune(handle C.uintptr_t, given C.tpi_bytes, count C.size_t, options C.tpi_bytes, path C.tpi_text,
	report **C.char,
) C.tp_status {
	return models.query(handle, func(m *model) error {
		utterances, err := hostArray[C.tp_utterance](unsafe.Pointer(given), count, "utterances")
		if err != nil {
			return err
		}
		if path == nil || len(utterances) == 0 {
			return badArgument("tuning needs utterances, and a path for the tuned model")
		}
		search, err := m.searchOptions(options)
		if err != nil {
			return err
		}
		all, references, err := copyUtterances(utterances)
		if err != nil {
			return err
		}
		lines := ""
		o := twopass.TuneOptions{Report: func(line string) { lines += line + "\n" }}
		o.Search = &search
		tuned, err := m.TuneLattices(context.Background(), all, references, o)
		if err == nil {
			err = tuned.Save(context.Background(), goString(path))
		}
		if err != nil || report == nil {
			return err
		}
		return giveText(lines, report)
	})
}

func copyUtterances(utterances []C.tp_utterance) (all []*lattice.Lattice, references map[string][]string, err error) {
	references = map[string][]string{}
	for i, u := range utterances {
		if u.id == nil || u.reference == nil {
			return nil, nil, nullArgument(fmt.Sprintf("id or reference of utterance %d", i))
		}
		err := lattices.read(C.uintptr_t(uintptr(unsafe.Pointer(u.lattice))), func(l *lattice.Lattice) error {
			all = append(all, cloneLattice(l))
			return nil
		})
		if err != nil {
			return nil, nil, err
		}
		all[i].ID = C.GoString(u.id)
		references[all[i].ID] = textio.Words(C.GoString(u.reference))
	}
	return all, references, nil
}
