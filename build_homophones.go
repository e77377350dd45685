package twopass

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/member"
	"github.com/twopass/twopass/internal/words/syntax"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass2/homophone"
)

type homophoneRecipe struct {
	Sets   string `toml:"sets"`
	Scope  string `toml:"scope"`
	Rules  string `toml:"rules"`
	Epochs int    `toml:"epochs"`
}

func defaultHomophoneRecipe() homophoneRecipe {
	return homophoneRecipe{Scope: string(homophone.Inflection), Epochs: 1}
}

func (r homophoneRecipe) check() error {
	switch {
	case !slices.Contains([]homophone.Scope{homophone.Number, homophone.Inflection, homophone.All}, homophone.Scope(r.Scope)):
		return badKey("homophones.scope", r.Scope, "number, inflection or all")
	case r.Epochs < 0 || r.Epochs > 100:
		return badKey("homophones.epochs", r.Epochs, "from 0 to 100")
	}
	return nil
}

// homophoneState holds the inputs that several stages use, so that each file,
// which may be a pipe, is read once.
type homophoneState struct {
	dictionary *lexicon.Dictionary
	analyses   map[string][]homophone.Analysis // from the morphological lexicon
	sets       homophone.Sets                  // to store in the model
	graphs     []*homophone.Graph              // to learn from, the narrowest first
	chunker    *syntax.Chunker
}

// readDictionary returns the recipe's lexicon, which callers must not change.
func (b *builder) readDictionary() (*lexicon.Dictionary, error) {
	var err error
	if b.dictionary == nil {
		b.dictionary, err = lexicon.ReadDictionary(b.recipe.Lexicon, b.options.lexicon())
	}
	return b.dictionary, err
}

func (b *builder) addAnalysis(form, lemma string, f hybrid.Features) {
	if b.analyses == nil {
		b.analyses = map[string][]homophone.Analysis{}
	}
	b.analyses[form] = append(b.analyses[form], homophone.Analysis{Lemma: lemma, Features: f})
}

// deriveSets finds the lexicon's sets. Without lemmas, any words that sound the
// same make a set.
func (b *builder) deriveSets(d *lexicon.Dictionary, scope homophone.Scope) homophone.Sets {
	switch {
	case b.analyses != nil:
		return homophone.Derive(d, scope, func(word string) []homophone.Analysis { return b.analyses[word] })
	case b.tagger != nil:
		return homophone.Derive(d, scope, homophone.TaggerAnalyses(b.model.Vocabulary(), b.tagger))
	}
	return homophone.Derive(d, homophone.All, nil)
}

// prepareHomophones reads the phrase rules and finds the sets. The sets of a
// lexicon are learnt from in two scopes, so that the model also suits the
// singular and plural sets that may be given to it later.
func (b *builder) prepareHomophones() (err error) {
	r := b.recipe.Homophones
	if b.tagger != nil {
		if b.chunker, err = syntax.ReadChunker(r.Rules, b.tagger.Classes(), b.options.text()); err != nil {
			return err
		}
	}
	var narrow homophone.Sets
	switch {
	case r.Sets != "":
		if b.sets, err = homophone.ReadSets(r.Sets, b.options.text()); err != nil {
			return err
		}
	case b.recipe.Lexicon != "":
		dictionary, err := b.readDictionary()
		if err != nil {
			return err
		}
		b.sets = b.deriveSets(dictionary, homophone.Scope(r.Scope))
		if b.tags != nil && homophone.Scope(r.Scope) != homophone.Number {
			narrow = b.deriveSets(dictionary, homophone.Number)
		}
	}
	for _, sets := range []homophone.Sets{narrow, b.sets} {
		if b.tags != nil && len(sets) > 0 {
			b.graphs = append(b.graphs, homophone.NewGraph(sets, b.model.ngram, b.tagger))
		}
	}
	return nil
}

func (b *builder) taggedText() syntax.Text {
	return syntax.Text{Tagger: b.tagger, Vocabulary: b.model.Vocabulary(), Words: b.train.Words, Tags: b.tags}
}

func (b *builder) devWords() []lexicon.Word {
	if b.dev == nil {
		return nil
	}
	return b.dev.Words
}

func (b *builder) buildHomophones() error {
	if len(b.sets) == 0 {
		return nil
	}
	b.add(homophoneSetsSection, b.sets.Bytes())
	if len(b.graphs) == 0 || b.recipe.Homophones.Epochs == 0 || slices.Equal(b.recipe.With, []string{"none"}) {
		return nil
	}
	m, err := homophone.Train(b.ctx, b.taggedText(), homophone.TrainOptions{
		Chunker: b.chunker, Graphs: b.graphs, Epochs: b.recipe.Homophones.Epochs, Dev: b.devWords(), Progress: b.options.Progress,
	})
	if err != nil {
		return err
	}
	m.Companions = b.model.homophoneCompanions()
	line := fmt.Sprintf("homophones: %d sets", len(b.sets))
	if b.dev != nil {
		if m.Weights, err = homophone.NewSearch(b.graphs[0], m).Tune(b.ctx, b.graphs[0].Examples(b.dev.Words)); err != nil {
			return err
		}
		graph := b.graphs[len(b.graphs)-1]
		dev := homophone.Sample(graph.Examples(b.dev.Words), 30_000)
		if total, right := homophone.NewSearch(graph, m).Count(dev); total > 0 {
			_, byNGram := homophone.NewSearch(graph, nil).Count(dev)
			line += fmt.Sprintf("; of %d homophones from the dev text, %.2f%% right (the n-gram alone: %.2f%%)",
				total, 100*float64(right)/float64(total), 100*float64(byNGram)/float64(total))
		}
	}
	b.add(homophonesSection, m.Bytes())
	b.report(line)
	return nil
}

// The names, and kinds, of the second-pass models that this file adds.
const (
	classTrigramMember   = "class-trigram"
	phraseMember         = "phrases"
	homophoneCacheMember = "homophone-cache"
)

// homophoneCandidates returns those of the models that the inputs allow.
func (b *builder) homophoneCandidates() []member.Candidate {
	var candidates []member.Candidate
	add := func(name string, train func() (member.Member, error)) {
		candidates = append(candidates, member.Candidate{
			Name: name, Kind: name, Groups: []string{"homophones"}, Auto: true, Weight: 0.1,
			Train: func(context.Context, *member.Inputs) (member.Member, error) { return train() },
		})
	}
	if b.tags != nil {
		add(classTrigramMember, func() (member.Member, error) { return syntax.TrainTrigram(b.taggedText()) })
		add(phraseMember, func() (member.Member, error) { return syntax.TrainPhraseWords(b.taggedText(), b.chunker) })
	}
	if len(b.graphs) > 0 {
		add(homophoneCacheMember, func() (member.Member, error) {
			return homophone.TrainCache(b.taggedText(), b.graphs[0], b.devWords())
		})
	}
	return candidates
}

var errNoTagger = errors.New("the model is damaged: it uses word classes but has no tagger")

// homophoneLoaders open the members of homophoneCandidates, by kind.
var homophoneLoaders = map[string]member.Loader{
	classTrigramMember: loadWithTagger(func(image []byte, _ member.Env, t *hybrid.Tagger) (member.Member, error) {
		return syntax.LoadTrigram(image, t)
	}),
	phraseMember: loadWithTagger(func(image []byte, _ member.Env, t *hybrid.Tagger) (member.Member, error) {
		return syntax.LoadPhraseWords(image, t)
	}),
	homophoneCacheMember: loadWithTagger(func(image []byte, env member.Env, t *hybrid.Tagger) (member.Member, error) {
		return homophone.LoadCache(image, env.NGram, t)
	}),
}

func loadWithTagger(load func([]byte, member.Env, *hybrid.Tagger) (member.Member, error)) member.Loader {
	return func(image []byte, env member.Env) (member.Member, error) {
		if env.Section(taggerSection) == nil {
			return nil, errNoTagger
		}
		t, err := hybrid.LoadTagger(env.Section(taggerSection), env.NGram.Vocabulary())
		if err != nil {
			return nil, err
		}
		return load(image, env, t)
	}
}
