package textio

import (
	"errors"
	"fmt"
	"io"
)

// An archive may expand to an allowance plus maxRatio times the bytes read from it so far. Text
// expands about four times, and ARPA files and lattices under ten.
const (
	heldAllowance     = 16 << 20 // for input that stays in memory, at many times its size
	streamedAllowance = 512 << 20
	maxRatio          = 100
	suspiciousRatio   = 20
)

var errExpansion = errors.New("expands past the limit")

// An expansionLimit bounds what the archives of one input give.
type expansionLimit struct {
	streamed bool
	packed   *counter
	whole    io.Reader // the same input from its start, or nil if it cannot be read twice
}

// Hold takes back Options.Streamed, for a caller that finds that it must keep the rest of the input.
func (r *Reader) Hold() { r.limit.streamed = false }

// check takes the bytes that an archive has given. One that heads for the limit is first read to its end
// on the side, so that it is refused before the caller has stored much of it.
func (l *expansionLimit) check(format string, size int64) error {
	allowance := int64(heldAllowance)
	if l.streamed {
		allowance = streamedAllowance
	}
	if size > allowance+maxRatio*l.packed.count {
		return fmt.Errorf("the %s archive %w of %d MiB plus %d times its size; if that is right, decompress it first",
			format, errExpansion, allowance>>20, maxRatio)
	}
	if size < suspiciousRatio*max(l.packed.count, peekSize) || l.whole == nil || l.streamed {
		return nil
	}
	var trial Reader
	defer trial.Close()
	err := trial.unwrap(l.whole)
	l.whole = nil
	if err == nil {
		_, err = io.Copy(io.Discard, trial.source)
	}
	if errors.Is(err, errExpansion) {
		return err
	}
	return nil // any other fault is reported at its line
}
