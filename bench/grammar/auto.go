package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/twopass/twopass/internal/file/textio"
)

// usage is what one run of a program took and printed.
type usage struct {
	wall, cpu, peakMB float64
	output            []byte
}

func execute(program string, args ...string) (u usage, err error) {
	command := exec.Command(program, args...)
	var messages strings.Builder
	command.Stderr = &messages
	start := time.Now()
	u.output, err = command.Output()
	if err != nil {
		return u, fmt.Errorf("%s: %w\n%s", program, err, &messages)
	}
	state := command.ProcessState
	u.wall = time.Since(start).Seconds()
	u.cpu = (state.UserTime() + state.SystemTime()).Seconds()
	u.peakMB = float64(state.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
	return u, nil
}

func (b *bench) twopass(args ...string) (usage, error) {
	if b.command == "" {
		b.command = filepath.Join(b.work, "twopass")
		if _, err := execute("go", "build", "-o", b.command, "github.com/twopass/twopass/cmd/twopass"); err != nil {
			return usage{}, err
		}
	}
	return execute(b.command, args...)
}

func (b *bench) model(language, with string) string {
	return filepath.Join(b.work, language+"-"+with+".tpm")
}

// build makes a language's trigram and its auto model, and returns the cost of the second.
func (b *bench) build(language string, more ...string) (usage, error) {
	text := b.text(language, "train")
	if _, err := b.twopass("build", "--text", text, "-o", b.model(language, "none")); err != nil {
		return usage{}, err
	}
	args := []string{"build", "--text", text, "--dev", b.text(language, "dev"), "-o", b.model(language, "auto")}
	if b.treebank {
		args = append(args, "--treebank", b.conllu(language, "train"))
		for _, path := range b.morphs(language) {
			args = append(args, "--morph", path)
		}
	}
	return b.twopass(append(args, more...)...)
}

// score returns the perplexities of the trigram and the auto model, and the least time that each took in some rounds.
func (b *bench) score(language string, rounds int) (perplexity [2]float64, least [2]usage, err error) {
	for round := range rounds {
		for i, with := range []string{"none", "auto"} {
			u, err := b.twopass("score", "--json", b.model(language, with), b.text(language, b.split))
			var result struct{ Perplexity float64 }
			if err == nil {
				err = json.Unmarshal(u.output, &result)
			}
			if err != nil {
				return perplexity, least, err
			}
			if round > 0 {
				u.wall = min(u.wall, least[i].wall)
				u.cpu = min(u.cpu, least[i].cpu)
			}
			perplexity[i] = result.Perplexity
			least[i] = u
		}
	}
	return perplexity, least, nil
}

func (b *bench) auto() error {
	fmt.Println("| Language | Trigram | `--with auto` |\n|---|---|---|")
	for language := range strings.SplitSeq(b.languages, ",") {
		if _, err := b.build(language); err != nil {
			return err
		}
		p, _, err := b.score(language, 1)
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %.2f | %s |\n", language, p[0], against(p[1], p[0]))
	}
	return nil
}

func (b *bench) cost() error {
	lmplz, err := b.lmplz("fr")
	if err != nil {
		return err
	}
	lexicon := filepath.Join(b.data, "lexicon", "fr.dict.gz")
	full, err := b.build("fr", "--lexicon", lexicon)
	if err != nil {
		return err
	}
	p, scoring, err := b.score("fr", 5)
	if err != nil {
		return err
	}
	fmt.Println("| French | Baseline | Full model | Ratio |\n|---|---|---|---|")
	row := func(name string, base, ours float64) {
		fmt.Printf("| %s | %.4g | %.4g | %.2f |\n", name, base, ours, ours/base)
	}
	row("Build against lmplz, wall s", lmplz.wall, full.wall)
	row("Build against lmplz, CPU s", lmplz.cpu, full.cpu)
	row("Build against lmplz, peak MB", lmplz.peakMB, full.peakMB)
	row("Score against the trigram, wall s", scoring[0].wall, scoring[1].wall)
	row("Score against the trigram, CPU s", scoring[0].cpu, scoring[1].cpu)
	row("Perplexity against the trigram", p[0], p[1])
	return nil
}

// lmplz times KenLM's trigram on the unpacked training text.
func (b *bench) lmplz(language string) (usage, error) {
	if os.Getenv("KENLM_BIN") == "" {
		return usage{}, errors.New("set KENLM_BIN to the folder that holds lmplz")
	}
	r, err := textio.Open(b.text(language, "train"), textio.Options{})
	if err != nil {
		return usage{}, err
	}
	defer r.Close()
	text, err := io.ReadAll(r.Raw())
	path := filepath.Join(b.work, language+".txt")
	if err == nil { // to lmplz, an empty line is a sentence
		err = os.WriteFile(path, []byte(strings.ReplaceAll(string(text), "\n\n", "\n")), 0o644)
	}
	if err != nil {
		return usage{}, err
	}
	return execute(filepath.Join(os.Getenv("KENLM_BIN"), "lmplz"),
		"-o", "3", "-S", "1G", "-T", b.work+"/", "--text", path, "--arpa", path+".arpa")
}
