package twopass

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/twopass/twopass/internal/eval/batch"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1/ctc"
	"github.com/twopass/twopass/pass2"
)

// DecodeOptions say how to decode a batch of emissions.
type DecodeOptions struct {
	// DecoderOptions are those of each stream. Files are in no hurry, so unless Live says
	// otherwise the second pass runs every 30 seconds, and may put off a choice for 60.
	DecoderOptions
	// Speakers, CustomWords and Threads are as in [RescoreOptions].
	Speakers    string
	CustomWords *lexicon.CustomWords
	Threads     int
}

// Decoded is what both passes made of one utterance.
type Decoded struct {
	ID        string
	Words     []lattice.Word
	FirstPass ctc.Result
	// SecondPass has Words again, with their scores and whatever else the options ask for.
	SecondPass *pass2.Result
}

// Decode runs both passes on .npy files of CTC emissions, and on folders of them. Each stream
// remembers its earlier utterances. Emit receives the results in id order, one at a time.
//
// A bad file fails only its own utterance: the others are still emitted, and the error that
// is returned at the end names each that failed.
func (m *Model) Decode(ctx context.Context, paths []string, tokens *ctc.Tokens, o DecodeOptions,
	emit func(*Decoded) error,
) error {
	files, err := listEmissions(ctx, paths, &o)
	if err != nil {
		return err
	}
	if files.Count == 0 {
		return errors.Join(files.Failed...)
	}
	return m.parts().Use(func() error {
		decoders, err := m.newDecoderPool(fitTokens(tokens, files), o)
		if err != nil {
			return err
		}
		return decoders.decode(ctx, files, emit)
	})
}

func listEmissions(ctx context.Context, paths []string, o *DecodeOptions) (*batch.Batch, error) {
	return batch.ListFiles(ctx, paths, ".npy", batch.Options{
		Read:     lattice.ReadOptions{Encoding: o.Encoding, Warn: o.Warn},
		Speakers: o.Speakers, Threads: o.Threads, Progress: o.Progress,
	})
}

// fitTokens fits a token list to the first file that can be read twice.
func fitTokens(tokens *ctc.Tokens, files *batch.Batch) *ctc.Tokens {
	for _, u := range slices.Concat(files.Streams...) {
		if !textio.IsFile(u.Path()) {
			continue
		}
		if columns, err := ctc.EmissionColumns(u.Path()); err == nil {
			return tokens.Fit(columns)
		}
	}
	return tokens
}

// decoderPool lends decoders to streams, so that each thread keeps its look-ahead cache.
type decoderPool struct {
	o      DecoderOptions
	create func() (*Decoder, []error, error)
	mutex  sync.Mutex
	idle   []*Decoder
}

// newDecoderPool makes the first decoder at once, to report what is wrong with any.
func (m *Model) newDecoderPool(tokens *ctc.Tokens, o DecodeOptions) (*decoderPool, error) {
	o.Live.Interval = cmp.Or(o.Live.Interval, 30)
	o.Live.MaxDelay = cmp.Or(o.Live.MaxDelay, 60)
	network, err := m.networkFor(tokens, o.DecoderOptions)
	if err != nil {
		return nil, err
	}
	p := &decoderPool{o: o.DecoderOptions, create: func() (d *Decoder, rejected []error, err error) {
		d, err = m.newDecoder(network, tokens, o.DecoderOptions)
		if err != nil {
			return nil, nil, err
		}
		d.file = true
		if o.CustomWords != nil {
			rejected = d.SetCustomWords(o.CustomWords)
		}
		return d, rejected, nil
	}}
	d, rejected, err := p.create()
	for _, err := range rejected {
		o.warnf("%v", err)
	}
	p.idle = append(p.idle, d)
	return p, err
}

func (p *decoderPool) decode(ctx context.Context, files *batch.Batch, emit func(*Decoded) error) error {
	queue := batch.NewQueue(files, "decoding", emit)
	err := files.EachStream(ctx, func(ctx context.Context, utterances []*batch.Utterance) error {
		d, err := p.get()
		if err != nil {
			return err
		}
		defer p.put(d)
		if err := d.SetOptions(p.o); err != nil {
			return err
		}
		for _, u := range utterances {
			result, failure := d.decodeFile(ctx, u)
			if failure == nil {
				queue.Shelve(ctx, u, result.SecondPass)
			}
			if err := cmp.Or(ctx.Err(), queue.Put(u, result, failure)); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return queue.Failures()
}

func (p *decoderPool) get() (d *Decoder, err error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if n := len(p.idle); n > 0 {
		d, p.idle = p.idle[n-1], p.idle[:n-1]
		return d, nil
	}
	d, _, err = p.create()
	return d, err
}

func (p *decoderPool) put(d *Decoder) {
	d.stream.Reset()
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.idle = append(p.idle, d)
}

func (d *Decoder) decodeFile(ctx context.Context, u *batch.Utterance) (*Decoded, error) {
	emissions, err := ctc.OpenEmissions(u.Path(), len(d.tokens.Names))
	if err != nil {
		return nil, err
	}
	defer emissions.Close()
	var words []lattice.Word
	for ctx.Err() == nil {
		frame, err := emissions.Next()
		if errors.Is(err, io.EOF) {
			return d.finishFile(u, words)
		}
		if err != nil {
			return nil, errors.Join(err, d.Restart())
		}
		settled, err := d.Step(frame)
		if err != nil {
			return nil, errors.Join(fmt.Errorf("%s: %w", u.Path(), err), d.Restart())
		}
		words = append(words, settled...)
	}
	return nil, ctx.Err()
}

func (d *Decoder) finishFile(u *batch.Utterance, settled []lattice.Word) (*Decoded, error) {
	result, err := d.FinishResult()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", u.Path(), err)
	}
	result.ID = u.ID
	result.Words = append(settled, result.Words...)
	second := result.SecondPass
	second.ID, second.Words = u.ID, result.Words
	if second.Lattice != nil {
		second.Lattice.ID = u.ID
	}
	return result, nil
}
