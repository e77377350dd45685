// Package lexicon holds words and how they are said: the vocabulary that gives
// every word its id, pronunciation dictionaries in the usual formats, and their
// conversion to triphones, syllables and visyllables. It may import
// internal/file/flat and internal/file/textio.
package lexicon
