package main

// #include "bridge.h"
import "C"

import (
	"errors"
	"slices"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/words/overlay"
	"github.com/twopass/twopass/lexicon"
)

// setCustomWords gives one of the passes the words of a handle, or none for NULL.
func setCustomWords(handle C.uintptr_t, set func(*lexicon.CustomWords) []error) error {
	apply := func(words *lexicon.CustomWords) error { return errors.Join(set(words)...) }
	if handle == 0 {
		return apply(nil)
	}
	return customWords.read(handle, apply)
}

//export tpgo_custom_words_new
func tpgo_custom_words_new(out *C.uintptr_t) C.tp_status {
	*out = customWords.add(&lexicon.CustomWords{})
	return C.TP_OK
}

//export tpgo_custom_words_read
func tpgo_custom_words_read(path C.tpi_text, options C.tpi_bytes, out *C.uintptr_t) C.tp_status {
	return withOpenOptions(path, options, func(path string, o twopass.OpenOptions) error {
		words, err := lexicon.ReadCustomWords(path, lexicon.ReadOptions{Encoding: o.Encoding, Warn: o.Warn})
		if err == nil {
			*out = customWords.add(words)
		}
		return err
	})
}

//export tpgo_custom_words_free
func tpgo_custom_words_free(handle C.uintptr_t) C.tp_status { return customWords.free(handle, nil) }

//export tpgo_custom_words_add_word
func tpgo_custom_words_add_word(handle C.uintptr_t, word, pronunciation C.tpi_text, log10Prob C.double) C.tp_status {
	return customWords.call(handle, func(words *lexicon.CustomWords) error {
		if word == nil {
			return nullArgument("word")
		}
		spelling := goString(word)
		i := slices.IndexFunc(words.Words, func(w lexicon.NewWord) bool { return w.Spelling == spelling })
		if i < 0 {
			i = len(words.Words)
			words.Words = append(words.Words, lexicon.NewWord{Spelling: spelling})
		}
		if log10Prob != 0 {
			words.Words[i].LogProb = float64(log10Prob)
		}
		if units := textio.Words(textio.Canonical(goString(pronunciation))); len(units) > 0 {
			words.Words[i].Pronunciations = append(words.Words[i].Pronunciations, units)
		}
		return nil
	})
}

//export tpgo_custom_words_add_phrase
func tpgo_custom_words_add_phrase(handle C.uintptr_t, phrase C.tpi_text, log10Boost C.double) C.tp_status {
	return customWords.call(handle, func(words *lexicon.CustomWords) error {
		if phrase == nil {
			return nullArgument("phrase")
		}
		words.Phrases = append(words.Phrases, lexicon.HotPhrase{Text: goString(phrase), Boost: float64(log10Boost)})
		return nil
	})
}

//export tpgo_custom_words_add_member
func tpgo_custom_words_add_member(handle C.uintptr_t, tag, member C.tpi_text, weight C.double) C.tp_status {
	return customWords.call(handle, func(words *lexicon.CustomWords) error {
		if tag == nil || member == nil {
			return nullArgument("tag or the member")
		}
		name := goString(tag)
		i := slices.IndexFunc(words.Classes, func(c lexicon.WordClass) bool { return c.Tag == name })
		if i < 0 {
			i = len(words.Classes)
			words.Classes = append(words.Classes, lexicon.WordClass{Tag: name})
		}
		added := lexicon.ClassMember{Text: goString(member), Weight: float64(weight)}
		words.Classes[i].Members = append(words.Classes[i].Members, added)
		return nil
	})
}

// tpgo_compile_overlay compiles run-time words for a scorer, which lives in C alone. It leaves
// the usable ones in a block that the caller frees, even when it reports others.
//
//export tpgo_compile_overlay
func tpgo_compile_overlay(handle, words C.uintptr_t, visual, gaps C.int,
	image **C.char, size *C.size_t, firstNew *C.tp_word,
) C.tp_status {
	return guard(func() error {
		m, err := modelOf(handle)
		if err != nil {
			return err
		}
		prefixes := m.Tree()
		if visual != 0 {
			prefixes = m.VisualTree()
		}
		return setCustomWords(words, func(words *lexicon.CustomWords) []error {
			compiled, rejected := overlay.Compile(prefixes, m.NGram(), words, gaps != 0)
			if compiled == nil {
				return rejected
			}
			data := compiled.Bytes()
			if err := giveText(string(data), image); err != nil {
				return []error{err}
			}
			*size = C.size_t(len(data))
			*firstNew = C.tp_word(compiled.FirstNew)
			return rejected
		})
	})
}
