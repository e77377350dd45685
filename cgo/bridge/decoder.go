package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"math"
	"slices"
	"unsafe"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1/ctc"
)

var (
	tokenLists = registry[ctc.Tokens]{kind: "token list"}
	decoders   = registry[decoder]{kind: "decoder"}
)

type decoder struct {
	*twopass.Decoder
	model    *model
	tokens   int
	stream   C.uintptr_t    // it keeps the model open
	kept     []lattice.Word // settled, and not yet handed out
	warnings []string       // for the next result
}

// withDecoder is the whole of an export that changes a decoder.
func withDecoder(handle C.uintptr_t, body func(*decoder) error) C.tp_status {
	return decoders.call(handle, func(d *decoder) error {
		return streams.change(d.stream, func(*stream) error { return body(d) })
	})
}

//export tpgo_tokens_new
func tpgo_tokens_new(names C.tpi_bytes, count C.size_t, blank C.tpi_text, out *C.uintptr_t) C.tp_status {
	return guard(func() error {
		if names == nil || count == 0 || count > math.MaxInt32 {
			return badArgument("the list of token names is NULL, or its count of %d is out of range", count)
		}
		tokens := &ctc.Tokens{Blank: goString(blank)}
		for i, name := range unsafe.Slice((*C.tpi_text)(names), count) {
			if name == nil {
				return badArgument("the name of token %d is NULL", i)
			}
			tokens.Names = append(tokens.Names, goString(name))
		}
		*out = tokenLists.add(tokens)
		return nil
	})
}

//export tpgo_tokens_read
func tpgo_tokens_read(path, blank C.tpi_text, options C.tpi_bytes, out *C.uintptr_t) C.tp_status {
	return withOpenOptions(path, options, func(path string, o twopass.OpenOptions) error {
		tokens, err := ctc.ReadTokens(path, lexicon.ReadOptions{Encoding: o.Encoding, Warn: o.Warn})
		if err != nil {
			return err
		}
		tokens.Blank = cmp.Or(goString(blank), tokens.Blank)
		*out = tokenLists.add(tokens)
		return nil
	})
}

//export tpgo_tokens_set_boundary
func tpgo_tokens_set_boundary(handle C.uintptr_t, boundary C.tpi_text) C.tp_status {
	return tokenLists.call(handle, func(tokens *ctc.Tokens) error {
		tokens.Boundary = goString(boundary)
		return nil
	})
}

//export tpgo_tokens_fit
func tpgo_tokens_fit(handle C.uintptr_t, count C.size_t) C.tp_status {
	return tokenLists.call(handle, func(tokens *ctc.Tokens) error {
		*tokens = *tokens.Fit(int(min(count, math.MaxInt32)))
		if C.size_t(len(tokens.Names)) != count {
			return badArgument("a frame has %d scores, but there are %d tokens", count, len(tokens.Names))
		}
		return nil
	})
}

//export tpgo_tokens_count
func tpgo_tokens_count(handle C.uintptr_t, count *C.size_t) C.tp_status {
	return tokenLists.query(handle, func(tokens *ctc.Tokens) error {
		if count == nil {
			return nullArgument("count")
		}
		*count = C.size_t(len(tokens.Names))
		return nil
	})
}

//export tpgo_tokens_free
func tpgo_tokens_free(handle C.uintptr_t) C.tp_status { return tokenLists.free(handle, nil) }

// decoderOptions lays the host's options, which may be NULL, over the model's.
func (m *model) decoderOptions(options C.tpi_bytes) (o twopass.DecoderOptions, err error) {
	given, err := readOptions[C.tp_decoder_options](options, "TP_DECODER_OPTIONS_INIT")
	if given == nil {
		return o, err
	}
	search, err := m.DecoderSearch()
	if err != nil {
		return o, err
	}
	override := func(value *float64, x C.double) {
		if !math.IsNaN(float64(x)) {
			*value = float64(x)
		}
	}
	override(&search.LMScale, given.lm_scale)
	override(&search.WordPenalty, given.word_penalty)
	override(&search.UnknownLogProb, given.unknown_log10_prob)
	search.Beam = cmp.Or(float64(given.beam), search.Beam)
	search.MaxActive = cmp.Or(int(given.max_active), search.MaxActive)
	if given.max_active > math.MaxInt32 {
		search.MaxActive = 0
	}
	search.Trellis.FrameRate = cmp.Or(float64(given.frame_rate), search.Trellis.FrameRate)
	if rate := search.Trellis.FrameRate; !(rate > 0 && rate <= 1e6) {
		return o, badArgument("the frame rate is %v", rate)
	}
	o.Search = &search
	if given.open_vocabulary >= 0 {
		o.Open = new(given.open_vocabulary > 0)
	}
	o.Live.Interval = float64(given.interval)
	o.Live.MaxDelay = float64(given.max_delay)
	o.Live.Search.Confidences = given.confidences != 0
	o.Live.Search.MBR = given.mbr > 0
	if given.nbest > 1 {
		o.NBest = int(given.nbest)
	}
	o.KeepLattice = given.keep_lattice != 0
	return o, asArgumentError(search.Check())
}

func giveDecoder(d *decoder, out *C.uintptr_t) {
	d.model.users.Add(1)
	d.stream = streams.add(&stream{Stream: d.Stream(), model: d.model})
	*out = decoders.add(d)
}

//export tpgo_decoder_new
func tpgo_decoder_new(handle, tokensHandle C.uintptr_t, options C.tpi_bytes, out *C.uintptr_t) C.tp_status {
	return models.query(handle, func(m *model) error {
		o, err := m.decoderOptions(options)
		if err != nil {
			return err
		}
		return tokenLists.read(tokensHandle, func(tokens *ctc.Tokens) error {
			d := &decoder{model: m, tokens: len(tokens.Names)}
			o.Warn = d.warn
			d.Decoder, err = m.NewDecoder(new(*tokens), o) // the list may change later
			if err == nil {
				giveDecoder(d, out)
			}
			return err
		})
	})
}

func (d *decoder) warn(message string) { d.warnings = append(d.warnings, message) }

//export tpgo_decoder_clone
func tpgo_decoder_clone(handle C.uintptr_t, out *C.uintptr_t) C.tp_status {
	return decoders.query(handle, func(d *decoder) error {
		return streams.read(d.stream, func(*stream) (err error) {
			clone := &decoder{model: d.model, tokens: d.tokens}
			clone.Decoder, err = d.Clone(twopass.Options{Warn: clone.warn})
			if err == nil {
				giveDecoder(clone, out)
			}
			return err
		})
	})
}

//export tpgo_decoder_free
func tpgo_decoder_free(handle C.uintptr_t) C.tp_status {
	return decoders.free(handle, func(d *decoder) error {
		tpgo_stream_free(d.stream)
		return nil
	})
}

//export tpgo_decoder_stream
func tpgo_decoder_stream(handle C.uintptr_t, out *C.uintptr_t) C.tp_status {
	return withDecoder(handle, func(d *decoder) error {
		*out = d.stream
		return nil
	})
}

//export tpgo_decoder_set_options
func tpgo_decoder_set_options(handle C.uintptr_t, options C.tpi_bytes) C.tp_status {
	return withDecoder(handle, func(d *decoder) error {
		o, err := d.model.decoderOptions(options)
		if err != nil {
			return err
		}
		o.Warn = d.warn
		if err := d.SetOptions(o); err != nil {
			return asArgumentError(err)
		}
		d.kept = nil
		return nil
	})
}

//export tpgo_decoder_set_custom_words
func tpgo_decoder_set_custom_words(handle, words C.uintptr_t) C.tp_status {
	return withDecoder(handle, func(d *decoder) error {
		return setCustomWords(words, func(words *lexicon.CustomWords) []error {
			d.kept = nil
			return d.SetCustomWords(words)
		})
	})
}

//export tpgo_decoder_restart
func tpgo_decoder_restart(handle C.uintptr_t) C.tp_status {
	return withDecoder(handle, func(d *decoder) error {
		d.kept = nil
		return d.Restart()
	})
}

//export tpgo_decoder_push
func tpgo_decoder_push(handle C.uintptr_t, frames C.tpi_bytes, count, tokens C.size_t, out *C.uintptr_t) C.tp_status {
	return withDecoder(handle, func(d *decoder) error {
		switch {
		case tokens != C.size_t(d.tokens):
			return badArgument("a frame has %d scores, but there are %d tokens", tokens, d.tokens)
		case count > math.MaxInt32:
			return badArgument("%d frames are too many for one call", count)
		case count > 0 && frames == nil:
			return nullArgument("array of frames")
		}
		for frame := range slices.Chunk(unsafe.Slice((*float32)(frames), count*tokens), d.tokens) {
			settled, err := d.Step(frame)
			d.kept = append(d.kept, settled...)
			if err != nil {
				return err
			}
		}
		if out == nil || len(d.kept) == 0 {
			return nil
		}
		if err := giveWords(d.kept, out); err != nil {
			return err
		}
		d.kept = nil
		return nil
	})
}

//export tpgo_decoder_pending
func tpgo_decoder_pending(handle C.uintptr_t, out *C.uintptr_t) C.tp_status {
	return withDecoder(handle, func(d *decoder) error { return giveWords(slices.Concat(d.kept, d.Pending()), out) })
}

//export tpgo_decoder_finish
func tpgo_decoder_finish(handle C.uintptr_t, out *C.uintptr_t) C.tp_status {
	return withDecoder(handle, func(d *decoder) error {
		kept := d.kept
		d.kept = nil
		decoded, err := d.FinishResult()
		if err != nil {
			return err
		}
		if !decoded.FirstPass.Complete {
			d.warn("no hypothesis ends the sentence, so its last word may be missing; try a wider beam")
		}
		r := decoded.SecondPass
		r.Words = append(kept, r.Words...)
		r.Warnings = append(d.warnings, r.Warnings...)
		d.warnings = nil
		return giveResult(r, out)
	})
}
