package homophone

import (
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/ngram/estimate"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/ngram"
	"github.com/twopass/twopass/pass2"
)

func frenchRepairer() *Repairer { return french().model.NewRepairer(french().in.Homophones, Options{}) }

func devText() string { return string(must(os.ReadFile("../../../examples/data/fr/dev.txt"))) }

// respell passes each word of a text, with its other spellings, through pick.
func respell(r *Repairer, text string, pick func(word string, others []string) string) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		words := strings.Fields(line)
		for i, word := range words {
			if others := r.Of(word); len(others) > 0 {
				words[i] = pick(word, others)
			}
		}
		out.WriteString(strings.Join(words, " ") + "\n")
	}
	return out.String()
}

func scramble(r *Repairer, text string) string {
	random := rand.New(rand.NewPCG(1, 2))
	return respell(r, text, func(word string, others []string) string {
		return append(others, word)[random.IntN(len(others)+1)]
	})
}

func repairFile(t *testing.T, r *Repairer, text string) string {
	var out strings.Builder
	require.NoError(t, r.RepairFile(t.Context(), &out, testenv.File(t, "text", text)))
	return out.String()
}

// judged returns the trust after each of some texts.
func judged(r *Repairer, texts ...string) (trusts []float64) {
	var in input
	for _, text := range texts {
		r.repair(strings.Split(text, "\n"), &in)
		trusts = append(trusts, in.trust())
	}
	return trusts
}

func TestSpellingsThatSayNothingNewAreIgnored(t *testing.T) {
	r := frenchRepairer()
	blind := must(r.WithTrust(0))
	ngramAlone := must(must(Load(nil, french().in.Base, nil)).NewRepairer(french().in.Homophones, Options{}).WithTrust(0))
	want := repairFile(t, blind, devText())
	for name, text := range map[string]string{
		"random": scramble(r, devText()),
		"wrong":  respell(r, devText(), func(_ string, others []string) string { return others[0] }),
		"most frequent": respell(r, devText(), func(word string, _ []string) string {
			return r.graph.bySpelling[word].forms[0].spelling
		}),
		"n-gram": repairFile(t, ngramAlone, devText()),
	} {
		require.Equal(t, []float64{0}, judged(r, text), name)
		require.Equal(t, want, repairFile(t, r, text), name)
		require.Equal(t, want, repairFile(t, blind, text), name)
	}
}

func TestAGoodTextIsChangedOnlyOnStrongEvidence(t *testing.T) {
	r := frenchRepairer()
	// Nothing says which number is right in the first two lines.
	const doubtful = "pomme\npommes\n"
	blind := repairFile(t, must(r.WithTrust(0)), doubtful)
	require.NotEqual(t, doubtful, blind)
	got := repairFile(t, r, doubtful+"les pomme du jardin étaient rouges\n"+devText())
	require.Equal(t, doubtful+"les pommes du jardin étaient rouges\n"+devText(), got)
	require.True(t, strings.HasPrefix(repairFile(t, r, doubtful+scramble(r, devText())), blind))
}

func TestTrustFollowsTheText(t *testing.T) {
	r := frenchRepairer()
	good, bad := devText(), scramble(r, devText())
	trusts := judged(r, good, bad, bad, good, good, good, good)
	require.Greater(t, trusts[0], usualTrust)
	require.Zero(t, trusts[2])
	require.Positive(t, trusts[6])
}

func TestTrustIsThePriceOfAChange(t *testing.T) {
	r := frenchRepairer()
	s := newSearch(r.graph, r.model)
	slots := []slot{r.graph.slotOfSpelling("deux"), r.graph.slotOfSpelling("pomme")}
	best := s.run(slots, nil)
	other := []uint8{0, 1 - best[1]}
	gain := float64(pathScore(s, slots, best)-pathScore(s, slots, other)) / math.Ln10
	given, repaired := "deux "+slots[1].forms[other[1]].spelling, "deux "+slots[1].forms[best[1]].spelling
	require.Equal(t, repaired, must(r.WithTrust(0.99*gain)).Repair(given))
	require.Equal(t, given, must(r.WithTrust(1.01*gain)).Repair(given))
	for _, trust := range []float64{-1, 101, math.NaN()} {
		_, err := r.WithTrust(trust)
		require.ErrorContains(t, err, "from 0 to 100")
	}
}

func TestConventionsAreKept(t *testing.T) {
	text := testenv.File(t, "text", strings.Repeat("dit -il\nil dit\nla sœur\nles sœurs\nun œuf\nles -pommes\n", 5))
	c := must(corpus.Read([]string{text}, nil, corpus.Options{}))
	words := must(ngram.Compile(must(estimate.FromCorpus(t.Context(), c, estimate.Options{})), ngram.Options{}))
	sets := [][]string{{"il", "-il"}, {"sœur", "sœurs"}, {"oeuf", "œuf"}, {"pomme", "-pomme", "-pommes"}}
	judging := must(Load(nil, pass2.Base{NGram: words}, nil)).NewRepairer(sets, Options{})
	blind := must(judging.WithTrust(0))
	for line, want := range map[string]string{
		"dit il":     "dit il",
		"-il dit":    "-il dit",
		"un oeuf":    "un oeuf",
		"la soeurs":  "la soeur",
		"les SOEUR":  "les SOEURS",
		"les sœur":   "les sœurs",
		"les pomme":  "les pommes",
		"les -Pomme": "les -Pommes",
	} {
		require.Equal(t, want, judging.Repair(line))
		require.Equal(t, want, blind.Repair(line))
	}
	// A text that has both forms and earns no trust has no convention.
	require.Equal(t, "la sœur. un œuf", blind.Repair("la sœur. un oeuf"))
	require.Equal(t, "la sœur. un oeuf", judging.Repair("la sœur. un oeuf"))
	require.Empty(t, blind.Of("il"))
	require.Equal(t, []string{"soeurs"}, blind.Of("soeur"))
	require.Equal(t, []string{"sœurs"}, blind.Of("sœur"))
}
