package main

// #include "model.h"
import "C"

import (
	"errors"
	"slices"
	"strings"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

// fields splits at ASCII blanks only, as every reader does.
func fields(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r <= ' ' && textio.IsBlank(byte(r)) })
}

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
func tpgo_custom_words_add_word(handle C.uintptr_t, spelling, pronunciation C.tpi_text, log10Prob C.double) C.tp_status {
	return customWords.call(handle, func(words *lexicon.CustomWords) error {
		text, err := required(spelling, "word")
		if err != nil {
			return err
		}
		i := slices.IndexFunc(words.Words, func(w lexicon.NewWord) bool { return w.Spelling == text })
		if i < 0 {
			i, words.Words = len(words.Words), append(words.Words, lexicon.NewWord{Spelling: text})
		}
		word := &words.Words[i]
		if log10Prob != 0 {
			word.LogProb = float64(log10Prob)
		}
		if units := fields(textio.Canonical(optional(pronunciation))); len(units) > 0 {
			word.Pronunciations = append(word.Pronunciations, units)
		}
		return nil
	})
}

//export tpgo_custom_words_add_phrase
func tpgo_custom_words_add_phrase(handle C.uintptr_t, phrase C.tpi_text, log10Boost C.double) C.tp_status {
	return customWords.call(handle, func(words *lexicon.CustomWords) error {
		text, err := required(phrase, "phrase")
		if err == nil {
			words.Phrases = append(words.Phrases, lexicon.HotPhrase{Text: text, Boost: float64(log10Boost)})
		}
		return err
	})
}

//export tpgo_custom_words_add_member
func tpgo_custom_words_add_member(handle C.uintptr_t, tag, member C.tpi_text, weight C.double) C.tp_status {
	return customWords.call(handle, func(words *lexicon.CustomWords) error {
		if tag == nil || member == nil {
			return badArgument("the tag or the member is NULL")
		}
		name := optional(tag)
		i := slices.IndexFunc(words.Classes, func(c lexicon.WordClass) bool { return c.Tag == name })
		if i < 0 {
			i, words.Classes = len(words.Classes), append(words.Classes, lexicon.WordClass{Tag: name})
		}
		words.Classes[i].Members = append(words.Classes[i].Members, lexicon.ClassMember{Text: optional(member), Weight: float64(weight)})
		return nil
	})
}
