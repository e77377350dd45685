package twopass

import (
	"slices"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/pass1/ctc"
	"github.com/twopass/twopass/pass2"
)

// DecoderOptions configure both passes of a [Decoder].
type DecoderOptions struct {
	Options
	// Search steers the first pass. Nil means [ctc.DefaultOptions].
	Search *ctc.Options
	// Live steers the second pass. Weights that it leaves nil are the first pass's.
	Live pass2.LiveOptions
}

// A Decoder turns the frames of a CTC acoustic model into words with both passes, for one
// speaker or recording. The second pass runs while frames arrive and frees what it has
// settled, so an utterance may be of any length. It is for one goroutine at a time.
type Decoder struct {
	first  *ctc.Decoder
	second *pass2.Live
	stream *pass2.Stream
	live   pass2.LiveOptions

	frames  int
	settled []string // by the first pass, in this utterance
	file    bool     // the words are wanted whole and at the end, not soon
}

// NewDecoder returns a decoder for an acoustic model's tokens. If the model has no lexicon,
// its vocabulary is spelled with the tokens, which takes about as long as building it
// with them would have.
func (m *Model) NewDecoder(tokens *ctc.Tokens, o DecoderOptions) (*Decoder, error) {
	network, err := m.networkFor(tokens, o)
	if err != nil {
		return nil, err
	}
	return m.newDecoder(network, tokens, o)
}

func (o DecoderOptions) search() ctc.Options {
	if o.Search == nil {
		return ctc.DefaultOptions()
	}
	return *o.Search
}

func (m *Model) newDecoder(network *pass1.Network, tokens *ctc.Tokens, o DecoderOptions) (*Decoder, error) {
	stream, err := m.NewStream()
	if err != nil {
		return nil, err
	}
	search := o.search()
	if search.Trellis.Visyllables == nil {
		search.Trellis.Visyllables = m.Visyllables
	}
	d := &Decoder{stream: stream, live: o.Live}
	if d.live.Search.LMScale == nil {
		d.live.Search.LMScale = &search.LMScale
	}
	if d.live.Search.WordPenalty == nil {
		d.live.Search.WordPenalty = &search.WordPenalty
	}
	d.first, err = ctc.NewDecoder(network, tokens, search)
	if err != nil {
		return nil, err
	}
	return d, d.restart()
}

func (m *Model) networkFor(tokens *ctc.Tokens, o DecoderOptions) (*pass1.Network, error) {
	search := o.search()
	if err := search.Check(); err != nil {
		return nil, err
	}
	return m.parts().NetworkFor(tokens, search.Scorer, o.Warn)
}

// restart drops the utterance in hand.
func (d *Decoder) restart() (err error) {
	d.first.Reset()
	d.frames, d.settled = 0, nil
	d.second, err = pass2.NewLive(d.stream, d.first.Trellis(), d.live)
	return err
}

// Stream returns the second pass's memory, to reset, save or restore between utterances.
func (d *Decoder) Stream() *pass2.Stream { return d.stream }

// SetCustomWords gives both passes their run-time words, between utterances; nil removes
// them. It takes what it can use, and returns an error that names each other item.
func (d *Decoder) SetCustomWords(words *lexicon.CustomWords) []error {
	rejected := SetCustomWords(words, d.first, d.stream)
	if err := d.restart(); err != nil {
		rejected = append(rejected, err)
	}
	return rejected
}

// Step takes the next frame, a logit or log probability for each token, and returns the
// words that the second pass has newly settled. A frame that is refused is skipped.
func (d *Decoder) Step(frame []float32) ([]lattice.Word, error) {
	if err := d.first.Step(frame); err != nil {
		return nil, err
	}
	d.frames++
	if d.frames%settleEvery == 0 {
		d.settled = append(d.settled, d.first.Settled()...)
		if !d.file {
			d.settled = slices.Delete(d.settled, 0, max(0, len(d.settled)-maxFirstPassWords))
		}
	}
	return d.second.Advance(d.first.Frontier(), !d.file && d.first.Paused())
}

const (
	settleEvery       = 500 // frames between freeing the first pass's past
	maxFirstPassWords = 1000
)

// Finish ends the utterance and commits it to the stream. It returns the words that Step has
// not, and the first pass's own result, whose Words may lack all but the last 1,000. The
// decoder is then ready for the next utterance.
func (d *Decoder) Finish() (words []lattice.Word, first ctc.Result, err error) {
	first, err = d.first.Finish()
	if err == nil {
		first.Words = append(d.settled, first.Words...)
		words, err = d.second.Finish()
	}
	if restartErr := d.restart(); err == nil {
		err = restartErr
	}
	return words, first, err
}
