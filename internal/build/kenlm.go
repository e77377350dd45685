package build

import (
	"context"
	"fmt"
	"io"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/internal/ngram/arpa"
	"github.com/twopass/twopass/internal/ngram/kenlm"
	"github.com/twopass/twopass/internal/ngram/spill"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass1"
)

// ParseKenLM parses a KenLM binary model, which it maps if it can. The file and its bytes are good until unmap.
func ParseKenLM(r *textio.Reader) (file *kenlm.File, data []byte, unmap func() error, err error) {
	if r.Size() > 0 { // its name is a path
		data, unmap = tpm.Map(r.Name(), textio.KenLMMagic)
	}
	if data == nil {
		unmap = func() error { return nil }
		data, err = io.ReadAll(r.Raw())
	}
	if err == nil {
		file, err = kenlm.Parse(data)
	}
	if err != nil {
		_ = unmap() // the first error says more
		return nil, nil, nil, r.ErrorAt(0, "%w", err)
	}
	return file, data, unmap, nil
}

// openKenLM uses a probing file where it lies, and converts any other.
func openKenLM(r *textio.Reader, o OpenOptions) (*Model, error) {
	file, data, unmap, err := ParseKenLM(r)
	if err != nil {
		return nil, err
	}
	if file.InPlace() && (o.UnknownWord == "" || o.UnknownWord == file.Spellings[lexicon.Unknown]) {
		m, err := OpenBytes(data, o)
		if err != nil {
			_ = unmap() // the first error says more
			return nil, r.ErrorAt(0, "%w", err)
		}
		m.unmap = unmap
		return m, nil
	}
	defer unmap() //nolint:errcheck // it was only read
	table, err := convertKenLM(context.Background(), r, file)
	if err != nil {
		return nil, err
	}
	r.WarnAt(0, "this KenLM model is converted each time it is opened; "+
		"convert it once with: twopass build --lm %s -o model.tpm", r.Name())
	return compileRead(r, table)
}

// readKenLM lists the n-grams of a KenLM binary model.
func readKenLM(ctx context.Context, r *textio.Reader) (*ngram.Table, error) {
	file, _, unmap, err := ParseKenLM(r)
	if err != nil {
		return nil, err
	}
	defer unmap() //nolint:errcheck // it was only read
	return convertKenLM(ctx, r, file)
}

func convertKenLM(ctx context.Context, r *textio.Reader, file *kenlm.File) (*ngram.Table, error) {
	if _, err := r.Decode(file.Spellings); err != nil { // before a long search
		return nil, err
	}
	o := r.Options()
	o.Warn = func(warning string) { r.WarnAt(0, "%s", warning) }
	orders, err := listKenLM(ctx, file, o)
	if err != nil {
		return nil, r.ErrorAt(0, "%w", err)
	}
	return arpa.Renumber(spill.ArenaOf(ctx), r, file.Spellings, orders)
}

func listKenLM(ctx context.Context, file *kenlm.File, o textio.Options) ([]ngram.Order, error) {
	listed, err := file.List(ctx, o)
	orders := make([]ngram.Order, len(listed))
	for i, order := range listed {
		orders[i] = ngram.Order(order)
	}
	return orders, err
}

// probing reports whether the n-gram is a KenLM probing file, whose n-grams take a search to list.
func (m *Model) probing() bool { return kenlm.Is(m.ngram.Bytes()) }

// table is the n-gram's Table, but reports on the search of a probing file, which ctx can end.
func (m *Model) table(ctx context.Context, o textio.Options) (*ngram.Table, error) {
	if !m.probing() {
		return m.ngram.Table()
	}
	file, err := kenlm.Parse(m.ngram.Bytes())
	if err != nil {
		return nil, err
	}
	orders, err := listKenLM(ctx, file, o)
	if err != nil {
		return nil, err
	}
	return &ngram.Table{Vocabulary: m.Vocabulary(), Orders: orders}, nil
}

// probingLookahead returns the look-ahead that a scorer can have of a probing file without that search.
func probingLookahead(scorer pass1.Options, warn func(string)) (pass1.Lookahead, error) {
	const advice = "convert it once with: twopass build --lm FILE -o model.tpm"
	switch {
	case scorer.PairPenalty > 0:
		return 0, fmt.Errorf("a KenLM probing file does not list its bigrams, which word pairs need; %s", advice)
	case scorer.Lookahead == pass1.Bigram:
		return 0, fmt.Errorf("a KenLM probing file gives only unigram look-ahead; for bigram look-ahead %s", advice)
	case scorer.Lookahead == pass1.Full && warn != nil:
		warn("a KenLM probing file gives only unigram look-ahead; for full look-ahead " + advice)
	}
	return pass1.Unigram, nil
}
