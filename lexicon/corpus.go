package lexicon

// A Corpus is a text as word ids.
type Corpus struct {
	Vocabulary *Vocabulary
	// Words holds the sentences in order, each closed by End and with no Begin.
	Words []Word
	// Documents holds the offset in Words of each document's first word.
	Documents []int
}

// Document returns the words of document i.
func (c *Corpus) Document(i int) []Word {
	if i+1 < len(c.Documents) {
		return c.Words[c.Documents[i]:c.Documents[i+1]]
	}
	return c.Words[c.Documents[i]:]
}
