package prune

import (
	"context"
	"fmt"

	"github.com/twopass/twopass/internal/ngram/trie"
	"github.com/twopass/twopass/ngram"
)

// fileOverhead is room for what a model file holds beside its n-grams: the
// container's header and the recipe.
const fileOverhead = 4096

// Compile returns the model of the n most valuable n-grams. If maxBytes is not 0
// it keeps as many fewer as it must for a file of that size.
func (r *Ranking) Compile(ctx context.Context, n, maxBytes int, o ngram.Options) (*ngram.Model, error) {
	if maxBytes == 0 {
		return r.compileTop(ctx, n, o)
	}
	room := maxBytes - fileOverhead
	low := r.vocabulary.Len()
	best, err := r.compileTop(ctx, low, o)
	if err != nil {
		return nil, err
	}
	if len(best.Bytes()) > room {
		return nil, fmt.Errorf("the words alone need %d bytes, over the limit of %d; "+
			"raise it or train with a smaller vocabulary", len(best.Bytes())+fileOverhead, maxBytes)
	}
	// low n-grams fit and high do not. Size is nearly linear in their number, so
	// each try extends the line through the last two.
	const closeEnough = 200 // within a 200th of the limit
	high := n + 1
	last, lastSize := low, len(best.Bytes())
	slope := 16.0 // bytes an n-gram
	for tries := 0; high-low > 1 && room-len(best.Bytes()) > room/closeEnough; tries++ {
		next := min(last+int(float64(room-room/closeEnough/2-lastSize)/slope), n)
		if next <= low || next >= high || tries > 8 {
			next = (low + high) / 2
		}
		model, err := r.compileTop(ctx, next, o)
		if err != nil {
			return nil, err
		}
		size := len(model.Bytes())
		if size <= room {
			low, best = next, model
		} else {
			high = next
		}
		slope = max(float64(size-lastSize)/float64(next-last), 1)
		last, lastSize = next, size
	}
	return best, nil
}

func (r *Ranking) compileTop(ctx context.Context, n int, o ngram.Options) (*ngram.Model, error) {
	table := r.Top(n)
	defer trie.FreeTable(r.arena, table)
	return ngram.CompileContext(ctx, table, o)
}
