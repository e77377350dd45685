package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/testkit/latticetest"
	"github.com/twopass/twopass/pass2"
)

// memory measures the rescore command's peak memory on a dense lattice and on a long N-best list.
func (l *lab) memory() error {
	if err := l.buildCommand(); err != nil {
		return err
	}
	fmt.Println("| Input | Model | CPU seconds | Peak MB | With mapped files |\n|---|---|---|---|---|")
	if err := l.denseLattice(); err != nil {
		return err
	}
	return l.longList()
}

// denseLattice offers 10 of 30 words at each of 32,000 places, to a trigram that has seen every context.
func (l *lab) denseLattice() error {
	r := rand.New(rand.NewPCG(1, 1))
	words := make([]string, 30)
	for i := range words {
		words[i] = fmt.Sprint("w", i)
	}
	var text, slf bytes.Buffer
	for i := range 200_000 {
		text.WriteString(words[r.IntN(len(words))] + " ")
		if i%20 == 19 {
			text.WriteByte('\n')
		}
	}
	textPath := filepath.Join(l.work, "dense.txt")
	if err := os.WriteFile(textPath, text.Bytes(), 0o600); err != nil {
		return err
	}
	m, err := l.cached("dense", func() (*twopass.Model, error) {
		return twopass.Build(l.ctx, twopass.BuildOptions{Text: []string{textPath}, With: []string{"none"}})
	})
	if err != nil {
		return err
	}
	defer m.Close()
	dense := latticetest.Dense(r, words, 32_000, 10)
	fmt.Fprintf(&slf, "VERSION=1.0\nN=%d L=%d\n", len(dense.Times), len(dense.Arcs))
	for i, a := range dense.Arcs {
		fmt.Fprintf(&slf, "J=%d S=%d E=%d W=%s a=%.2f\n", i, a.From, a.To, a.Word, a.Acoustic)
	}
	return l.peak("A lattice of 320,000 arcs, 100 hypotheses a node | A trigram", "dense", slf.Bytes())
}

// longList has 10,000 hypotheses of 30 words, in each of which a fifth of the words are random.
func (l *lab) longList() error {
	text, err := os.ReadFile(l.speech("dev", "text"))
	if err != nil {
		return err
	}
	var words []string
	for line := range strings.Lines(strings.ToLower(string(text))) {
		_, said, _ := strings.Cut(line, " ")
		words = append(words, strings.Fields(said)...)
	}
	r := rand.New(rand.NewPCG(2, 2))
	list := bytes.NewBufferString("id\tacoustic\twords")
	for range 10_000 {
		fmt.Fprintf(list, "\nu\t%f\t", -100-50*r.Float64())
		for _, w := range words[:30] {
			if r.IntN(5) == 0 {
				w = words[r.IntN(len(words))]
			}
			list.WriteString(w + " ")
		}
	}
	return l.with(tunedAuto, func(*twopass.Model, pass2.SearchOptions) error {
		return l.peak("A list of 10,000 hypotheses of 30 words | "+tunedAuto.title, tunedAuto.file(), list.Bytes())
	})
}

var residentKB = regexp.MustCompile(`(?s)VmHWM:\s*(\d+).*RssAnon:\s*(\d+)`)

// peak rescores an input, and watches the process's own memory and all that is resident. The rest is
// the model's file, which all processes share and the system can drop.
func (l *lab) peak(title, model string, input []byte) error {
	path := filepath.Join(l.work, "input")
	if err := os.WriteFile(path, input, 0o600); err != nil {
		return err
	}
	c := exec.Command(l.command, "rescore", l.modelPath(model), path)
	if err := c.Start(); err != nil {
		return err
	}
	var all, own int
	for {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", c.Process.Pid))
		match := residentKB.FindSubmatch(status)
		if match == nil { // it has ended
			break
		}
		all, _ = strconv.Atoi(string(match[1]))
		now, _ := strconv.Atoi(string(match[2]))
		own = max(own, now)
		time.Sleep(2 * time.Millisecond)
	}
	if err := c.Wait(); err != nil {
		return err
	}
	spent := c.ProcessState.UserTime() + c.ProcessState.SystemTime()
	fmt.Printf("| %s | %.1f | %d | %d |\n", title, spent.Seconds(), own*1024/1e6, all*1024/1e6)
	return nil
}
