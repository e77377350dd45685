package main

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"github.com/twopass/twopass/internal/file/atomicfile"
	"github.com/twopass/twopass/internal/file/textio"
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
	wall := time.Since(start).Seconds()
	state := command.ProcessState
	if c.wall == 0 || wall < c.wall {
		c.wall = wall
		c.cpu = (state.UserTime() + state.SystemTime()).Seconds()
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
		err := new(cost).run("go", "build", "-o", b.command, "github.com/twopass/twopass/cmd/twopass")
		if err != nil {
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
	return c.run(b.command, "train", text, "-o", output,
		"--order", strconv.Itoa(order), "--memory", memory, "--temp-dir", b.work)
}

func (b *bench) lmplz(c *cost, text, output string, order int) error {
	return c.run(filepath.Join(os.Getenv("KENLM_BIN"), "lmplz"),
		"-o", strconv.Itoa(order), "-S", "1G", "-T", b.work+"/", "--text", text, "--arpa", output)
}

func (b *bench) speed() error {
	if os.Getenv("KENLM_BIN") == "" {
		return errors.New("set KENLM_BIN to the folder that holds lmplz")
	}
	if err := b.prepare(); err != nil {
		return err
	}
	fmt.Println("| Order | `lmplz -S 1G` | `train --memory 1G` | Speed-up | `train --memory 256M` | Same bytes |")
	fmt.Println("|---|---|---|---|---|---|")
	for _, order := range b.orders {
		if err := b.speedRow(order); err != nil {
			return err
		}
	}
	return nil
}

// speedRow runs the programs in turns. Each output is removed before the next run.
func (b *bench) speedRow(order int) error {
	text := b.file("en.txt")
	model := b.file("model.arpa")
	var theirs, ours, small cost
	same := true
	for range b.rounds {
		if err := b.train(&ours, text, model, order, "1G"); err != nil {
			return err
		}
		oursSum, err := checksumAndRemove(model)
		if err != nil {
			return err
		}
		if err := b.train(&small, text, model, order, "256M"); err != nil {
			return err
		}
		smallSum, err := checksumAndRemove(model)
		if err != nil {
			return err
		}
		same = same && oursSum == smallSum
		if err := b.lmplz(&theirs, text, model, order); err != nil {
			return err
		}
		if err := os.Remove(model); err != nil {
			return err
		}
	}
	fmt.Printf("| %d | %v | %v | %.1fx | %v | %v |\n", order, theirs, ours, theirs.wall/ours.wall, small, same)
	return nil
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
	fmt.Println("| Order | The text | Ten times the text | Wall time grows | CPU time grows |\n|---|---|---|---|---|")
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
		fmt.Printf("| %d | %v | %v | %.1fx | %.1fx |\n",
			order, small, large, large.wall/small.wall, large.cpu/small.cpu)
	}
	return nil
}
