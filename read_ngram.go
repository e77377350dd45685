package twopass

import (
	"github.com/twopass/twopass/internal/arpa"
	"github.com/twopass/twopass/internal/textio"
	"github.com/twopass/twopass/ngram"
)

// readNGram reads an n-gram model that another tool wrote.
func readNGram(r *textio.Reader) (*ngram.Table, error) {
	switch r.Kind() {
	case textio.ARPA, textio.Text: // a long prose header may hide the \data\ line
		return arpa.Read(r)
	case textio.KenLMBinary:
		return nil, r.WrongKind("the ARPA file that it was built from")
	}
	return nil, r.WrongKind("a .tpm, ARPA or Sphinx binary model")
}
