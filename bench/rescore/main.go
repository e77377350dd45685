// Command rescore measures the second pass on the English speech: word error rates with their
// ablation, the cost of rescoring beside zcat and PocketSphinx, its growth with a lattice's
// length, its memory on the largest inputs, and an hour of live input.
//
//	TWOPASS_DATA=DIR go run ./bench/rescore [-work DIR] [-only REGEXP] [-every N] [PART...]
//
// The parts are wer, search, speed, zcat, length, memory and live; the default is all of them.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"syscall"
	"time"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/eval/wer"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lattice"
)

// A lab knows where the data is and keeps the models that it has built.
type lab struct {
	ctx                context.Context
	data, work, sphinx string
	command            string // the twopass binary
	only               *regexp.Regexp
	every, rounds      int
}

func main() {
	l := &lab{ctx: context.Background(), data: os.Getenv("TWOPASS_DATA")}
	flag.StringVar(&l.work, "work", "", "folder that keeps the models between runs (default: a temporary one)")
	flag.StringVar(&l.sphinx, "sphinx", "/usr/share/pocketsphinx/model/en-us", "folder of PocketSphinx's stock model")
	flag.IntVar(&l.every, "every", 1, "let PocketSphinx decode only every N-th utterance, and scale its time")
	flag.IntVar(&l.rounds, "rounds", 5, "timed rounds of length")
	flag.StringVar(&l.command, "twopass", "", "the command that speed times (default: build it)")
	only := flag.String("only", "", "measure only the systems whose file name matches")
	flag.Parse()
	if err := l.run(*only, flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func (l *lab) run(only string, parts []string) (err error) {
	if l.data == "" {
		return errors.New("set TWOPASS_DATA to the data folder")
	}
	if l.only, err = regexp.Compile(only); err != nil {
		return err
	}
	if l.work == "" {
		if l.work, err = os.MkdirTemp("", "rescore"); err != nil {
			return err
		}
		defer os.RemoveAll(l.work)
	}
	if len(parts) == 0 {
		parts = []string{"wer", "search", "speed", "zcat", "length", "memory", "live"}
	}
	all := map[string]func() error{
		"wer": l.errorRates, "search": l.search, "speed": l.speed, "zcat": l.zcat,
		"length": l.length, "memory": l.memory, "live": l.live,
	}
	for _, part := range parts {
		if all[part] == nil {
			return fmt.Errorf("there is no part %q", part)
		}
		if err := all[part](); err != nil {
			return err
		}
		fmt.Println()
	}
	return nil
}

func (l *lab) speech(split, name string) string {
	return filepath.Join(l.data, "speech", "en", split, name)
}

func (l *lab) transcripts(split, name string) (wer.Transcripts, error) {
	return wer.ReadTranscripts(l.speech(split, name), textio.Options{})
}

// lattices returns a split's lattices in id order.
func (l *lab) lattices(split string) ([]*lattice.Lattice, error) {
	files, err := filepath.Glob(l.speech(split, "lattices/*"))
	if err != nil {
		return nil, err
	}
	var all []*lattice.Lattice
	for _, file := range files {
		lattices, err := lattice.ReadFile(file, lattice.ReadOptions{})
		if err != nil {
			return nil, err
		}
		all = append(all, lattices...)
	}
	return all, nil
}

// cached opens a model in the work folder, building it first if it is not there.
func (l *lab) cached(name string, build func() (*twopass.Model, error)) (*twopass.Model, error) {
	path := l.modelPath(name)
	if _, err := os.Stat(path); err != nil {
		log.Printf("making %s", name)
		m, err := build()
		if err != nil {
			return nil, err
		}
		if err := m.Save(l.ctx, path); err != nil {
			return nil, err
		}
	}
	return twopass.Open(path, twopass.OpenOptions{})
}

func (l *lab) modelPath(name string) string { return filepath.Join(l.work, name+".tpm") }

// cpuTime returns the processor time that this process has used.
func cpuTime() time.Duration {
	var u syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &u); err != nil {
		log.Fatal(err)
	}
	return time.Duration(u.Utime.Nano() + u.Stime.Nano())
}
