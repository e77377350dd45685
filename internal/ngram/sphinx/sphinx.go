// Package sphinx reads the binary language models of CMU Sphinx: the trie of
// PocketSphinx 5prealpha and later (.lm.bin) and the older dump (.lm.DMP). It
// may import lexicon, ngram, internal/file/textio and internal/ngram/arpa, whose
// conventions it follows.
package sphinx

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/ngram/arpa"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
)

// maxFileSize is above any file that Sphinx's 32-bit bit offsets can address.
const maxFileSize = 2 << 30

// contents is a model in the file's own word ids.
type contents struct {
	declared  []int // the header's counts
	spellings []string
	orders    []ngram.Order
}

func (c *contents) addUnigrams(values func(w int) (prob, backoff float32)) {
	var o ngram.Order
	for w := range c.spellings {
		prob, backoff := values(w)
		o.Words = append(o.Words, lexicon.Word(w))
		o.Probs = append(o.Probs, prob)
		o.Backoffs = append(o.Backoffs, backoff)
	}
	c.orders = []ngram.Order{o}
}

// Read reads a model. It warns of wrong counts and missing markers.
func Read(r *textio.Reader) (*ngram.Table, error) {
	parse := parseTrie
	if dmpByteOrder(r.Peek()) != nil {
		parse = parseDMP
	} else if !bytes.HasPrefix(r.Peek(), []byte(trieMagic)) {
		return nil, r.WrongKind("a whole Sphinx binary model")
	}
	data, err := io.ReadAll(io.LimitReader(r.Raw(), maxFileSize+1))
	if err != nil {
		return nil, r.ErrorAt(0, "%w", err)
	}
	if len(data) > maxFileSize {
		return nil, r.ErrorAt(0, "the file is over the limit of %d GiB for a Sphinx binary model; give the model as ARPA",
			maxFileSize>>30)
	}
	c, err := parse(data)
	if err == nil {
		err = c.checkValues(r.Options().ClampPositive)
	}
	if err != nil {
		return nil, r.ErrorAt(0, "cannot read this Sphinx binary model: %w; copy it again or give the model as ARPA", err)
	}
	for k, o := range c.orders {
		if len(o.Probs) != c.declared[k] {
			r.WarnAt(0, "the header declares %d %d-grams but the file holds %d", c.declared[k], k+1, len(o.Probs))
		}
	}
	return arpa.Renumber(nil, r, c.spellings, c.orders)
}

// checkValues refuses what no writer produces, and mends rounding and log 0.
func (c *contents) checkValues(clampPositive bool) error {
	for k, o := range c.orders {
		if slices.ContainsFunc(o.Words, func(w lexicon.Word) bool { return int(w) >= len(c.spellings) }) {
			return fmt.Errorf("a %d-gram has a word that the file does not list", k+1)
		}
		for i, prob := range o.Probs {
			if clampPositive && prob > 0 {
				prob = 0
			}
			if prob > arpa.MaxRounding {
				return fmt.Errorf("%d-gram number %d has the log10 probability %v (--clamp-positive reads it as 0)",
					k+1, i+1, prob)
			}
			if !(prob <= arpa.MaxRounding && o.Backoffs[i] <= math.MaxFloat32) {
				return fmt.Errorf("%d-gram number %d has the log10 probability %v and the back-off %v",
					k+1, i+1, prob, o.Backoffs[i])
			}
			o.Probs[i] = min(max(prob, arpa.LogZero), 0)
			o.Backoffs[i] = max(o.Backoffs[i], arpa.LogZero)
		}
	}
	return nil
}
