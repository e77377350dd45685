package build

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
)

// untidyARPA returns a model whose n-grams are unsorted, and many of which lack their context or suffix.
func untidyARPA(seed uint64, order, words, tokens int) string {
	random := rand.New(rand.NewPCG(seed, 0))
	text := make([]string, tokens)
	for i := range text {
		text[i] = fmt.Sprint("w", random.IntN(1+random.IntN(words)))
	}
	text = append(text, "<unk>", "<s>", "</s>")
	var header, body strings.Builder
	for n := 1; n <= order; n++ {
		fmt.Fprintf(&body, "\\%d-grams:\n", n)
		listed := map[string]bool{}
		for end := n; end <= len(text); end++ {
			gram := strings.Join(text[end-n:end], " ")
			if !listed[gram] && (n == 1 || random.IntN(10) > 0) {
				listed[gram] = true
				fmt.Fprintf(&body, "-3.%04d\t%s\t-0.%d\n", random.IntN(10000), gram, random.IntN(10))
			}
		}
		fmt.Fprintf(&header, "ngram %d=%d\n", n, len(listed))
	}
	return "\\data\\\n" + header.String() + body.String() + "\\end\\\n"
}

// The sums are those of the sections that the first release wrote, all in memory.
func TestSpillingKeepsTheBytes(t *testing.T) {
	large := testenv.File(t, "large.arpa", untidyARPA(1, 4, 3000, 170_000))
	small := testenv.File(t, "small.arpa", untidyARPA(2, 2, 4000, 5000))
	dev := testenv.File(t, "dev.txt", "w1 w2 w0 w3999 w5\nw0 w0 none w1\n")
	for _, c := range []struct {
		flags Flags
		set   []string
		sum   string
	}{
		{Flags{LM: []string{large}}, nil, "efb7daa4f8390c52"},
		{Flags{LM: []string{large}, Compact: true}, nil, "b4b7ef8dba4f40da"},
		{Flags{LM: []string{large}}, []string{"ngram.max_ngrams=300000"}, "d2b2160fb7e9cf29"},
		{Flags{LM: []string{small, large}, Dev: dev, With: []string{"none"}, Compact: true}, nil, "2add204a466295fc"},
	} {
		m, err := Build(t.Context(), Options{Flags: c.flags, Set: c.set, Memory: 16 << 20, TempDir: t.TempDir()})
		require.NoError(t, err)
		sum := sha256.New()
		for _, name := range []string{componentsSection, interpolationSection, ngramSection} {
			sum.Write(m.Section(name))
		}
		if runtime.GOARCH == "amd64" { // other processors fuse multiplications and additions
			assert.Equal(t, c.sum, fmt.Sprintf("%.8x", sum.Sum(nil)), "%+v", c)
		}
	}
}
