package main

// #include "bridge.h"
import "C"

import (
	"bytes"
	"math"
	"slices"
	"unsafe"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

type stream struct {
	*pass2.Stream
	model *model
}

// withSentence is the whole of an export that takes a stream and a sentence.
func withSentence(handle C.uintptr_t, sentence C.tpi_text, body func(s *stream, words []string) error) C.tp_status {
	return streams.call(handle, func(s *stream) error {
		if sentence == nil {
			return nullArgument("sentence")
		}
		return body(s, textio.Words(goString(sentence)))
	})
}

//export tpgo_stream_new
func tpgo_stream_new(handle C.uintptr_t, out *C.uintptr_t) C.tp_status {
	return models.query(handle, func(m *model) error {
		s, err := m.NewStream()
		if err != nil {
			return err
		}
		m.users.Add(1)
		*out = streams.add(&stream{s, m})
		return nil
	})
}

//export tpgo_stream_free
func tpgo_stream_free(handle C.uintptr_t) C.tp_status {
	return streams.free(handle, func(s *stream) error { return s.model.release() })
}

//export tpgo_stream_commit
func tpgo_stream_commit(handle C.uintptr_t, sentence C.tpi_text, weights C.tpi_bytes, count C.size_t) C.tp_status {
	return withSentence(handle, sentence, func(s *stream, words []string) error {
		if weights == nil && count == 0 {
			return s.Commit(words, nil)
		}
		if weights == nil || count != C.size_t(len(words)) {
			return badArgument("the sentence has %d words: give as many weights, or NULL and 0", len(words))
		}
		return asArgumentError(s.Commit(words, slices.Clone(unsafe.Slice((*float64)(weights), len(words)))))
	})
}

//export tpgo_stream_commit_result
func tpgo_stream_commit_result(handle, resultHandle C.uintptr_t) C.tp_status {
	return streams.call(handle, func(s *stream) error {
		return results.read(resultHandle, func(r *pass2.Result) error { return r.Commit(s.Stream) })
	})
}

//export tpgo_stream_reset
func tpgo_stream_reset(handle C.uintptr_t) C.tp_status {
	return streams.call(handle, func(s *stream) error {
		s.Reset()
		return nil
	})
}

//export tpgo_stream_save
func tpgo_stream_save(handle C.uintptr_t, out *unsafe.Pointer, size *C.size_t) C.tp_status {
	return streams.call(handle, func(s *stream) error {
		if size == nil {
			return nullArgument("place for the size")
		}
		var saved bytes.Buffer
		if err := s.Save(&saved); err != nil {
			return err
		}
		*size = C.size_t(saved.Len())
		return giveText(saved.String(), (**C.char)(unsafe.Pointer(out)))
	})
}

//export tpgo_stream_restore
func tpgo_stream_restore(handle C.uintptr_t, saved C.tpi_bytes, size C.size_t) C.tp_status {
	return streams.call(handle, func(s *stream) error {
		if saved == nil || size > math.MaxInt32 {
			return badArgument("the saved stream is NULL, or its size is wrong")
		}
		return s.Restore(bytes.NewReader(unsafe.Slice((*byte)(saved), size)))
	})
}

//export tpgo_stream_set_custom_words
func tpgo_stream_set_custom_words(handle, words C.uintptr_t) C.tp_status {
	return streams.call(handle, func(s *stream) error { return setCustomWords(words, s.SetCustomWords) })
}

//export tpgo_stream_score
func tpgo_stream_score(handle C.uintptr_t, sentence C.tpi_text, out *C.double) C.tp_status {
	return withSentence(handle, sentence, func(s *stream, words []string) error {
		if out == nil {
			return nullArgument("place for the score")
		}
		state := s.Begin()
		total := 0.0
		for _, word := range words {
			if id := s.ID(word); id != lexicon.Begin && id != lexicon.End {
				total += s.Score(state, id)
				state = s.Next(state, id)
			}
		}
		*out = C.double(total + s.Score(state, lexicon.End))
		return nil
	})
}
