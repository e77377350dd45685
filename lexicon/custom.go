package lexicon

// CustomWords are the words that a host adds to one stream at run time, with
// no rebuild. They steer the search of both passes and never enter a perplexity.
type CustomWords struct {
	Words   []NewWord
	Phrases []HotPhrase
	Classes []WordClass
}

// NewWord is a word that the model lacks, or further pronunciations of one that it has.
type NewWord struct {
	Spelling string
	// Pronunciations are sequences of the lexicon's units. Only the first pass needs them.
	Pronunciations [][]string
	// LogProb is the word's log10 unigram probability; zero stands for -5.
	// A word of the model keeps the probability that it has.
	LogProb float64
}

// HotPhrase is a word or a sequence of words that the search should favour.
type HotPhrase struct {
	// Text is the words, separated by blanks. Those that the model lacks become new words.
	Text string
	// Boost is added to the log10 score of each word of a complete match.
	// A negative boost suppresses the phrase.
	Boost float64
}

// WordClass fills a tag of the model's vocabulary, such as $CONTACT, with members:
//
//	P(member | history) = P(tag | history) × weight / Σ weights
//
// The words that follow a member see the tag in their history.
type WordClass struct {
	Tag     string
	Members []ClassMember
}

// ClassMember is a word or a sequence of words that a tag stands for.
type ClassMember struct {
	// Text is the words, separated by blanks. Those that the model lacks become new words.
	Text string
	// Weight is relative to the other members of the class; zero stands for 1.
	Weight float64
}
