package build

import (
	"cmp"
	"fmt"
	"math"

	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/internal/words/tokenlm"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/pass1/ctc"
)

// The default weights of an n-gram over tokens, where the penalty is for each token.
const tokenLMScale, tokenPenalty = 0.4, 0.5

// decodeRecipe is the table [decode]: the defaults for decoding CTC output, which tuning fills in.
// A key that is left out follows ctc.DefaultOptions.
type decodeRecipe struct {
	LMScale        *float64 `toml:"lm_scale,omitempty"`
	WordPenalty    *float64 `toml:"word_penalty,omitempty"`
	UnknownLogProb *float64 `toml:"unknown_logprob,omitempty"`
	Beam           *float64 `toml:"beam,omitempty"`
	MaxActive      *int     `toml:"max_active,omitempty"`
	Vocabulary     string   `toml:"vocabulary,omitempty"`
}

func (r decodeRecipe) options() ctc.Options {
	o := ctc.DefaultOptions()
	o.LMScale = *cmp.Or(r.LMScale, &o.LMScale)
	o.WordPenalty = *cmp.Or(r.WordPenalty, &o.WordPenalty)
	o.UnknownLogProb = *cmp.Or(r.UnknownLogProb, &o.UnknownLogProb)
	o.Beam = cmp.Or(*cmp.Or(r.Beam, &o.Beam), math.Inf(1))
	o.MaxActive = *cmp.Or(r.MaxActive, &o.MaxActive)
	o.Open = r.Vocabulary == "open"
	return o
}

func (r decodeRecipe) check() error {
	if r.Vocabulary != "" && r.Vocabulary != "open" && r.Vocabulary != "closed" {
		return settings.Invalid("decode.vocabulary", r.Vocabulary, "open or closed")
	}
	o := r.options()
	if err := o.Check(); err != nil {
		return fmt.Errorf("decode: %w", err)
	}
	return nil
}

// DecoderSearch returns the stored options for decoding. Unless they say, the vocabulary is open if
// the n-gram has <unk> and the words are spelled, as opposed to pronounced by a dictionary.
func (m *Model) DecoderSearch() (ctc.Options, error) {
	if m.sections == nil {
		return ctc.Options{}, ErrClosed
	}
	if known := m.decoderSearch.Load(); known != nil {
		return *known, nil
	}
	o, err := m.readDecoderSearch()
	if err == nil {
		m.decoderSearch.Store(&o)
	}
	return o, err
}

func (m *Model) readDecoderSearch() (ctc.Options, error) {
	r, err := m.recipe()
	if err != nil {
		return ctc.Options{}, err
	}
	o := r.decode.options()
	if (m.network == nil || r.firstPass.Tokens != "") && tokenlm.Likely(m.Vocabulary()) {
		o.LMScale = *cmp.Or(r.decode.LMScale, new(tokenLMScale))
		o.WordPenalty = *cmp.Or(r.decode.WordPenalty, new(tokenPenalty))
		o.Scorer.Lookahead = pass1.Unigram // a word is one step long, so more would only cost time
		return o, nil
	}
	if r.decode.Vocabulary == "" {
		spelled := m.network == nil || r.firstPass.Tokens != "" || r.firstPass.Units == "letters"
		o.Open = spelled && !m.closedVocabulary()
	}
	return o, nil
}

// TunedDecoder returns the model with other options for decoding. It shares m's memory.
func (m *Model) TunedDecoder(o ctc.Options) (*Model, error) {
	r, err := m.recipe()
	if err != nil {
		return nil, err
	}
	r.decode = decodeRecipe{
		LMScale: &o.LMScale, WordPenalty: &o.WordPenalty, Beam: &o.Beam, MaxActive: &o.MaxActive, Vocabulary: "closed",
	}
	if o.Open {
		r.decode.Vocabulary = "open"
		r.decode.UnknownLogProb = &o.UnknownLogProb
	}
	return m.withRecipe(r)
}
