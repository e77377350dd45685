package estimate

import (
	"io"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
)

func TestTheMergeChecksItsShards(t *testing.T) {
	const text, edited = "a b\nb c\nc a\na c\n", "a b\nb c\nc a\na b\n"
	shard := func(text string, k, n int) string {
		return counted(t, Input{Text: textInput(t, text).Text, Shard: k, Shards: n}, 2)
	}
	one, two, three := shard(text, 1, 3), shard(text, 2, 3), shard(text, 3, 3)
	unstamped := func(counts string) string { return counts[strings.Index(counts, "\n")+1:] }
	normalized := counted(t, Input{Text: textInput(t, text).Text, Shard: 3, Shards: 3, Normalize: true}, 2)
	for name, c := range map[string]struct {
		files          []string
		fault, warning string
	}{
		"whole":       {files: []string{three, one, two}},
		"joined":      {files: []string{one + two, three}},
		"other ends":  {files: []string{one, two, shard("\ufeff"+strings.ReplaceAll(text, "\n", "\r\n"), 3, 3)}},
		"two texts":   {files: []string{one, two, three, shard(edited, 1, 2), shard(edited, 2, 2)}},
		"all twice":   {files: []string{one, two, three, one, two, three}},
		"no stamps":   {files: []string{unstamped(one), unstamped(two)}},
		"some stamps": {files: []string{one, two, unstamped(three)}, warning: "lacks 3/3"},
		"stale":       {files: []string{one, two, shard(edited, 3, 3)}, fault: "has 1 of its 3 shards"},
		"missing":     {files: []string{one, three}, fault: "has 2 of its 3 shards, and lacks 2/3"},
		"repeated":    {files: []string{one, two, two, three}, fault: "shard 2/3 is in both"},
		"left over":   {files: []string{shard(text, 1, 2), shard(text, 2, 2), three}, fault: "lacks 1/3"},
		"normalized":  {files: []string{one, two, normalized}, fault: "-normalized"},
	} {
		t.Run(name, func(t *testing.T) {
			var in Input
			for _, counts := range c.files {
				in.Counts = append(in.Counts, testenv.File(t, "counts", counts))
			}
			warnings := ""
			o := Options{Order: 2, Smoothing: WittenBell, Warn: func(w string) { warnings += w }}
			err := WriteARPA(t.Context(), io.Discard, in, VocabularyOptions{}, o)
			if c.fault == "" {
				require.NoError(t, err)
			} else {
				require.ErrorContains(t, err, c.fault)
			}
			assert.Contains(t, warnings, c.warning)
			assert.Equal(t, c.warning == "", warnings == "")
			in.AnyShards = true
			require.NoError(t, WriteARPA(t.Context(), io.Discard, in, VocabularyOptions{}, o))
		})
	}
}

// A shard of a release must merge with one that is counted now.
func TestAStoredShardMerges(t *testing.T) {
	stored, err := os.ReadFile("testdata/shard-1-of-2.counts")
	require.NoError(t, err)
	text := textInput(t, "a b\nb c\nc a\n")
	second := counted(t, Input{Text: text.Text, Shard: 2, Shards: 2}, 2)
	shards := Input{Counts: []string{testenv.File(t, "1", string(stored)), testenv.File(t, "2", second)}}
	o := Options{Order: 2}
	assert.Equal(t, trained(t, text, VocabularyOptions{}, o), trained(t, shards, VocabularyOptions{}, o))
}
