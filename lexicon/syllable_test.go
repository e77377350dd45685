package lexicon

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/testkit/testenv"
)

func visyllablesOf(t *testing.T, d *Dictionary, table string) *Dictionary {
	t.Helper()
	visemes, err := OpenVisemes(table, ReadOptions{})
	require.NoError(t, err)
	v, err := d.Visyllables(SyllableOptions{Visemes: visemes})
	require.NoError(t, err)
	return v
}

func TestSyllables(t *testing.T) {
	for phones, want := range map[string]string{
		"t u d u":             "tu du",
		"p r a t 6":           "pra t6",
		"S t r a d 6":         "Stra d6",
		"ɐ b s t ɹ a t ʊ":     "ɐbs tɹa tʊ",
		"d ɨ ʒ l i ɡ a ɾ":     "dɨʒ li ɡaɾ",
		"a ɡ w ɐ":             "a ɡwɐ",
		"p ɐ i ʃ":             "pɐ iʃ",
		"p a j ʃ":             "pajʃ",
		"ɑ̃ p l w a j e":      "ɑ̃ p_l_w_a j_e",
		"S IH1 NG ER0":        "S_IH1_NG ER0",
		"k ax m p y uw t er":  "k_ax_m p_y_uw t_er",
		"b ʌ t n̩":            "b_ʌ t_n̩",
		"p s t":               "pst",
		"k_B ae_I n_I iy_E":   "k_B_ae_I n_I_iy_E",
		"ah b aw t sp":        "ah b_aw_t",
		"sʲ i tʲ ɪ k oː":      "sʲ_i tʲ_ɪ k_oː",
		"m a i̯ s":            "m_a_i̯_s",
		"p a r t i k u l a r": "par ti ku lar",
	} {
		d, err := dictionaryOf(t, "w "+phones).Syllables(SyllableOptions{})
		require.NoError(t, err, phones)
		assert.Equal(t, []string{"w=" + want}, listing(d))
	}
}

func TestSyllablesKeepPhonesAndHaveOneVowel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		phones := rapid.SliceOfN(rapid.SampledFrom(strings.Fields("a i p t f s m l r j w ŋ")), 1, 12).Draw(t, "phones")
		d, err := (&Dictionary{Entries: []Pronunciation{{Word: "w", Units: phones, Prob: 1}}}).Syllables(SyllableOptions{})
		require.NoError(t, err)
		syllables := d.Entries[0].Units
		require.Equal(t, strings.Join(phones, ""), strings.Join(syllables, ""))
		for _, s := range syllables {
			vowels := strings.Count(s, "a") + strings.Count(s, "i")
			require.True(t, vowels == 1 || vowels == 0 && len(syllables) == 1, "%v", syllables)
		}
	})
}

func TestSyllableOverrides(t *testing.T) {
	d := dictionaryOf(t, "sublinhar s u b l i J a r\nsublime s u b l i m @\n")
	got, err := d.Syllables(SyllableOptions{Overrides: dictionaryOf(t, "sublinhar s u b - l i . J a r")})
	require.NoError(t, err)
	assert.Equal(t, []string{"sublinhar=sub li Jar", "sublime=su bli m@"}, listing(got))

	_, err = d.Syllables(SyllableOptions{Overrides: dictionaryOf(t, "sublime s u b - l i m")})
	assert.ErrorContains(t, err, `"sublime"`)
}

func TestBuiltinVisemes(t *testing.T) {
	portuguese := []string{"tudo=du du", "mapa=pa pa", "papa=pa pa", "mundo=pu du", "pão=pau", "mel=pel", "chave=Za ve"}
	for _, c := range []struct {
		table, dictionary string
		want              []string
	}{
		{"pt", "tudo t u d u\nmapa m a p 6\npapa p a p 6\nmundo m u~ d u\npão p 6~ w~\nmel m E h\nchave S a v @\n<sil> sil", portuguese},
		{"pt", "tudo t u d ʊ\nmapa m a p ɐ\npapa p a p ɐ\nmundo m ũ ŋ d ʊ\npão p ɐ̃ʊ̃\nmel m ɛ ɫ\nchave ʃ a v ɨ", portuguese},
		{"pt", "bem b y j\nmal m a h", []string{"bem=pei", "mal=pal"}},
		{"fr", "bonjour b ɔ̃ ʒ u ʁ\npain p ɛ̃", []string{"bonjour=po Zur", "pain=pe"}},
		{"fr", "bonjour b O~ Z u R\npain p E~", []string{"bonjour=po Zur", "pain=pe"}},
		{"en", "maybe M EY1 B IY0\nbaby B EY1 B IY0\nbaby B EY1 B IH0", []string{"maybe=pei pi", "baby=pei pi"}},
		{"en", "maybe m eɪ b iː\nthough ð əʊ", []string{"maybe=pei pi", "though=Tou"}},
	} {
		assert.Equal(t, c.want, listing(visyllablesOf(t, dictionaryOf(t, c.dictionary), c.table)))
	}
}

const ownVisemes = "# mine\nP1 P2\tlips\nV1 open\nV2 open+round\nX -\nvowel: V1 V2\nplosive: P1 P2 X\n"

func TestOwnVisemes(t *testing.T) {
	d := visyllablesOf(t, dictionaryOf(t, "w P1 V1 X P2 V2\nx X"), textFile(t, ownVisemes))
	assert.Equal(t, []string{"w=lips_open lips_open_round", "x=_"}, listing(d))

	d = visyllablesOf(t, dictionaryOf(t, "pa p a"), textFile(t, "phone viseme\np b\na a\n"))
	assert.Equal(t, []string{"pa=ba"}, listing(d), "a heading changes nothing")
}

func TestVisemeErrors(t *testing.T) {
	for table, want := range map[string]string{
		"p b\na\n":        `:2: "a" stands alone`,
		"p b\np a\n":      `:2: phone "p" already has`,
		"p\tb\tchecked\n": "has 3 columns",
		"p a-b\n":         "cannot name a viseme",
		"# nothing\n":     "no visemes",
		"p p\n?! z\n":     `lacks phone "a" (in "paz")`,
		"p ?! p\na a":     `sonority of phone "?!" (in "paz")`,
	} {
		d := dictionaryOf(t, "paz p a ?!")
		v, err := OpenVisemes(textFile(t, table), ReadOptions{})
		if err == nil {
			_, err = d.Visyllables(SyllableOptions{Visemes: v})
		}
		assert.ErrorContains(t, err, want)
	}

	pt, err := OpenVisemes("pt", ReadOptions{})
	require.NoError(t, err)
	_, err = dictionaryOf(t, "paz p a zz").Visyllables(SyllableOptions{Visemes: pt})
	require.ErrorContains(t, err, `phone "zz" (in "paz")`)
	_, err = OpenVisemes("de", ReadOptions{})
	require.ErrorContains(t, err, "pt, fr and en")
	_, err = new(Dictionary).Visyllables(SyllableOptions{})
	assert.ErrorContains(t, err, "need a viseme table")
}

func TestWholeDictionaries(t *testing.T) {
	for _, language := range []string{"pt", "fr", "en"} {
		t.Run(language, func(t *testing.T) {
			path := filepath.Join(testenv.Data(t, "lexicon"), language+".dict.gz")
			if language == "en" {
				path = testenv.PocketSphinxModel(t, "cmudict-en-us.dict")
			}
			d, err := ReadDictionary(path, ReadOptions{})
			require.NoError(t, err)
			visemes, err := OpenVisemes(language, ReadOptions{})
			require.NoError(t, err)
			syllables, err := d.Syllables(SyllableOptions{Visemes: visemes})
			require.NoError(t, err)
			visyllables := visyllablesOf(t, d, language)
			t.Logf("%d pronunciations, %d phones, %d triphones, %d syllables, %d visyllables", len(d.Entries),
				len(d.Units()), len(d.Triphones().Units()), len(syllables.Units()), len(visyllables.Units()))
			assert.Less(t, len(visyllables.Units()), len(syllables.Units())/2)
			if language == "pt" {
				assert.Subset(t, listing(visyllables), []string{"tudo=du du", "mapa=pa pa", "papa=pa pa"})
			}
		})
	}
}

func FuzzReadVisemes(f *testing.F) {
	f.Add([]byte(ownVisemes))
	f.Add([]byte("p b m\tp\na a\n"))
	d := &Dictionary{Entries: []Pronunciation{{Word: "papa", Units: []string{"p", "a", "p", "a"}, Prob: 1}}}
	f.Fuzz(func(t *testing.T, text []byte) {
		r, err := textio.NewReader(bytes.NewReader(text), "fuzz", textio.Options{})
		if err != nil {
			return
		}
		defer r.Close()
		table, err := readVisemeTable(r)
		if err != nil {
			return
		}
		if v, err := d.Visyllables(SyllableOptions{Visemes: &Visemes{tables: []visemeTable{table}}}); err == nil {
			require.Len(t, v.Entries, 1)
			require.NotContains(t, v.Entries[0].Units, "")
		}
	})
}
