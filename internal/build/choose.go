package build

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/fault"
	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/internal/learn/gate"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2"
)

// A candidate is a model that the recipe chooses, on its way into the mixture.
type candidate struct {
	pass2.Description
	optional bool // chosen by "auto" alone, and so kept only if it pays
	trained  pass2.Trained
	trace    *gate.Trace // on the dev text
}

// chosenNames returns the models and groups that the key "with" lists, or its default.
func (r *Recipe) chosenNames() []string {
	list := strings.ToLower(strings.Join(r.With, ","))
	names := strings.FieldsFunc(list, func(c rune) bool { return c == ',' || c == ' ' })
	if len(names) == 0 && r.Dev != "" {
		return []string{"auto"}
	}
	return names
}

func (r *Recipe) choosesNone() bool { return slices.Equal(r.chosenNames(), []string{"none"}) }

// checkChoice finds the faults in "with" that show without reading any input.
func (b *builder) checkChoice() error {
	for _, d := range descriptions(b.recipe.families) {
		if err := checkDescription(d); err != nil {
			return err
		}
	}
	chosen, err := b.recipe.choose(nil)
	if err == nil && len(b.recipe.With) == 0 && len(chosen) > 0 {
		b.report("--dev turns on --with auto, which tries up to %d second-pass models and makes the build slower "+
			"and the file larger; --with none leaves them out", len(chosen))
	}
	return err
}

// choose returns the chosen models that the inputs allow. With nil inputs it goes by the recipe alone.
func (r *Recipe) choose(in *pass2.Inputs) ([]*candidate, error) {
	names := r.chosenNames()
	if r.choosesNone() {
		return nil, nil
	}
	if slices.Contains(names, "none") {
		return nil, settings.Invalid("with", strings.Join(names, ","), `"none" alone, or a list without it`)
	}
	var chosen []*candidate
	known := []string{"auto", "none"}
	allowed := map[string]bool{"auto": true}
	obstacles := map[string]error{}
	for _, d := range descriptions(r.families) {
		obstacle := r.obstacle(d, in)
		named := false
		for _, name := range append([]string{d.Name}, d.Groups...) {
			known = append(known, name)
			named = named || slices.Contains(names, name)
			allowed[name] = allowed[name] || obstacle == nil
			obstacles[name] = cmp.Or(obstacles[name], obstacle)
		}
		if obstacle == nil && (named || d.Auto && slices.Contains(names, "auto")) {
			chosen = append(chosen, &candidate{Description: d, optional: !named})
		}
	}
	slices.Sort(known)
	for _, name := range names {
		if !slices.Contains(known, name) {
			choices := strings.Join(slices.Compact(known), ", ")
			return nil, fmt.Errorf("with: %q is not a second-pass model; choose among %s", name, choices)
		}
		if !allowed[name] {
			return nil, fmt.Errorf("with: %s: %w", name, obstacles[name])
		}
	}
	return chosen, nil
}

// obstacle says why a model cannot be trained, or is nil.
func (r *Recipe) obstacle(d pass2.Description, in *pass2.Inputs) error {
	switch {
	case d.Needs&pass2.NeedsTagger != 0 && !r.hasTagger():
		return errors.New("this needs word classes: give --treebank or --morph")
	case d.Needs&pass2.NeedsText != 0 && len(r.Text) == 0:
		return errors.New("this learns from the training text: give --text")
	case d.Needs&pass2.NeedsDev != 0 && r.Dev == "":
		return errors.New("this learns from text that the n-gram has not seen: give --dev")
	case d.Suits != nil && in != nil:
		return d.Suits(in)
	}
	return nil
}

// inputs returns what the second pass's models learn from. It calls the program's callbacks one at a time.
func (b *builder) inputs() *pass2.Inputs {
	var mutex sync.Mutex
	in := &pass2.Inputs{
		Base: b.model.base(), Train: b.train, Dev: b.dev, Tags: b.tags, PhraseRules: b.homophones.rules,
		Homophones: b.homophones.narrow, Parts: b.parts,
	}
	in.Warn = func(message string) {
		mutex.Lock()
		defer mutex.Unlock()
		b.warn("%s", message)
	}
	in.Progress = func(stage string, done, total int64) {
		mutex.Lock()
		defer mutex.Unlock()
		if b.options.Progress != nil {
			b.options.Progress(stage, done, total)
		}
	}
	in.ReadText = func(paths []string) (*lexicon.Corpus, error) {
		o := b.textOptions()
		o.Warn, o.Progress = in.Warn, in.Progress
		return corpus.Read(paths, b.model.Vocabulary(), corpus.Options{Options: o, Normalize: b.recipe.Normalize})
	}
	return in
}

// modelsAtOnce is how many second-pass models are trained side by side. Each takes its own memory.
func (o Options) modelsAtOnce() int {
	if o.Memory > 0 {
		return 1
	}
	return min(cmp.Or(o.Threads, runtime.GOMAXPROCS(0)), 4)
}

// trainAll trains the candidates, atOnce at a time, and returns those that succeeded. Only an
// optional one may fail.
func trainAll(ctx context.Context, candidates []*candidate, in *pass2.Inputs, atOnce int) ([]*candidate, error) {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var group sync.WaitGroup
	slots := make(chan struct{}, atOnce)
	for _, c := range candidates {
		slots <- struct{}{}
		if ctx.Err() != nil {
			break
		}
		group.Go(func() {
			defer func() { <-slots }()
			err := fault.Catch(func() error { return c.train(ctx, in) })
			if err != nil && c.optional && ctx.Err() == nil && !errors.Is(err, fault.ErrInternal) {
				in.Warn(fmt.Sprintf("%s is left out: %v", c.Name, err))
			} else if err != nil {
				fail(fmt.Errorf("%s: %w", c.Name, err))
			}
		})
	}
	group.Wait()
	return slices.DeleteFunc(candidates, func(c *candidate) bool { return c.trained == nil }), context.Cause(ctx)
}

// train trains the model and runs it over the dev text.
func (c *candidate) train(ctx context.Context, in *pass2.Inputs) error {
	trained, err := c.Train(ctx, in)
	if err == nil && in.Dev != nil {
		c.trace, err = gate.Record(ctx, trained.NewModel(), in.Dev)
	}
	if err == nil {
		c.trained = trained
	}
	return err
}
