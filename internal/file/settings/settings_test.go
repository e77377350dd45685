package settings

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/testkit/testenv"
)

type example struct {
	Names []string `toml:"names"`
	Cache struct {
		Size   int     `toml:"size"`
		Decay  string  `toml:"decay"`
		Weight float64 `toml:"weight"`
		Cuts   []int   `toml:"cuts"`
	} `toml:"cache"`
}

func TestErrorsNameTheLineAndTheKey(t *testing.T) {
	for text, want := range map[string]string{
		"[cache]\nsise = 3\n":           ":2: unknown key cache.sise; the keys there are size, decay, weight, cuts",
		"\n[kache]\nsize = 3\n":         ":2: unknown key kache; the keys there are names, cache",
		"[cache]\n\nsize = 'big'\n":     ":3: cache.size must be a whole number",
		"names = 'a'\n":                 ":1: names must be a list in brackets, each item a quoted string",
		"[cache]\ndecay = linear\n":     `in "decay = linear"`,
		"[cache]\nsize = 1\nsize = 2\n": "size",
	} {
		require.ErrorContains(t, ReadFile(testenv.File(t, "r.toml", text), textio.Options{}, new(example)), want)
	}
}

func TestSetNeedsNoQuotesOrBrackets(t *testing.T) {
	var got, want example
	for _, entry := range []string{"names=a b,c", "cache.size = 3", "cache.decay=1", "cache.weight=2", "cache.cuts=0,1"} {
		require.NoError(t, Set(entry, &got))
	}
	want.Names, want.Cache.Size, want.Cache.Decay, want.Cache.Weight, want.Cache.Cuts = []string{"a b", "c"}, 3, "1", 2, []int{0, 1}
	require.Equal(t, want, got)
	require.ErrorContains(t, Set("cache.sise=3", &got), "unknown key cache.sise")
	require.ErrorContains(t, Set("size", &got), "key=value")
}

func FuzzSettings(f *testing.F) {
	f.Add("names = ['a']\n[cache]\nsize = 3\n")
	f.Add("cache.cuts=1,2")
	f.Fuzz(func(t *testing.T, text string) {
		var v example
		if _, err := decodeStrictly([]byte(text), &v); err == nil || Set(text, &v) == nil {
			_, err := Encode(v)
			require.NoError(t, err)
		}
	})
}
