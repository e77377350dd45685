package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"math"
	"unsafe"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

// searchOptions lays the host's options, which may be NULL, over the model's.
func (m *model) searchOptions(options C.tpi_bytes) (pass2.SearchOptions, error) {
	o, err := m.SearchOptions()
	if err != nil {
		return o, err
	}
	releasedSize := unsafe.Offsetof(C.tp_rescore_options{}.old_grammar)
	given, err := readOptions[C.tp_rescore_options](options, "TP_RESCORE_OPTIONS_INIT", releasedSize)
	if given == nil {
		return o, err
	}
	weight := func(x C.double, otherwise *float64) *float64 {
		if math.IsNaN(float64(x)) {
			return otherwise
		}
		return new(float64(x))
	}
	o.LMScale = weight(given.lm_scale, o.LMScale)
	o.WordPenalty = weight(given.word_penalty, o.WordPenalty)
	o.VisualScale = weight(given.visual_scale, o.VisualScale)
	o.Beam = cmp.Or(float64(given.beam), o.Beam)
	o.MaxWork = cmp.Or(int(given.max_work), o.MaxWork)
	o.MaxMemory = int64(min(given.max_memory, math.MaxInt64))
	if given.nbest > 1 {
		o.NBest = int(given.nbest)
	}
	o.Confidences = given.confidences != 0
	o.KeepLattice = given.keep_lattice != 0
	o.MBR = given.mbr > 0 || given.mbr < 0 && o.MBR
	o.CommitPosteriors = given.commit_posteriors > 0 || given.commit_posteriors < 0 && o.CommitPosteriors
	o.Normalize = o.Normalize || given.normalize != 0
	if err := setScoreWeights(&o, given); err != nil {
		return o, err
	}
	if given.old_model != nil {
		old, err := modelOf(C.uintptr_t(uintptr(unsafe.Pointer(given.old_model))))
		if err != nil {
			return o, err
		}
		o.Old = old.NGram()
	}
	if given.old_grammar != nil {
		old, err := grammars.find(C.uintptr_t(uintptr(unsafe.Pointer(given.old_grammar))))
		if err != nil {
			return o, err
		}
		o.OldGrammar = *old.value
	}
	if given.homophones != 0 {
		h, err := m.homophones()
		if err != nil {
			return o, unsupported(err)
		}
		o.Homophones = h.Of
	}
	return o, asArgumentError(o.Check())
}

//export tpgo_rescore
func tpgo_rescore(handle, latticeHandle C.uintptr_t, options C.tpi_bytes, out *C.uintptr_t) C.tp_status {
	return streams.call(handle, func(s *stream) error {
		o, err := s.model.searchOptions(options)
		if err != nil {
			return err
		}
		return lattices.read(latticeHandle, func(l *lattice.Lattice) error {
			r, err := pass2.Rescore(s.Stream, l, o)
			if err != nil {
				return err
			}
			return giveResult(r, out)
		})
	})
}
