package arpa

import (
	"bufio"
	"fmt"
	"io"
	"strconv"

	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// Write writes t with enough digits to read every value back exactly.
func Write(w io.Writer, t *ngram.Table) error {
	out := bufio.NewWriterSize(w, 1<<20)
	spellings := make([]string, t.Vocabulary.Len())
	for id := range spellings {
		spellings[id] = t.Vocabulary.Spelling(lexicon.Word(id))
	}
	fmt.Fprintln(out, `\data\`)
	for i, o := range t.Orders {
		fmt.Fprintf(out, "ngram %d=%d\n", i+1, len(o.Probs))
	}
	var line []byte
	for i, o := range t.Orders {
		n := i + 1
		fmt.Fprintf(out, "\n\\%d-grams:\n", n)
		for j, prob := range o.Probs {
			line = append(strconv.AppendFloat(line[:0], float64(prob), 'f', -1, 32), '\t')
			if n == 1 {
				line = append(line, spellings[j]...)
			} else {
				for _, word := range o.Words[j*n:][:n] {
					line = append(append(line, spellings[word]...), ' ')
				}
				line = line[:len(line)-1]
			}
			if n < len(t.Orders) && o.Backoffs != nil && o.Backoffs[j] != 0 {
				line = strconv.AppendFloat(append(line, '\t'), float64(o.Backoffs[j]), 'f', -1, 32)
			}
			line = append(line, '\n')
			if _, err := out.Write(line); err != nil {
				return err
			}
		}
	}
	fmt.Fprint(out, "\n\\end\\\n")
	return out.Flush()
}
