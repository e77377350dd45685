package estimate

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/fault"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/spill"
)

// reading is the first pass over the files. It puts them on tapes under
// provisional word ids, since the vocabulary is known only at the end.
type reading struct {
	Input
	order   int
	words   *wordTable
	parsers []*parser

	mutex   sync.Mutex // guards the file being read and what follows
	records uint64     // on all tapes
	counted uint64     // the sum of the counts read from count files
	totals  totals     // of the current count file
	err     error
	errLine int

	fingerprint fingerprint // of the texts, if a shard is read
	shardLog    shardLog
}

// parser is the state of one goroutine that parses blocks of lines.
type parser struct {
	*reading
	tokens *tape // sentences, each closed by </s>
	grams  *tape // weighted records from count files

	file      *textio.Reader
	line      int // the number of the line being parsed
	block     []byte
	ids       []uint32
	fields    [][]byte
	cache     wordCache
	tokenizer corpus.Tokenizer
}

func (e *engine) read(in Input) *reading {
	spill.Check(in.check())
	checkExist(slices.Concat(in.Text, in.Counts))
	r := &reading{Input: in, order: e.Order, words: newWordTable()}
	for range e.Threads {
		r.parsers = append(r.parsers, &parser{
			reading:   r,
			tokens:    spill.NewTape[uint32](e.store),
			grams:     spill.NewTape[uint32](e.store),
			tokenizer: corpus.Tokenizer{Normalize: in.Normalize, Language: in.Language},
		})
	}
	options := textio.Options{
		Encoding: in.Encoding, Language: in.Language, Warn: e.Warn, Progress: e.Progress, Streamed: true,
	}
	for _, name := range in.Text {
		withFile(name, options, func(file *textio.Reader) { r.readText(e, file) })
		r.fingerprint.endFile()
	}
	for _, name := range in.Counts {
		withFile(name, options, func(file *textio.Reader) { r.readCounts(e, file) })
	}
	spill.Check(r.checkShards(e.Warn))
	for _, p := range r.parsers {
		p.tokens.Close()
		p.grams.Close()
		*p = parser{tokens: p.tokens, grams: p.grams} // frees its buffers
	}
	return r
}

// checkExist reports a mistyped name before hours are spent on the files ahead of it.
func checkExist(names []string) {
	for _, name := range names {
		if _, err := os.Stat(name); err != nil && name != "-" {
			spill.Check(fmt.Errorf("%s: %w", name, errors.Unwrap(err)))
		}
	}
}

func withFile(name string, o textio.Options, use func(*textio.Reader)) {
	file, err := textio.Open(name, o)
	spill.Check(err)
	defer file.Close()
	use(file)
}

// parseBlocks hands the blocks of a file to all parsers. Of several errors it
// reports the one that comes first in the file.
func (r *reading) parseBlocks(e *engine, file *textio.Reader, parse func(*parser)) {
	var group sync.WaitGroup
	for _, p := range r.parsers {
		p.file = file
		group.Go(func() {
			for p.nextBlock() {
				err := e.ctx.Err()
				if err == nil {
					err = fault.Catch(func() error { return spill.Do(func() { parse(p) }) })
				}
				if err != nil {
					p.fail(err)
				}
			}
		})
	}
	group.Wait()
	spill.Check(r.err)
	spill.Check(file.Err())
}

// nextBlock copies the next block of lines, and leaves room to read past its end.
func (p *parser) nextBlock() bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.err != nil {
		return false
	}
	block, ok := p.file.Block()
	if p.Shards > 0 {
		p.fingerprint.add(block)
	}
	p.block = append(append(p.block[:0], block...), make([]byte, keyBytes)...)[:len(block)]
	p.line = p.file.Number()
	return ok
}

func (p *parser) fail(err error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.err == nil || p.line < p.errLine {
		p.err, p.errLine = err, p.line
	}
}

// errorf stops the parser with an error on the current line.
func (p *parser) errorf(format string, a ...any) { spill.Check(p.file.ErrorAt(p.line, format, a...)) }

// cutLine returns the line that text starts with, and the rest.
func cutLine(text []byte) (line, rest []byte) {
	at := bytes.IndexByte(text, '\n')
	return text[:at], text[at+1:]
}
