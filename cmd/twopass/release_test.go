package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/testkit/snapshot"
	"github.com/twopass/twopass/internal/testkit/testenv"
)

func TestReleasedFlags(t *testing.T) {
	var facts []string
	var walk func(c *cobra.Command)
	walk = func(c *cobra.Command) {
		facts = append(facts, c.CommandPath())
		c.LocalFlags().VisitAll(func(f *pflag.Flag) {
			name := c.CommandPath() + " --" + f.Name
			facts = append(facts, name+" "+f.Value.Type())
			if f.Shorthand != "" {
				facts = append(facts, name+" is also -"+f.Shorthand)
			}
		})
		for _, sub := range c.Commands() {
			walk(sub)
		}
	}
	root := newRootCommand(&app{})
	root.InitDefaultVersionFlag()
	walk(root)
	for _, format := range resultFormats {
		facts = append(facts, "twopass rescore --format takes "+format)
	}
	for _, format := range twopass.ExportFormats() {
		facts = append(facts, "twopass export --format takes "+format)
	}
	snapshot.Check(t, "flags", facts)
}

// enterExamples moves to a copy of the demo's files, with a model and a lattice that has visual scores.
// It returns a function that runs a command line there.
func enterExamples(t *testing.T) func(line string) string {
	folder := t.TempDir()
	require.NoError(t, os.CopyFS(folder, os.DirFS(example(""))))
	t.Chdir(folder)
	slf, err := os.ReadFile("lattices/voyage-1.slf")
	require.NoError(t, err)
	visual := strings.ReplaceAll(string(slf), " a=", " visual=-1 a=")
	require.NoError(t, os.WriteFile("visual.slf", []byte(visual), 0o600))
	shell := func(line string) string { return succeed(t, strings.Fields(line)...) }
	shell("build -o model.tpm --text train.txt --lexicon words.dict --with caches")
	return shell
}

// keyFacts names each key at or below a decoded JSON or TOML value, with its type.
func keyFacts(path string, value any) []string {
	var facts []string
	switch value := value.(type) {
	case map[string]any:
		for key, item := range value {
			facts = append(facts, keyFacts(path+"."+key, item)...)
		}
	case []any:
		facts = append(facts, path+" list")
		for _, item := range value {
			facts = append(facts, keyFacts(path+"[]", item)...)
		}
	default:
		facts = append(facts, fmt.Sprintf("%s %T", path, value))
	}
	return facts
}

func TestReleasedJSONKeys(t *testing.T) {
	shell := enterExamples(t)
	var facts []string
	for _, line := range []string{
		"score model.tpm test.txt --json",
		"rescore model.tpm visual.slf --nbest 2 --format json",
		"decode model.tpm emissions/voyage-1.npy --tokens tokens.txt --nbest 2 --format json",
		"rescore model.tpm visual.slf --nbest 2 --weight unknown=-1 --format json",
		"wer reference.txt reference.txt --speakers --alignments --baseline reference.txt --json",
		"mrmr fr/treebank.conllu --json",
	} {
		var object any
		require.NoError(t, json.Unmarshal([]byte(shell(line)), &object), line)
		facts = append(facts, keyFacts(strings.Fields(line)[0]+" ", object)...)
	}
	snapshot.Check(t, "json-keys", facts)
}

func TestReleasedRecipeKeys(t *testing.T) {
	// A stored recipe leaves these keys out unless they are set.
	optional := testenv.File(t, "recipe.toml",
		"[search]\nlm_scale = 9.0\nword_penalty = 1.0\nvisual_scale = 1.0\nword_bias = {sail = 1.0}\n"+
			"normalize = true\nscore_weights = {unknown = -1.0}\n")
	model := filepath.Join(t.TempDir(), "model.tpm")
	succeed(t, "build", "-o", model, "--text", example("train.txt"), "--recipe", optional)
	var recipe map[string]any
	require.NoError(t, toml.Unmarshal([]byte(succeed(t, "inspect", model, "--recipe")), &recipe))
	var facts []string
	for key, value := range recipe {
		facts = append(facts, keyFacts(key, value)...)
	}
	snapshot.Check(t, "recipe-keys", facts)
}

func TestReleasedColumns(t *testing.T) {
	shell := enterExamples(t)
	var facts []string
	// Scores may be corrected, so only their place is held. A CTM's times come from the lattice.
	score := regexp.MustCompile(`[-+]?\d+\.\d{4,}`)
	for _, table := range []struct {
		command, separator string // "" is any run of blanks
		rows               int
	}{
		{"rescore model.tpm visual.slf", "", 1},
		{"rescore model.tpm visual.slf --nbest 2", "", 1},
		{"rescore model.tpm visual.slf --format ctm", " ", 1},
		{"rescore model.tpm visual.slf --format scores", "\t", 2},
		{"decode model.tpm emissions --tokens tokens.txt", "", 1},
		{"score model.tpm test.txt --words", "\t", 1},
		{"count test.txt", "\t", 1},
		{"mrmr fr/treebank.conllu", "", 1},
		{"wer reference.txt reference.txt --speakers", "", 1},
	} {
		rows := strings.Split(score.ReplaceAllString(shell(table.command), "SCORE"), "\n")
		for r, row := range rows[:table.rows] {
			columns := strings.Fields(row)
			if table.separator != "" {
				columns = strings.Split(row, table.separator)
			}
			for c, column := range columns {
				facts = append(facts, fmt.Sprintf("%s: row %d, column %2d: %s", table.command, r+1, c+1, column))
			}
		}
	}
	// Scripts find the lines of these reports by their labels.
	number := regexp.MustCompile(`[-+]?\d+(\.\d+)?( |%|,|;|$)`)
	reports := []string{"score model.tpm test.txt", "wer reference.txt reference.txt --baseline reference.txt"}
	for _, command := range reports {
		for line := range strings.Lines(shell(command)) {
			line = strings.Join(strings.Fields(line), " ")
			facts = append(facts, command+": "+number.ReplaceAllString(line, "N$2"))
		}
	}
	snapshot.Check(t, "columns", facts)
}
