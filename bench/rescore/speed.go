package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/pass2"
)

// timed runs a program on one thread, discards its output and returns its processor time.
func timed(name string, args ...string) (time.Duration, error) {
	c := exec.Command(name, args...)
	c.Env = append(os.Environ(), "GOMAXPROCS=1")
	if err := c.Run(); err != nil {
		return 0, fmt.Errorf("%s: %w", name, err)
	}
	return c.ProcessState.UserTime() + c.ProcessState.SystemTime(), nil
}

func median(runs int, name string, args ...string) (time.Duration, error) {
	times := make([]time.Duration, runs)
	for i := range times {
		var err error
		if times[i], err = timed(name, args...); err != nil {
			return 0, err
		}
	}
	return middle(times), nil
}

func (l *lab) buildCommand() error {
	if l.command == "" {
		l.command = filepath.Join(l.work, "twopass")
		if out, err := exec.Command("go", "build", "-o", l.command, "./cmd/twopass").CombinedOutput(); err != nil {
			return fmt.Errorf("run this from the repository's root: %w: %s", err, out)
		}
	}
	return nil
}

// speed times the whole rescore command on the test lattices.
func (l *lab) speed() error {
	if err := l.buildCommand(); err != nil {
		return err
	}
	files, err := filepath.Glob(l.speech("test", "lattices/*"))
	if err != nil {
		return err
	}
	zcat, err := median(5, "zcat", files...)
	if err != nil {
		return err
	}
	decoder, err := l.pocketSphinxTime()
	if err != nil {
		return err
	}
	fmt.Println("| Program | CPU seconds | Times zcat | Share of PocketSphinx |\n|---|---|---|---|")
	row := func(name string, t time.Duration) {
		fmt.Printf("| %s | %.2f | %.1f | %.2f%% |\n",
			name, t.Seconds(), t.Seconds()/zcat.Seconds(), 100*t.Seconds()/decoder.Seconds())
	}
	row("zcat", zcat)
	row("PocketSphinx decoding the audio", decoder)
	return l.eachTimedSystem(func(s system, _ *pass2.Stream, _ pass2.SearchOptions) error {
		t, err := median(3, l.command, "rescore", l.modelPath(s.file()), l.speech("test", "lattices"))
		row("`rescore`: "+s.title, t)
		return err
	})
}

// pocketSphinxTime returns the processor time of decoding the test audio, without loading the models.
func (l *lab) pocketSphinxTime() (time.Duration, error) {
	files, err := filepath.Glob(l.speech("test", "audio/*.flac"))
	if err != nil {
		return 0, err
	}
	var ids []string
	var all, decoded int
	for i, file := range files {
		flac := exec.Command("flac", "-dcs", "--force-raw-format", "--endian=little", "--sign=signed", file)
		samples, err := flac.Output()
		if err != nil {
			return 0, fmt.Errorf("flac: %w", err)
		}
		all += len(samples)
		if i%max(l.every, 1) == 0 {
			id := strings.TrimSuffix(filepath.Base(file), ".flac")
			ids = append(ids, id+"\n")
			decoded += len(samples)
			if err := os.WriteFile(filepath.Join(l.work, id+".raw"), samples, 0o600); err != nil {
				return 0, err
			}
		}
	}
	decode := func(ids []string) (time.Duration, error) {
		list := filepath.Join(l.work, "ids")
		if err := os.WriteFile(list, []byte(strings.Join(ids, "")), 0o600); err != nil {
			return 0, err
		}
		return timed("pocketsphinx_batch",
			"-hmm", l.sphinx+"/en-us", "-lm", l.sphinx+"/en-us.lm.bin", "-dict", l.sphinx+"/cmudict-en-us.dict",
			"-adcin", "yes", "-cepdir", l.work, "-cepext", ".raw", "-ctl", list,
			"-remove_silence", "no", "-hyp", filepath.Join(l.work, "hyp"))
	}
	loading, err := decode(nil)
	if err != nil {
		return 0, err
	}
	total, err := decode(ids)
	return time.Duration(float64(total-loading) * float64(all) / float64(decoded)), err
}

// zcat times the trigram's rescore command and zcat by turns, so that both meet the same machine.
func (l *lab) zcat() error {
	if err := l.buildCommand(); err != nil {
		return err
	}
	files, err := filepath.Glob(l.speech("test", "lattices/*"))
	if err != nil {
		return err
	}
	return l.with(trainTrigram, func(*twopass.Model, pass2.SearchOptions) error {
		var zcat, rescore []time.Duration
		for range 7 {
			theirs, err := timed("zcat", files...)
			if err != nil {
				return err
			}
			ours, err := timed(l.command, "rescore", l.modelPath(trainTrigram.file()), l.speech("test", "lattices"))
			if err != nil {
				return err
			}
			zcat = append(zcat, theirs)
			rescore = append(rescore, ours)
		}
		theirs, ours := middle(zcat).Seconds(), middle(rescore).Seconds()
		fmt.Println("| zcat, CPU seconds | `rescore` with the trigram | Times zcat |\n|---|---|---|")
		fmt.Printf("| %.2f | %.2f | %.1f |\n", theirs, ours, ours/theirs)
		return nil
	})
}

func middle(times []time.Duration) time.Duration {
	slices.Sort(times)
	return times[len(times)/2]
}
