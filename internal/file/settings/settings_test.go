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
		require.ErrorContains(t, readFile(testenv.File(t, "r.toml", text), textio.Options{}, new(example)), want)
	}
}

func TestSetNeedsNoQuotesOrBrackets(t *testing.T) {
	var got, want example
	for _, entry := range []string{"names=a b,c", "cache.size = 3", "cache.decay=1", "cache.weight=2", "cache.cuts=0,1"} {
		require.NoError(t, set(entry, &got))
	}
	want.Names, want.Cache.Size, want.Cache.Decay, want.Cache.Weight, want.Cache.Cuts = []string{"a b", "c"}, 3, "1", 2, []int{0, 1}
	require.Equal(t, want, got)
	require.ErrorContains(t, set("cache.sise=3", &got), "unknown key cache.sise")
	require.ErrorContains(t, set("size", &got), "key=value")
}

func FuzzSettings(f *testing.F) {
	f.Add("names = ['a']\n[cache]\nsize = 3\n")
	f.Add("cache.cuts=1,2")
	f.Fuzz(func(t *testing.T, text string) {
		var v example
		if _, err := decodeStrictly([]byte(text), &v); err == nil || set(text, &v) == nil {
			_, err := Tables{{Values: &v}}.Encode()
			require.NoError(t, err)
		}
	})
}

func TestStructsShareATable(t *testing.T) {
	type size struct {
		Size int `toml:"size"`
	}
	first := size{1}
	second := struct {
		Rate *float64 `toml:"rate,omitempty"`
	}{}
	tables := Tables{{"a.b", &first}, {"a.b", &second}}
	require.NoError(t, tables.Set("a.b.rate=0.5"))
	require.Equal(t, 0.5, *second.Rate)
	text, err := tables.Encode()
	require.NoError(t, err)
	require.Equal(t, "[a]\n[a.b]\nsize = 1\nrate = 0.5\n", string(text))

	require.ErrorContains(t, append(tables, Table{"a.b", &size{}}).Set("a.b.size=2"), "two settings named size")
	require.ErrorContains(t, append(tables, Table{"a.b.size", &size{}}).Set("a.b.size=2"), "taken by a setting")
	require.ErrorContains(t, Tables{{"a", first}}.Set("a.size=2"), "pointer to a struct")
}
