package twopass

import (
	"cmp"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/words/tokenlm"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/pass1/ctc"
	"github.com/twopass/twopass/pass2"
)

// DecoderOptions configure both passes of a [Decoder].
type DecoderOptions struct {
	Options
	// Search steers the first pass. Nil means [Model.DecoderSearch].
	Search *ctc.Options
	// Open says whether words that the model lacks may come out. Nil means that they may if Search
	// says so, or if the model has <unk> and its words were spelled from tokens and not from a dictionary.
	Open *bool
	// Live steers the second pass. Weights that it leaves nil are the first pass's.
	Live pass2.LiveOptions
	// NBest and KeepLattice are those of [pass2.SearchOptions]. With either, the second pass waits for
	// the end of the utterance, so no word is settled early and memory grows with its length.
	NBest       int
	KeepLattice bool
}

func (o *DecoderOptions) whole() bool { return o.NBest > 0 || o.KeepLattice }

// A Decoder turns the frames of a CTC acoustic model into words with both passes, for one
// speaker or recording. The second pass runs while frames arrive and frees what it has
// settled, so an utterance may be of any length. It is for one goroutine at a time.
type Decoder struct {
	model   *Model
	network *pass1.Network
	tokens  *ctc.Tokens
	first   *ctc.Decoder
	second  *pass2.Live
	stream  *pass2.Stream
	joiner  tokenlm.Joiner // makes words of what the passes find, if the n-gram is over tokens
	o       DecoderOptions

	frames  int
	settled []string // by the first pass, in this utterance
	file    bool     // the words are wanted whole and at the end, not soon
}

// DecoderSearch returns the options of the first pass that the recipe or [Model.TuneDecoder] stored in
// the model, and [ctc.DefaultOptions] for the rest.
func (m *Model) DecoderSearch() (ctc.Options, error) { return m.parts().DecoderSearch() }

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

// search returns the first pass's options with all that the model decides.
func (m *Model) search(o *DecoderOptions) (search ctc.Options, err error) {
	stored, err := m.DecoderSearch()
	if err != nil {
		return search, err
	}
	search = stored
	if o.Search != nil {
		search = *o.Search
	}
	if !search.Open { // options that were written without a thought for unknown words
		search.UnknownLogProb = cmp.Or(search.UnknownLogProb, stored.UnknownLogProb)
	}
	search.Open = *cmp.Or(o.Open, new(stored.Open || search.Open))
	if search.Trellis.Visyllables == nil {
		search.Trellis.Visyllables = m.Visyllables
	}
	return search, search.Check()
}

func (m *Model) networkFor(tokens *ctc.Tokens, o DecoderOptions) (*pass1.Network, error) {
	search, err := m.search(&o)
	if err != nil {
		return nil, err
	}
	return m.parts().NetworkFor(tokens, search.Scorer, o.Warn)
}

func (m *Model) newDecoder(network *pass1.Network, tokens *ctc.Tokens, o DecoderOptions) (*Decoder, error) {
	search, err := m.search(&o)
	if err != nil {
		return nil, err
	}
	d := &Decoder{model: m, network: network, tokens: tokens}
	d.stream, err = m.NewStream()
	if err != nil {
		return nil, err
	}
	d.joiner.Model, err = m.parts().TokenNGram(tokens)
	if err != nil {
		return nil, err
	}
	searched := *tokens
	searched.AreWords = searched.AreWords || d.joiner.Model != nil
	d.first, err = ctc.NewDecoder(network, &searched, search)
	if err != nil {
		return nil, err
	}
	return d, d.SetOptions(o)
}

// Clone returns a decoder for another goroutine or speaker, without spelling the vocabulary again.
// It has d's tokens and search, its own messages, an empty stream and no run-time words.
func (d *Decoder) Clone(messages Options) (*Decoder, error) {
	o := d.o
	o.Options = messages
	return d.model.newDecoder(d.network, d.tokens, o)
}

// SetOptions replaces all of the options but Search.Scorer, and drops the utterance in hand.
// After an error the decoder is as it was.
func (d *Decoder) SetOptions(o DecoderOptions) error {
	search, err := d.model.search(&o)
	if err != nil {
		return err
	}
	search.Open = search.Open && d.joiner.Model == nil
	second := &o.Live.Search
	second.LMScale = cmp.Or(second.LMScale, &search.LMScale)
	second.WordPenalty = cmp.Or(second.WordPenalty, &search.WordPenalty)
	second.NBest, second.KeepLattice = o.NBest, o.KeepLattice
	if _, err := pass2.NewLive(d.stream, d.first.Trellis(), o.Live); err != nil {
		return err
	}
	if err := d.first.SetOptions(search); err != nil {
		return err
	}
	d.o = o
	d.o.Search, d.o.Open = &search, &search.Open
	d.stream.SetOpenVocabulary(nil)
	if search.Open {
		d.stream.SetOpenVocabulary(d.first.UnknownScore)
	}
	return d.Restart()
}

// Restart drops the utterance in hand. What the stream remembers stays.
func (d *Decoder) Restart() (err error) {
	d.first.Reset()
	d.frames, d.settled = 0, nil
	d.joiner.Finish(nil)
	d.second, err = pass2.NewLive(d.stream, d.first.Trellis(), d.o.Live)
	return err
}

// Stream returns the second pass's memory, to reset, save or restore between utterances.
func (d *Decoder) Stream() *pass2.Stream { return d.stream }

// SetCustomWords gives both passes their run-time words, between utterances; nil removes
// them. It takes what it can use, and returns an error that names each other item.
func (d *Decoder) SetCustomWords(words *lexicon.CustomWords) []error {
	var rejected []error
	if d.joiner.Model != nil && words != nil {
		words, rejected = d.joiner.Model.Split(words)
	}
	rejected = append(rejected, SetCustomWords(words, d.first, d.stream)...)
	if err := d.Restart(); err != nil {
		rejected = append(rejected, err)
	}
	return rejected
}

// Step takes the next frame, a logit or log probability for each token, and returns the
// words that the second pass has newly settled. A frame that is refused is skipped.
func (d *Decoder) Step(frame []float32) ([]lattice.Word, error) {
	if d.frames == 0 {
		d.first.SetHeard(d.stream.Heard())
	}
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
	if d.o.whole() {
		return nil, nil
	}
	words, err := d.second.Advance(d.first.Frontier(), !d.file && d.first.Paused())
	if len(words) > 0 {
		d.first.Tighten(words)
		calibrate(words)
		d.first.SetHeard(d.stream.Heard()) // a long utterance is committed in pieces
	}
	return d.joiner.Push(words), err
}

// Pending returns the best guess at the finished words after the settled ones, without confidences.
// Each call runs the second pass over them.
func (d *Decoder) Pending() []lattice.Word {
	words := d.second.Guess()
	d.first.Tighten(words)
	joiner := d.joiner
	return joiner.Finish(words)
}

const (
	settleEvery       = 500 // frames between freeing the first pass's past
	maxFirstPassWords = 1000
)

// Finish ends the utterance and commits it to the stream. It returns the words that Step has
// not, and the first pass's own result, whose Words may lack all but the last 1,000. The
// decoder is then ready for the next utterance.
func (d *Decoder) Finish() (words []lattice.Word, first ctc.Result, err error) {
	decoded, err := d.FinishResult()
	if err != nil {
		return nil, first, err
	}
	return decoded.Words, decoded.FirstPass, nil
}

// FinishResult is [Decoder.Finish] with the scores of the whole utterance, and the N-best list and
// the lattice if the options ask for them.
func (d *Decoder) FinishResult() (*Decoded, error) {
	var result *pass2.Result
	first, err := d.first.Finish()
	first.Words = append(d.settled, first.Words...)
	switch {
	case err != nil:
	case d.o.whole():
		result, err = d.rescoreWhole()
	default:
		result, err = d.finishLive()
	}
	joiner := d.joiner
	if err := cmp.Or(err, d.Restart()); err != nil {
		return nil, err
	}
	calibrate(result.Words)
	if joiner.Model != nil {
		first.Words = joiner.Model.Join(first.Words)
		joinResult(joiner, result)
	}
	return &Decoded{Words: result.Words, FirstPass: first, SecondPass: result}, nil
}

// joinResult makes words of a result's tokens. Of sentences that differ only in their pieces, the best stays.
func joinResult(joiner tokenlm.Joiner, result *pass2.Result) {
	result.Words = joiner.Finish(result.Words)
	seen := map[string]bool{}
	distinct := result.NBest[:0]
	for _, h := range result.NBest {
		h.Words = joiner.Finish(h.Words)
		if text := h.String(); !seen[text] {
			seen[text] = true
			distinct = append(distinct, h)
		}
	}
	result.NBest = distinct
}

// calibrate turns posteriors into the chance that a word is right. A CTC model is too sure of itself,
// and the right word is often not in the trellis at all. The curve was fitted on the dev sets of the
// manual's results, and keeps the order of the words.
func calibrate(words []lattice.Word) {
	const ceiling, slope, shift = 0.985, 0.5, -0.9
	for i, w := range words {
		odds := w.Confidence / (1 - w.Confidence)
		words[i].Confidence = ceiling / (1 + math.Exp(-shift)*math.Pow(odds, -slope))
	}
}

func (d *Decoder) finishLive() (*pass2.Result, error) {
	p, err := d.second.FinishPath()
	d.first.Tighten(p.Words)
	o := &d.o.Live.Search
	weights := lattice.Weights{LMScale: *o.LMScale, WordPenalty: *o.WordPenalty}
	weights.VisualScale = *cmp.Or(o.VisualScale, new(1.0))
	return &pass2.Result{Path: p, Weights: weights}, err
}

func (d *Decoder) rescoreWhole() (*pass2.Result, error) {
	l, err := d.first.Trellis().Lattice()
	if err != nil {
		return nil, err
	}
	l, err = d.first.TightenLattice(l)
	if err != nil {
		return nil, err
	}
	result, err := pass2.Rescore(d.stream, l, d.o.Live.Search)
	if err != nil {
		return nil, err
	}
	return result, result.Commit(d.stream)
}
