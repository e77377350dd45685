// Package lexicon holds words and how they are said: the vocabulary that gives
// every word its id, pronunciation dictionaries in the usual formats, and their
// conversion to triphones, syllables and visyllables. It imports no other public
// package of the project.
package lexicon
