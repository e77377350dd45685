package main

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
)

type scoredPath struct {
	Text                string
	Score, Acoustic, LM float64
	Scores              map[string]float64
}

func TestNamedScoresAddUpAndAdaptationIsTheGainOverAFreshStream(t *testing.T) {
	model := filepath.Join(t.TempDir(), "model.tpm")
	succeed(t, "build", "-o", model, "--text", example("train.txt"), "--with", "caches")
	const header, first = "id acoustic lm gpt words\n", "u-1 0 0 0 the crew raised the sail\n"
	const second = "u-2 -1 -9 -4 The crew — raised the sail!\nu-2 -2 -7 -3 The zorg raised, the sale.\n"
	last := func(list string) []scoredPath {
		lines := strings.Split(succeed(t, "rescore", model, testenv.File(t, "list.txt", list), "--normalize",
			"--lm-scale", "2", "--word-penalty", "1", "--nbest", "2", "--format", "json",
			"--weight", "gpt=0.5,first-lm=0.25,adaptation=3", "--weight", "unknown=-6,acoustic=4"), "\n")
		var r struct {
			scoredPath
			NBest []scoredPath
		}
		require.NoError(t, json.Unmarshal([]byte(lines[len(lines)-2]), &r))
		return append(r.NBest, r.scoredPath)
	}
	adapted, fresh := last(header+first+second), last(header+second)
	require.Len(t, adapted, 3)
	assert.Equal(t, "The crew — raised the sail!", adapted[2].Text)
	assert.Equal(t, "The zorg raised, the sale.", adapted[1].Text)
	assert.InDeltaMapValues(t, map[string]float64{"gpt": -3, "first-lm": -7, "unknown": 1, "adaptation": 0},
		fresh[1].Scores, 1e-9)
	for i, p := range adapted {
		named := 0.5*p.Scores["gpt"] + 0.25*p.Scores["first-lm"] + 3*p.Scores["adaptation"] - 6*p.Scores["unknown"]
		assert.InDelta(t, 4*p.Acoustic+2*p.LM+5+named, p.Score, 1e-6)
		assert.InDelta(t, p.LM-fresh[i].LM, p.Scores["adaptation"], 1e-6)
		assert.NotZero(t, p.Scores["adaptation"])
	}
}

func TestTuneLearnsAndStoresTheWeightOfAColumn(t *testing.T) {
	model, tuned := filepath.Join(t.TempDir(), "model.tpm"), filepath.Join(t.TempDir(), "tuned.tpm")
	succeed(t, "build", "-o", model, "--text", example("train.txt"))
	rows, said := "id acoustic gpt words\n", ""
	for i := 10; i < 50; i++ { // only gpt, in units of its own, knows what was said
		gpt := 1000 * (i%2*2 - 1)
		rows += fmt.Sprintf("u%d -1 0 The sail.\nu%d -1.%d %d The sale.\n", i, i, i, gpt)
		said += fmt.Sprintf("u%d The %s.\n", i, []string{"sail", "sale"}[i%2])
	}
	list := testenv.File(t, "list.txt", rows)
	succeed(t, "tune", model, list, "--normalize", "--ref", testenv.File(t, "said.txt", said), "-o", tuned)
	assert.Equal(t, said, succeed(t, "rescore", tuned, list))
	assert.NotEqual(t, said, succeed(t, "rescore", tuned, list, "--weight", "gpt=0"))
}
