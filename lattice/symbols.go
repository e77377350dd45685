package lattice

import (
	"github.com/twopass/twopass/internal/file/kaldi"
	"github.com/twopass/twopass/internal/file/textio"
)

// ReadSymbols reads an OpenFst symbol table, such as Kaldi's words.txt, as a list by number.
func ReadSymbols(path string, o ReadOptions) ([]string, error) {
	r, err := textio.Open(path, textio.Options{Encoding: o.Encoding, Warn: o.Warn})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return readSymbols(r)
}

func readSymbols(r *textio.Reader) ([]string, error) {
	const (
		maxSymbol = 1<<24 - 1
		maxUnused = 1 << 20 // numbers that a table may skip
	)
	if r.Kind() != textio.Text {
		return nil, r.WrongKind("a symbol table, with a word and its number on each line,")
	}
	byNumber := map[int]string{}
	size := 0
	var fields [][]byte
	for r.Scan() {
		fields = textio.Fields(fields, r.Line())
		if len(fields) == 0 {
			continue
		}
		id, ok := parseIndex(fields[len(fields)-1])
		switch old, taken := byNumber[id]; {
		case !ok || len(fields) != 2:
			return nil, r.Errorf("expected a word and its number, as in Kaldi's words.txt, but found %s", textio.Quote(r.Line()))
		case id > maxSymbol:
			return nil, r.Errorf("the number %d is past the limit of %d", id, maxSymbol)
		case taken && old != string(fields[0]):
			return nil, r.Errorf("the number %d is given to both %s and %s", id, textio.Quote(old), textio.Quote(fields[0]))
		}
		byNumber[id] = string(fields[0])
		size = max(size, id+1)
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	if size-len(byNumber) > maxUnused {
		return nil, r.ErrorAt(0, "the table skips %d numbers, past the limit of %d; number its words consecutively",
			size-len(byNumber), maxUnused)
	}
	symbols := make([]string, size)
	for id, word := range byNumber {
		symbols[id] = word
	}
	return symbols, nil
}

// symbols returns the symbol table of the options, or else reads the one that goes with the file.
func (c *collector) symbols() ([]string, error) {
	if c.options.Symbols == nil && c.symbolsErr == nil {
		var path string
		path, c.symbolsErr = kaldi.FindSymbols(c.options.Warn, c.near...)
		if c.symbolsErr == nil {
			c.options.Symbols, c.symbolsErr = ReadSymbols(path, c.options)
			c.foundSymbols = true
		}
	}
	return c.options.Symbols, c.symbolsErr
}
