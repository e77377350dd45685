package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
)

const sailARPA = "\\data\\\nngram 1=6\n\\1-grams:\n-99 <s>\n-0.5 </s>\n-2 <unk>\n-0.4 the\n-1 sail\n-1.1 sale\n\\end\\\n"

// slots returns an SLF lattice. Each argument lists the rivals of half a second as word:acoustic.
func slots(rivals ...string) string {
	text, links := "VERSION=1.0\nI=0 t=0\n", ""
	for i, slot := range rivals {
		text += fmt.Sprintf("I=%d t=%v\n", i+1, float64(i+1)/2)
		for rival := range strings.FieldsSeq(slot) {
			word, score, _ := strings.Cut(rival, ":")
			links += fmt.Sprintf("J=%d S=%d E=%d W=%s a=%s\n", strings.Count(links, "\n"), i, i+1, word, score)
		}
	}
	return text + links
}

func latticeFolder(t *testing.T, files map[string]string) string {
	t.Helper()
	folder := t.TempDir()
	for name, text := range files {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	return folder
}

func sailModel(t *testing.T, with string) string {
	t.Helper()
	model := filepath.Join(t.TempDir(), "sail.tpm")
	succeed(t, "build", "--lm", testenv.File(t, "sail.arpa", sailARPA), "--with", with, "-o", model)
	return model
}

// In these, only a stream that has heard "sale" prefers it.
var (
	heardSale  = slots("sale:0", "sale:0")
	sailOrSale = slots("the:0", "sail:0 sale:0")
)

func TestRescoreStreamsRememberTheirOwnUtterances(t *testing.T) {
	model := sailModel(t, "word-cache")
	folder := latticeFolder(t, map[string]string{"a-2.slf": heardSale, "a-10.slf": sailOrSale, "b-1.slf": sailOrSale, ".hidden": "x"})
	all := succeed(t, "rescore", model, folder)
	assert.Equal(t, "a-10 the sale\na-2 sale sale\nb-1 the sail\n", all)
	assert.Equal(t, all, succeed(t, "rescore", model, folder, "--threads", "1"))
	assert.Equal(t, all, succeed(t, "rescore", model, folder, "--shard", "1/2")+succeed(t, "rescore", model, folder, "--shard", "2/2"))
	assert.Empty(t, succeed(t, "rescore", model, folder, "--shard", "3/3"))
	speakers := testenv.File(t, "utt2spk", "a-2 x\nb-1 x\na-10 y\n")
	assert.Equal(t, "a-10 the sail\na-2 sale sale\nb-1 the sale\n", succeed(t, "rescore", model, folder, "--utt2spk", speakers))
}

func TestRescoreShardsAnArchive(t *testing.T) {
	archive := testenv.File(t, "all.slf", "UTTERANCE=c\n"+sailOrSale+"UTTERANCE=b\n"+heardSale+"UTTERANCE=a\n"+heardSale)
	assert.Equal(t, "a sale sale\nc the sail\n", succeed(t, "rescore", sailModel(t, "none"), archive, "--shard", "1/2"))
}

func TestRescoreWritesTheRestWhenALatticeIsBad(t *testing.T) {
	folder := latticeFolder(t, map[string]string{
		"a.slf": sailOrSale, "b.slf": sailOrSale + "J=9 S=1 E=1 W=the\n", "c.slf": "", "d.slf": heardSale, "d.lat": heardSale,
	})
	model, output := sailModel(t, "none"), filepath.Join(t.TempDir(), "out")
	for _, shard := range []string{"1/1", "1/2"} {
		_, stderr, status := execute(t, "rescore", model, folder, "absent.slf", "-o", output, "--shard", shard)
		assert.Equal(t, exitBadInput, status)
		for _, want := range []string{"c.slf: the file is empty", "absent.slf", "utterance d is also in"} {
			assert.Contains(t, stderr, want)
		}
	}
	stdout, stderr, _ := execute(t, "rescore", model, folder)
	assert.Equal(t, "a the sail\nd sale sale\n", stdout)
	assert.Contains(t, stderr, "utterance b: the graph has a cycle")

	before, err := os.ReadFile(output)
	require.NoError(t, err)
	require.NotEmpty(t, before)
	_, _, status := execute(t, "rescore", model, "absent.slf", "-o", output)
	assert.Equal(t, exitBadInput, status)
	after, err := os.ReadFile(output)
	require.NoError(t, err)
	assert.Equal(t, before, after)
}

func TestRescoreFormats(t *testing.T) {
	model, file := sailModel(t, "none"), testenv.File(t, "u.slf", sailOrSale)
	output := func(args ...string) string {
		return succeed(t, slices.Concat([]string{"rescore", model, file}, args)...)
	}
	assert.Equal(t, "u-1 the sail\nu-2 the sale\n", output("--nbest", "5"))
	assert.Equal(t, "u the sail\n", output("--mbr"))
	// 1 / (1 + 10^-0.1) = 0.5573, and 9.5 × ln 10^-1.9 − 2 × 0.63 = -42.8217
	assert.Equal(t, "u 1 0.000 0.500 the 1.0000\nu 1 0.500 0.500 sail 0.5573\n", output("--format", "ctm"))
	assert.Equal(t, "id\trank\tscore\tacoustic\tvisual\tlm\tngram\twords\nu\t1\t-42.8217\t0.0000\t0.0000\t-4.3749\t-4.3749\tthe sail\n", output("--format", "scores"))
	var result struct {
		Text  string
		Words []struct{ Confidence float64 }
		NBest []struct{ Models map[string]float64 }
	}
	require.NoError(t, json.Unmarshal([]byte(output("--format", "json", "--nbest", "2")), &result))
	assert.Equal(t, "the sail", result.Text)
	assert.InDelta(t, 0.5573, result.Words[1].Confidence, 1e-4)
	assert.InDelta(t, -4.6052, result.NBest[1].Models["ngram"], 1e-4)
	for _, format := range []string{"slf", "kaldi", "kaldi-expanded", "sphinx", "julius"} {
		again := testenv.File(t, "u.lat", output("--format", format))
		assert.Equal(t, "u-1 the sail\nu-2 the sale\n", succeed(t, "rescore", model, again, "--nbest", "5"), format)
	}
}

func TestRescoreNotesCaseAndCoverage(t *testing.T) {
	stdout, stderr, status := execute(t, "rescore", sailModel(t, "none"), testenv.File(t, "u.slf", slots("THE:0", "SAIL:0 SEIL:0 ZEIL:0")))
	assert.Zero(t, status)
	assert.Equal(t, "u THE SAIL\n", stdout)
	for _, want := range []string{"2 of 4 word arcs were matched by folding", "lacks the words of 2 of 4", "coverage: 50.00%"} {
		assert.Contains(t, stderr, want)
	}
}

func TestRescoreFailsOnlyTheUtteranceThatPassesTheMemoryBound(t *testing.T) {
	long := testenv.File(t, "u-1.slf", slots(slices.Repeat([]string{"sail:0 sale:0"}, 2000)...))
	short := testenv.File(t, "u-2.slf", sailOrSale)
	stdout, stderr, status := execute(t, "rescore", sailModel(t, "none"), long, short, "--max-memory", "100K")
	assert.Equal(t, 1, status)
	assert.Equal(t, "u-2 the sail\n", stdout)
	assert.Contains(t, stderr, "utterance u-1: the lattice is too large for the bound on memory")
}

func TestRescoreTakesCustomWords(t *testing.T) {
	custom := testenv.File(t, "words", "hot:1 the sale\n")
	assert.Equal(t, "u the sale\n", succeed(t, "rescore", sailModel(t, "none"), testenv.File(t, "u.slf", sailOrSale), "--custom-words", custom))
}

func TestRescoreAddsHomophones(t *testing.T) {
	sets := testenv.File(t, "sets", "sail sale\n")
	assert.Equal(t, "u sail sail\n", succeed(t, "rescore", sailModel(t, "none"), testenv.File(t, "u.slf", heardSale), "--sets", sets))
}

func TestRescoreRefusesBadFlags(t *testing.T) {
	for _, flags := range []string{
		"--lm-scale -1", "--word-penalty NaN", "--beam -1", "--history -1", "--max-work -1", "--nbest -1", "--format x",
		"--nbest 2 --format ctm", "--slf-dialect x", "--frame-rate 0", "--threads -1", "--shard 0/2",
	} {
		_, _, status := execute(t, append([]string{"rescore", "model", "lattice"}, strings.Fields(flags)...)...)
		assert.Equal(t, exitBadUsage, status, flags)
	}
}

func TestTuneStoresWeightsThatFlagsOverride(t *testing.T) {
	// The header's scale is too low for the model to overrule the acoustics.
	files, reference := map[string]string{}, ""
	for i := range 10 {
		files[fmt.Sprintf("u%d.slf", i)] = "lmscale=1\n" + slots("the:-7 seil:0", "sail:-20 the:-40")
		reference += fmt.Sprintf("u%d the sail\n", i)
	}
	folder, tuned := latticeFolder(t, files), filepath.Join(t.TempDir(), "tuned.tpm")
	for _, with := range []string{"none", "word-cache"} {
		model := sailModel(t, with)
		assert.NotEqual(t, reference, succeed(t, "rescore", model, folder))
		report := succeed(t, "tune", model, folder, "--ref", testenv.File(t, "ref", reference), "-o", tuned, "--mbr")
		assert.Contains(t, report, "tuned: WER 0.00%")
		assert.Equal(t, reference, succeed(t, "rescore", tuned, folder))
		assert.NotEqual(t, reference, succeed(t, "rescore", tuned, folder, "--lm-scale", "1"))
		assert.Contains(t, succeed(t, "inspect", tuned), "mbr = true")
	}
	_, stderr, status := execute(t, "tune", tuned, folder, "--ref", testenv.File(t, "ref", "other words\n"), "-o", tuned)
	assert.Equal(t, exitBadInput, status)
	assert.Contains(t, stderr, "has none of the lattices' ids")
}

func TestTuneLearnsTheTranscriptsSpelling(t *testing.T) {
	// No scale or penalty prefers "sale", but the transcripts always do.
	files, reference := map[string]string{}, ""
	for i := range 10 {
		files[fmt.Sprintf("u%d.slf", i)] = sailOrSale
		reference += fmt.Sprintf("u%d the sale\n", i)
	}
	folder, tuned := latticeFolder(t, files), filepath.Join(t.TempDir(), "tuned.tpm")
	report := succeed(t, "tune", testenv.File(t, "arpa", sailARPA), folder, "--ref", testenv.File(t, "ref", reference), "-o", tuned)
	assert.Regexp(t, `"sale" +bias \+2.40`, report)
	assert.Equal(t, reference, succeed(t, "rescore", tuned, folder))
}

func TestSearchRecipeNamesABadKey(t *testing.T) {
	_, stderr, status := execute(t, "build", "--lm", "x", "-o", filepath.Join(t.TempDir(), "m"), "--set", "search.lm_scale=-2")
	assert.NotZero(t, status)
	assert.Contains(t, stderr, "search.lm_scale")
}

func TestWERReport(t *testing.T) {
	reference := testenv.File(t, "ref", "a-1 raise the sail\nb-1 now\nb-2 go\n")
	hypothesis := testenv.File(t, "hyp", "a-1 RAISE sale\nb-1 now then\nc-1 extra\n")
	stdout, stderr, status := execute(t, "wer", reference, hypothesis, "--alignments", "--speakers", "--baseline", reference)
	require.Zero(t, status)
	for _, want := range []string{
		"a-1\nREF: raise the sail\nHYP: RAISE *** sale\n           D   S\n", "b           2      2    0    1    1  100.00%",
		"WER 80.00%: 4 errors in 5 words (1 substitutions, 2 deletions, 1 insertions)", "baseline's 0.00%: +80.00 points",
	} {
		assert.Contains(t, stdout, want)
	}
	assert.Contains(t, stderr, "such as b-2; their words count as deleted")
	assert.Contains(t, stderr, "such as c-1; they are not counted")
	var report map[string]any
	require.NoError(t, json.Unmarshal([]byte(succeed(t, "wer", reference, hypothesis, "--json")), &report))
	assert.InDelta(t, 80, report["wer"], 1e-9)
}

// PocketSphinx's own model, searched exactly, must do about as PocketSphinx did.
func TestRescoreRealLatticesWithTheDecodersModel(t *testing.T) {
	folder, hypotheses := testenv.Data(t, "speech/en/test"), filepath.Join(t.TempDir(), "hyp")
	succeed(t, "rescore", testenv.PocketSphinxModel(t, "en-us.lm.bin"), filepath.Join(folder, "lattices"), "-o", hypotheses)
	var report struct{ WER float64 }
	require.NoError(t, json.Unmarshal([]byte(succeed(t, "wer", filepath.Join(folder, "text"), hypotheses, "--json")), &report))
	assert.InDelta(t, 24.78, report.WER, 0.2)
}
