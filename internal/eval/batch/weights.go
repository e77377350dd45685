package batch

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/twopass/twopass/internal/learn/listscale"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/pass2"
)

// sampleSize is how many utterances the weights of N-best lists are worked out from.
const sampleSize = 100

// sampleOf picks utterances evenly from all shards, so that each shard finds the same weights.
func sampleOf(all []*Utterance) []*Utterance {
	sample := make([]*Utterance, min(sampleSize, len(all)))
	for i := range sample {
		sample[i] = all[i*len(all)/len(sample)]
	}
	return sample
}

// sampledLists returns the N-best lists among the sample, reading each file at most once.
func (b *Batch) sampledLists() (lists []*lattice.Lattice) {
	wanted := map[string]map[string]bool{} // ids by file
	for _, u := range b.sample {
		switch {
		case u.lattice != nil:
			lists = append(lists, u.lattice)
		case wanted[u.path] == nil:
			wanted[u.path] = map[string]bool{u.ID: true}
		default:
			wanted[u.path][u.ID] = true
		}
	}
	for path, ids := range wanted {
		o := b.options.Read
		o.Warn = nil
		o.Keep = func(id string) bool { return ids[id] }
		read, _ := lattice.ReadFile(path, o) // failures are reported in their turn
		lists = append(lists, read...)
	}
	slices.SortFunc(lists, func(a, b *lattice.Lattice) int { return strings.Compare(a.ID, b.ID) })
	return slices.DeleteFunc(lists, func(l *lattice.Lattice) bool { return !l.List })
}

// A listWeights is what a batch has found out about its N-best lists.
type listWeights struct {
	search    pass2.SearchOptions
	reason    string // "" if nothing was chosen
	firstPass listscale.FirstPass
}

// weighLists looks at the sample when the first list is met.
func (job *Rescoring) weighLists() *listWeights {
	job.weighed.Do(func() {
		lists := job.sampledLists()
		var sample listscale.Sample
		for _, l := range lists {
			if paths, _ := l.Hypotheses(listscale.Depth); len(paths) > 0 {
				sample = append(sample, paths)
			}
		}
		job.lists.firstPass = sample.FirstPass()
		if stream, err := job.Stream(); err == nil {
			job.lists.search, job.lists.reason = job.Search.ForLists(stream, lists)
		}
	})
	return &job.lists
}

// withListWeights gives options that have no LM scale the weights that were chosen for the batch's lists.
func (job *Rescoring) withListWeights(l *lattice.Lattice, o pass2.SearchOptions) pass2.SearchOptions {
	if !l.List || l.Weights != nil || o.LMScale != nil {
		return o
	}
	if chosen := job.weighLists(); chosen.reason != "" {
		o.LMScale = chosen.search.LMScale
		o.WordPenalty = chosen.search.WordPenalty
		o.ScoreWeights = chosen.search.ScoreWeights
	}
	return o
}

// describeWeights says, as flags, which weights a result was given and why, and which scores got none.
func (job *Rescoring) describeWeights(l *lattice.Lattice, r *pass2.Result) string {
	var unweighted []string
	for _, name := range slices.Sorted(maps.Keys(l.Scores)) {
		if _, has := r.ScoreWeights[name]; !has && name != "score" { // the total has set the list's order
			unweighted = append(unweighted, name)
		}
	}
	reason := "PocketSphinx's"
	switch {
	case job.Search.LMScale != nil && len(unweighted) == 0:
		return ""
	case job.Search.LMScale != nil:
		reason = "as given or tuned"
	case l.Weights != nil:
		reason = "the decoder's"
	case l.List && job.weighLists().reason != "":
		reason = job.weighLists().reason
	}
	line := fmt.Sprintf("weights: --lm-scale %.4g --word-penalty %.4g", r.Weights.LMScale, r.Weights.WordPenalty)
	for _, name := range slices.Sorted(maps.Keys(r.ScoreWeights)) {
		line += fmt.Sprintf(" --weight %s=%.4g", name, r.ScoreWeights[name])
	}
	line += " (" + reason + ")"
	if len(unweighted) > 0 {
		line += "; no weight for " + strings.Join(unweighted, ", ") + ": give --weight, or tune"
	}
	return line
}
