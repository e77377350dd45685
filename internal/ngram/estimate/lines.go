package estimate

import (
	"io"

	"github.com/twopass/twopass/internal/ngram/spill"
)

// speller appends words to lines. A short word is copied as one 16-byte block.
type speller struct {
	words []string
	short [][16]byte // the word and a space; last, their length, or 0 if they do not fit
}

func newSpeller(words []string) *speller {
	s := &speller{words: words, short: make([][16]byte, len(words))}
	for id, word := range words {
		if block := &s.short[id]; len(word) < len(block)-1 {
			block[copy(block[:], word)] = ' '
			block[len(block)-1] = byte(len(word) + 1)
		}
	}
	return s
}

// appendGram appends an n-gram, oldest word first, and a tab.
func (s *speller) appendGram(line []byte, word uint32, context []uint32) []byte {
	for i := len(context) - 1; i >= -1; i-- {
		id := word
		if i >= 0 {
			id = context[i]
		}
		block := &s.short[id]
		if n, at := int(block[len(block)-1]), len(line); n > 0 && at+len(block) <= cap(line) {
			*(*[16]byte)(line[at : at+len(block)]) = *block
			line = line[:at+n]
		} else {
			line = append(append(line, s.words[id]...), ' ')
		}
	}
	line[len(line)-1] = '\t'
	return line
}

const lineBufferBytes = 8 << 10

// lines holds the text of one part until its turn comes to be written.
type lines struct {
	buffer []byte
	text   *spill.Tape[byte]
	writer io.Writer
}

func newLines(store *spill.Store, w io.Writer) lines {
	return lines{make([]byte, 0, lineBufferBytes), spill.NewTape[byte](store), w}
}

// keep takes back the buffer after a line has been appended to it.
func (l *lines) keep(buffer []byte) {
	l.buffer = buffer
	if len(buffer) > lineBufferBytes*7/8 {
		l.text.Append(buffer)
		l.buffer = buffer[:0]
	}
}

func (l *lines) finish() (commit func()) {
	l.text.Append(l.buffer)
	l.text.Close()
	return func() {
		for r := l.text.Drain(); r.More(); {
			_, err := l.writer.Write(r.Page())
			spill.Check(err)
		}
	}
}
