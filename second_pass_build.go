package twopass

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/internal/member"
	"github.com/twopass/twopass/lexicon"
)

// A contender is a candidate that --with names, on its way into the mixture.
type contender struct {
	member.Candidate
	optional bool // chosen by "auto" alone, and so kept only if it pays
	trained  member.Member
	trace    *gate.Trace // on the dev text
}

// buildSecondPass trains the models that --with names, and chooses and weights them on the dev text.
func (b *builder) buildSecondPass() error {
	contenders, err := b.contenders()
	if err != nil || len(contenders) == 0 {
		return err
	}
	if b.dev != nil && !slices.ContainsFunc(b.dev.Words, func(w lexicon.Word) bool { return w > lexicon.End }) {
		return fmt.Errorf("%s: the dev text has no word that the model knows; check its language and letter case, or give --normalize", b.recipe.Dev)
	}
	if err := b.trainContenders(contenders); err != nil {
		return err
	}
	contenders = slices.DeleteFunc(contenders, func(c *contender) bool { return c.trained == nil })
	var g *gate.Gate
	if b.dev == nil {
		g = b.defaultMixture(contenders)
	} else if contenders, g, err = b.fitMixture(contenders); err != nil || len(contenders) == 0 {
		return err
	}
	var directory strings.Builder
	for _, c := range contenders {
		fmt.Fprintln(&directory, c.Name, c.Kind)
		b.add(memberSectionPrefix+c.Name, c.trained.Bytes())
	}
	b.add(membersSection, []byte(directory.String()))
	b.add(gateSection, g.Bytes())
	return nil
}

// contenders resolves the names of --with.
func (b *builder) contenders() ([]*contender, error) {
	var names []string
	for _, entry := range b.recipe.With {
		names = append(names, strings.FieldsFunc(strings.ToLower(entry), func(c rune) bool { return c == ',' || c == ' ' })...)
	}
	if len(names) == 0 && b.dev != nil {
		names = []string{"auto"}
	}
	if len(names) == 0 || slices.Equal(names, []string{"none"}) {
		return nil, nil
	}
	if slices.Contains(names, "none") {
		return nil, badKey("with", strings.Join(names, ","), `"none" alone, or a list without it`)
	}
	var list []*contender
	known := map[string]bool{"auto": true, "none": true}
	for _, c := range b.candidates() {
		named := false
		for _, name := range append([]string{c.Name}, c.Groups...) {
			known[name], named = true, named || slices.Contains(names, name)
		}
		if named || c.Auto && slices.Contains(names, "auto") {
			list = append(list, &contender{Candidate: c, optional: !named})
		}
	}
	for _, name := range names {
		if !known[name] {
			return nil, fmt.Errorf("with: %q is not a second-pass model that these inputs allow (others need --text, --treebank, --morph or --lexicon); choose among %s",
				name, strings.Join(slices.Sorted(maps.Keys(known)), ", "))
		}
	}
	return list, nil
}

// trainContenders trains each one and runs it over the dev text, a few at a time.
func (b *builder) trainContenders(contenders []*contender) error {
	var mutex sync.Mutex // the caller's callbacks are called one at a time
	in := &member.Inputs{Env: b.model.memberEnv(), Train: b.train, Dev: b.dev}
	in.Warn = func(message string) {
		mutex.Lock()
		defer mutex.Unlock()
		b.options.warnf("%s", message)
	}
	in.Progress = func(stage string, done, total int64) {
		mutex.Lock()
		defer mutex.Unlock()
		if b.options.Progress != nil {
			b.options.Progress(stage, done, total)
		}
	}
	ctx, fail := context.WithCancelCause(b.ctx)
	defer fail(nil)
	var group sync.WaitGroup
	slots := make(chan struct{}, min(runtime.GOMAXPROCS(0), 4)) // more would only take memory
	for _, c := range contenders {
		if slots <- struct{}{}; ctx.Err() != nil {
			break
		}
		group.Go(func() {
			defer func() { <-slots }()
			if err := c.train(ctx, in); err != nil && c.optional && ctx.Err() == nil {
				in.Warn(fmt.Sprintf("%s is left out: %v", c.Name, err))
			} else if err != nil {
				fail(fmt.Errorf("%s: %w", c.Name, err))
			}
		})
	}
	group.Wait()
	return context.Cause(ctx)
}

func (c *contender) train(ctx context.Context, in *member.Inputs) error {
	trained, err := c.Train(ctx, in)
	if err == nil && in.Dev != nil {
		c.trace, err = gate.Record(ctx, trained.NewModel(), in.Dev)
	}
	if err == nil {
		c.trained = trained
	}
	return err
}

// defaultMixture weights the members when there is no dev text.
func (b *builder) defaultMixture(contenders []*contender) *gate.Gate {
	weights := memberWeights(b.model.ngramMembers())
	var names []string
	for _, c := range contenders {
		weights, names = append(weights, cmp.Or(c.Weight, 0.1)), append(names, c.Name)
	}
	b.report(fmt.Sprintf("second pass: %s, with default weights; give --dev to learn better ones", strings.Join(names, ", ")))
	return gate.Fixed(weights)
}

// fitMixture keeps the contenders that pay, fits their weights, and reports what each earned.
func (b *builder) fitMixture(contenders []*contender) (kept []*contender, g *gate.Gate, err error) {
	ngrams := b.model.ngramMembers()
	data := gate.Data{Text: b.dev}
	for _, m := range ngrams {
		trace, err := gate.Record(b.ctx, m.Model, b.dev)
		if err != nil {
			return nil, nil, err
		}
		data.Traces = append(data.Traces, trace)
	}
	base, err := gate.Fixed(memberWeights(ngrams)).Perplexity(data)
	if err != nil {
		return nil, nil, err
	}
	var offers []gate.Offer
	for _, c := range contenders {
		offers = append(offers, gate.Offer{Trace: c.trace, Optional: c.optional})
	}
	earnings, err := gate.Select(b.ctx, data, offers, b.recipe.SecondPass.MinGain)
	if err != nil {
		return nil, nil, err
	}
	for _, e := range earnings {
		if c := contenders[e.Offer]; e.Kept {
			kept, data.Traces = append(kept, c), append(data.Traces, c.trace)
		}
	}
	options := b.recipe.SecondPass.gateOptions()
	if b.train != nil {
		options.Counts = b.train.Words
	}
	if g, err = gate.Fit(b.ctx, data, options); err != nil {
		return nil, nil, err
	}
	if len(b.recipe.NGram.Weights) > 0 {
		// The n-grams keep the ratio that was asked for, within the share that they won.
		var share float64
		for _, w := range g.Weights[:len(ngrams)] {
			share += w
		}
		for i, m := range ngrams {
			g.Weights[i] = share * m.Weight
		}
	}
	final, err := g.Perplexity(data)
	if err != nil {
		return nil, nil, err
	}
	b.reportEarnings(contenders, earnings, g, base, final)
	return kept, g, nil
}

// reportEarnings prints how the dev perplexity falls from base to final as the members join.
func (b *builder) reportEarnings(contenders []*contender, earnings []gate.Earning, g *gate.Gate, base, final float64) {
	ngrams := len(b.model.ngramMembers())
	b.report(fmt.Sprintf("%-22s %6s %14s %7s", "second pass", "weight", "dev perplexity", "earned"))
	row := func(name, weight string, from, to float64) {
		b.report(fmt.Sprintf("  %-20s %6s %14.2f %+6.1f%%", name, weight, to, 100*(to/from-1)))
	}
	perplexity, rest := base, 1.0
	for _, w := range g.Weights[ngrams:] {
		rest -= w
	}
	b.report(fmt.Sprintf("  %-20s %6.3f %14.2f", "ngram", rest, base))
	for i, e := range earnings {
		if name := contenders[e.Offer].Name; e.Kept {
			row(name, fmt.Sprintf("%.3f", g.Weights[ngrams+i]), perplexity, perplexity*(1-e.Gain))
			perplexity *= 1 - e.Gain
		} else {
			b.report(fmt.Sprintf("  %-20s %21s %+6.1f%%", name, "left out", -100*e.Gain))
		}
	}
	if len(g.Weights) > ngrams {
		row(g.Kind.String()+" weights", "", perplexity, final)
		row("in all", "", base, final)
	}
}
