package estimate

import (
	"encoding/binary"
	"fmt"
	"io"
	"strconv"

	"github.com/twopass/twopass/internal/ngram/spill"
)

// arpaOutput writes a model as ARPA text, without ever holding all of it.
type arpaOutput struct {
	writer  io.Writer
	store   *spill.Store
	speller *speller
}

func (o *arpaOutput) printf(format string, arguments ...any) {
	_, err := fmt.Fprintf(o.writer, format, arguments...)
	spill.Check(err)
}

func (o *arpaOutput) section(n int, orders []tally) {
	if n == 1 {
		o.printf("\\data\\\n")
		for i, order := range orders[1:] {
			o.printf("ngram %d=%d\n", i+1, order.kept)
		}
	}
	o.printf("\n\\%d-grams:\n", n)
}

func (o *arpaOutput) close() { o.printf("\n\\end\\\n") }

func (o *arpaOutput) chunk() chunk { return &arpaChunk{newLines(o.store, o.writer), o.speller} }

type arpaChunk struct {
	lines
	speller *speller
}

func (c *arpaChunk) add(word uint32, context []uint32, prob, backoff logValue) {
	line := appendLog(c.buffer, prob)
	line = c.speller.appendGram(line, word, context)
	if backoff != 0 {
		line = appendLog(line, backoff)
	}
	line[len(line)-1] = '\n'
	c.keep(line)
}

// appendLog appends a value with seven decimals, and a tab.
func appendLog(line []byte, value logValue) []byte {
	if value >= 0 || value <= -10*logUnit {
		decimals := 7
		if value == never {
			decimals = 0
		}
		return append(strconv.AppendFloat(line, float64(value)/logUnit, 'f', decimals, 64), '\t')
	}
	// Split the eight digits in halves, quarters and eighths, side by side in one
	// integer, the first digit in the lowest byte. The products divide by 100 and 10.
	digits := uint64(-value)/10000 | uint64(-value)%10000<<32
	high := digits * 10486 >> 20 & 0x7f_0000007f
	digits = high | (digits-100*high)<<16
	high = digits * 103 >> 10 & 0xf_000f_000f_000f
	digits = high | (digits-10*high)<<8 | 0x30303030_30303030
	line = append(line, '-', byte(digits), '.')
	return binary.LittleEndian.AppendUint64(line, digits>>8|'\t'<<56)
}
