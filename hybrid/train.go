package hybrid

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/file/treebank"
	"github.com/twopass/twopass/lexicon"
)

// TaggerOptions names what a tagger is learnt from. It needs a treebank, or a
// morphological lexicon and text.
type TaggerOptions struct {
	// Treebanks are CoNLL-U files or tagged text.
	Treebanks []string
	// Morph are morphological lexicons: form, lemma, UPOS and features.
	Morph []string
	// Text is running text, each sentence closed by lexicon.End. Coverage is
	// measured on it, and without a treebank the order of classes is learnt from it.
	Text []lexicon.Word
	// EachMorph, if set, is given every line of Morph, with its words in lower
	// case. The tagger itself keeps only the likelier readings.
	EachMorph func(form, lemma string, f Features)
	// Encoding is the code page of files that are not in UTF-8 or UTF-16.
	Encoding string
	// Warn, if set, is told of inputs that are usable but poor.
	Warn func(string)
}

// TrainTagger learns a tagger for the words of a vocabulary, which it matches
// to the words of the files whatever their letter case.
func TrainTagger(ctx context.Context, v *lexicon.Vocabulary, o TaggerOptions) (*Tagger, error) {
	if len(o.Treebanks) == 0 && len(o.Morph) == 0 {
		return nil, errors.New("a tagger needs a treebank or a morphological lexicon")
	}
	input := textio.Options{Encoding: o.Encoding, Language: textio.Language(v.Language()), Warn: o.Warn}
	var sentences []treebank.Sentence
	for _, path := range o.Treebanks {
		more, err := treebank.Read(path, input)
		if err != nil {
			return nil, err
		}
		sentences = append(sentences, more...)
	}
	var morph []treebank.Token
	for _, path := range o.Morph {
		more, err := treebank.ReadMorph(path, input)
		if err != nil {
			return nil, err
		}
		morph = append(morph, more...)
	}
	for i := 0; o.EachMorph != nil && i < len(morph); i++ {
		o.EachMorph(morph[i].Form, morph[i].Lemma, featuresOf(morph[i].Tag))
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	files := strings.Join(slices.Concat(o.Treebanks, o.Morph), ", ")
	e, err := gather(sentences, morph)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", files, err)
	}
	if o.Warn != nil {
		for _, warning := range e.shortcomings(v, o) {
			o.Warn(warning)
		}
	}
	if len(sentences) == 0 {
		return selfTrain(ctx, e, v, o.Text)
	}
	return e.tagger(v)
}

// Without a treebank, the first selfTrainWords words of the text are labelled
// and learnt from, selfTrainRounds times.
const (
	selfTrainWords  = 300_000
	selfTrainRounds = 2
)

// selfTrain learns the order of classes from untagged text. At first each word
// counts a little for each of its readings; after that, for its best one.
func selfTrain(ctx context.Context, e *evidence, v *lexicon.Vocabulary, text []lexicon.Word) (*Tagger, error) {
	if len(text) == 0 {
		return nil, errors.New("a morphological lexicon does not say which classes follow which; " +
			"give a treebank or training text too")
	}
	text = text[:min(len(text), selfTrainWords)]
	t, err := e.tagger(v)
	if err != nil {
		return nil, err
	}
	e.sequences.addOpen(t, text)
	for round := 0; ; round++ {
		t, err = e.tagger(v)
		if err != nil || round == selfTrainRounds {
			return t, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		e.sequences = newSequences(len(e.tags))
		e.sequences.add(t.Tag(text))
	}
}

// minCoverage is the share of the text's words below which a warning is given.
// A treebank of the text's own language covers over half even when it is small.
const minCoverage = 0.4

// shortcomings says what will make the classes less useful than they could be.
func (e *evidence) shortcomings(v *lexicon.Vocabulary, o TaggerOptions) []string {
	var warnings []string
	source, files := e.tags[:e.tagged], o.Treebanks
	if len(files) == 0 {
		source, files = e.tags, o.Morph
	}
	var missing []string
	if !slices.ContainsFunc(source, func(t Features) bool { return t.Gender != NoGender }) {
		missing = append(missing, "Gender")
	}
	if !slices.ContainsFunc(source, func(t Features) bool { return t.Number != NoNumber }) {
		missing = append(missing, "Number")
	}
	if len(missing) > 0 {
		warnings = append(warnings, fmt.Sprintf("%s: no word has %s features; "+
			"the models are built on the remaining features, "+
			"and learn that agreement only as far as a morphological lexicon supplies it",
			strings.Join(files, ", "), strings.Join(missing, " or ")))
	}

	counts := make([]int, v.Len())
	for _, w := range o.Text {
		if int(w) < len(counts) {
			counts[w]++
		}
	}
	var total, inTreebank, inMorph int
	for w := int(lexicon.End) + 1; w < len(counts); w++ {
		total += counts[w]
		if word := e.lookup(textio.Language(v.Language()).Fold(v.Spelling(lexicon.Word(w)))); word != nil {
			inTreebank += counts[w] * min(1, len(word.seen))
			inMorph += counts[w] * min(1, len(word.listed))
		}
	}
	check := func(files []string, covered int) {
		if len(files) > 0 && float64(covered) < minCoverage*float64(total) {
			warnings = append(warnings, fmt.Sprintf("%s: shares few words with the text "+
				"(it covers %.1f%% of its running words), so most classes are guessed; "+
				"check that language, spelling and tokenisation agree",
				strings.Join(files, ", "), 100*float64(covered)/float64(total)))
		}
	}
	check(o.Treebanks, inTreebank)
	check(o.Morph, inMorph)
	return warnings
}
