package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"math"
	"runtime"
	"unsafe"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

type trellis struct {
	*lattice.Trellis
	live   *pass2.Live
	stream C.uintptr_t
}

// withTrellis is the whole of an export that takes a trellis. Holding the stream
// also keeps the model open.
func withTrellis(handle C.uintptr_t, body func(*trellis) error) C.tp_status {
	return trellises.call(handle, func(t *trellis) error {
		return streams.change(t.stream, func(*stream) error { return body(t) })
	})
}

// visualScorer wraps the host's callback.
func visualScorer(given *C.tp_trellis_options) func(string, []string, float64, float64) float64 {
	visual := given.visual
	// Read as a number: the host's "pointer" may be a small integer, which Go must never hold as a pointer.
	user := *(*C.uintptr_t)(unsafe.Pointer(&given.user))
	return func(word string, visyllables []string, start, end float64) float64 {
		var pinner runtime.Pinner
		defer pinner.Unpin()
		pin := func(s string) *C.char {
			text := terminated(s)
			pinner.Pin(text)
			return text
		}
		names := make([]*C.char, len(visyllables)+1)
		for i, name := range visyllables {
			names[i] = pin(name)
		}
		return float64(C.tpi_call_visual(visual, user, pin(word), &names[0], C.size_t(len(visyllables)),
			C.double(start), C.double(end)))
	}
}

//export tpgo_trellis_new
func tpgo_trellis_new(streamHandle C.uintptr_t, options C.tpi_bytes, out *C.uintptr_t) C.tp_status {
	return streams.call(streamHandle, func(s *stream) error {
		given, err := readOptions[C.tp_trellis_options](options, "TP_TRELLIS_OPTIONS_INIT")
		if err != nil {
			return err
		}
		given = cmp.Or(given, &C.tp_trellis_options{})
		o := lattice.TrellisOptions{FrameRate: float64(given.frame_rate)}
		if !(o.FrameRate >= 0) || math.IsInf(o.FrameRate, 1) {
			return badArgument("the frame rate is %v", o.FrameRate)
		}
		if given.word_pair != 0 {
			o.Approximation = lattice.WordPair
		}
		if given.visual != nil {
			o.Visual = visualScorer(given)
			o.Visyllables = s.model.Visyllables
		}
		search, err := s.model.searchOptions(C.tpi_bytes(given.search))
		if err != nil {
			return err
		}
		t := &trellis{Trellis: lattice.NewTrellis(o), stream: streamHandle}
		t.live, err = pass2.NewLive(s.Stream, t.Trellis, pass2.LiveOptions{
			Search:   search,
			Interval: float64(given.interval), MaxWord: float64(given.max_word), MaxDelay: float64(given.max_delay),
		})
		if err == nil {
			*out = trellises.add(t)
		}
		return asArgumentError(err)
	})
}

//export tpgo_trellis_free
func tpgo_trellis_free(handle C.uintptr_t) C.tp_status { return trellises.free(handle, nil) }

//export tpgo_trellis_add
func tpgo_trellis_add(handle C.uintptr_t, word, previous C.tpi_text, start, end C.int64_t,
	acoustic, lm C.double,
) C.tp_status {
	return withTrellis(handle, func(t *trellis) error {
		if word == nil {
			return nullArgument("word")
		}
		given := C.tp_trellis_word{start: start, end: end, acoustic: acoustic, lm: lm}
		return t.add(goString(word), goString(previous), &given)
	})
}

//export tpgo_trellis_add_batch
func tpgo_trellis_add_batch(handle C.uintptr_t, words *C.tpi_spelled_word, count C.size_t) C.tp_status {
	return withTrellis(handle, func(t *trellis) error {
		for _, w := range unsafe.Slice(words, count) {
			if err := t.add(C.GoString(w.word), C.GoString(w.previous), &w.given); err != nil {
				return err
			}
		}
		return nil
	})
}

func (t *trellis) add(word, previous string, w *C.tp_trellis_word) error {
	if err := checkScores(word, w.acoustic, w.lm); err != nil {
		return err
	}
	return asArgumentError(t.Add(lattice.WordEnd{
		Word: word, Previous: previous, Start: int(w.start), End: int(w.end),
		StartContext: uint32(w.start_context), EndContext: uint32(w.end_context),
		Acoustic: float64(w.acoustic), LM: float64(w.lm),
	}))
}

//export tpgo_trellis_advance
func tpgo_trellis_advance(handle C.uintptr_t, oldest C.int64_t, pause C.int, out *C.uintptr_t) C.tp_status {
	return withTrellis(handle, func(t *trellis) error {
		words, err := t.live.Advance(int(oldest), pause != 0)
		if err != nil || len(words) == 0 {
			return err
		}
		return giveWords(words, out)
	})
}

//export tpgo_trellis_pending
func tpgo_trellis_pending(handle C.uintptr_t, out *C.uintptr_t) C.tp_status {
	return withTrellis(handle, func(t *trellis) error { return giveWords(t.live.Pending(), out) })
}

//export tpgo_trellis_lattice
func tpgo_trellis_lattice(handle C.uintptr_t, out *C.uintptr_t) C.tp_status {
	return withTrellis(handle, func(t *trellis) error {
		l, err := t.Lattice()
		if err == nil {
			giveLattice(l, out)
		}
		return err
	})
}

//export tpgo_trellis_finish
func tpgo_trellis_finish(handle C.uintptr_t, out *C.uintptr_t) C.tp_status {
	return withTrellis(handle, func(t *trellis) error {
		words, err := t.live.Finish()
		if err != nil {
			return err
		}
		return giveWords(words, out)
	})
}
