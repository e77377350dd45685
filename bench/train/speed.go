package main

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"github.com/twopass/twopass/internal/file/atomicfile"
	"github.com/twopass/twopass/internal/file/textio"
)

const (
	leastSpeedup = 2
	mostPeakMB   = 350 // under --memory 256M
)

// cost is the least time, and the most memory, that some runs of a program took.
type cost struct {
	wall, cpu, peakMB float64
}

func (c *cost) run(program string, args ...string) error {
	command := exec.Command(program, args...)
	start := time.Now()
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", program, err, output)
	}
	wall, state := time.Since(start).Seconds(), command.ProcessState
	if c.wall == 0 || wall < c.wall {
		c.wall, c.cpu = wall, (state.UserTime() + state.SystemTime()).Seconds()
	}
	c.peakMB = max(c.peakMB, float64(state.SysUsage().(*syscall.Rusage).Maxrss)*1024/1e6)
	return nil
}

func (c cost) String() string {
	return fmt.Sprintf("%.1f s (%.1f s CPU), %.0f MB", c.wall, c.cpu, c.peakMB)
}

// prepare builds the command and unpacks the English text.
func (b *bench) prepare() error {
	if b.command == "" {
		b.command = b.file("twopass")
		if err := new(cost).run("go", "build", "-o", b.command, "github.com/twopass/twopass/cmd/twopass"); err != nil {
			return err
		}
	}
	if _, err := os.Stat(b.file("en.txt")); err == nil {
		return nil
	}
	r, err := textio.Open(b.text("en", "train"), textio.Options{})
	if err != nil {
		return err
	}
	defer r.Close()
	return atomicfile.Write(context.Background(), b.file("en.txt"), func(w io.Writer) error {
		for r.Scan() {
			if len(r.Line()) > 0 { // to lmplz, an empty line is a sentence
				fmt.Fprintf(w, "%s\n", r.Line())
			}
		}
		return r.Err()
	})
}

func (b *bench) train(c *cost, text, output string, order int, memory string) error {
	return c.run(b.command, "train", text, "-o", output, "--order", strconv.Itoa(order), "--memory", memory, "--temp-dir", b.work)
}

func (b *bench) speed() error {
	if os.Getenv("KENLM_BIN") == "" {
		return errors.New("set KENLM_BIN to the folder that holds lmplz")
	}
	if err := b.prepare(); err != nil {
		return err
	}
	lmplz, text, model := filepath.Join(os.Getenv("KENLM_BIN"), "lmplz"), b.file("en.txt"), b.file("model.arpa")
	var misses error
	fmt.Println("| Order | lmplz -S 1G | train --memory 1G | Speed-up | train --memory 256M | Same bytes |\n|---|---|---|---|---|---|")
	for _, order := range b.orders {
		var theirs, ours, small cost
		var sums [3]uint32
		for range b.rounds {
			for i, run := range []func() error{
				func() error { return b.train(&ours, text, model, order, "1G") },
				func() error { return b.train(&small, text, model, order, "256M") },
				func() error {
					return theirs.run(lmplz, "-o", strconv.Itoa(order), "-S", "1G", "-T", b.work+"/", "--text", text, "--arpa", model)
				},
			} {
				err := run()
				if err == nil {
					sums[i], err = checksumAndRemove(model)
				}
				if err != nil {
					return err
				}
			}
		}
		speedup, same := theirs.wall/ours.wall, sums[0] == sums[1]
		fmt.Printf("| %d | %v | %v | %.1fx | %v | %v |\n", order, theirs, ours, speedup, small, same)
		if speedup < leastSpeedup || small.peakMB >= mostPeakMB || !same {
			misses = errors.Join(misses, fmt.Errorf("order %d misses a floor", order))
		}
	}
	return misses
}

func checksumAndRemove(path string) (uint32, error) {
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	sum := crc32.NewIEEE()
	_, err = io.Copy(sum, file)
	return sum.Sum32(), errors.Join(err, file.Close(), os.Remove(path))
}

func (b *bench) scale() error {
	if err := b.prepare(); err != nil {
		return err
	}
	if _, err := os.Stat(b.file(grownText)); err != nil {
		// In another process, since a child's peak memory starts from its parent's.
		if err := new(cost).run(os.Args[0], "-work", b.work, "grow"); err != nil {
			return err
		}
	}
	const tokens = 8.9e6 // of the English text, near enough for a logarithm
	bound := growth * math.Log(growth*tokens) / math.Log(tokens)
	var misses error
	fmt.Println("| Order | The text | Ten times the text | Time grows | n log n grows |\n|---|---|---|---|---|")
	for _, order := range b.orders {
		var small, large cost
		for range b.rounds {
			err := errors.Join(
				b.train(&small, b.file("en.txt"), os.DevNull, order, "256M"),
				b.train(&large, b.file(grownText), os.DevNull, order, "256M"))
			if err != nil {
				return err
			}
		}
		fmt.Printf("| %d | %v | %v | %.1fx | %.1fx |\n", order, small, large, large.wall/small.wall, bound)
		if large.wall/small.wall > bound || large.peakMB >= mostPeakMB {
			misses = errors.Join(misses, fmt.Errorf("order %d misses a floor", order))
		}
	}
	return misses
}
