package main

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass"
)

// addStreamFlags is for the commands that run the second pass on utterances.
func addStreamFlags(c *cobra.Command, speakers, customWords *string) {
	f := c.Flags()
	f.StringVar(speakers, "utt2spk", "", "`file` that maps utterances to streams (default: the id up to its last -)")
	f.StringVar(customWords, "custom-words", "", "`file` of new words, hot phrases and class members")
}

// addModelFlags gives their flags to the commands that can read another tool's n-gram model.
func (a *app) addModelFlags(root *cobra.Command) {
	for _, c := range root.Commands() {
		switch c.Name() {
		case "build", "decode", "draw", "export", "homophones", "inspect", "rescore", "score", "tune":
			f := c.Flags()
			f.StringVar(&a.unknownWord, "unknown-word", "", "the `word` that stands for <unk> in an ARPA model")
			f.BoolVar(&a.clampPositive, "clamp-positive", false, "read an ARPA model's positive log probabilities as 0")
		}
	}
}

// addResourceFlags is for the commands that count n-grams.
func addResourceFlags(c *cobra.Command, r *twopass.Resources) {
	f := c.Flags()
	f.Var(&memoryFlag{&r.Memory, "1G"}, "memory", "memory to use before spilling to disk, such as 256M or 4G")
	f.IntVar(&r.Threads, "threads", 0, "threads to use (default: one a core)")
	f.StringVar(&r.TempDir, "temp-dir", "", "`directory` to spill to (default: $TMPDIR or /tmp)")
}

// memoryFlag is a number of bytes, written with a binary unit as sort and Slurm do.
type memoryFlag struct {
	bytes *int64
	text  string
}

var memorySize = regexp.MustCompile(`^(\d{1,18}(?:\.\d+)?) ?(?:([KMGT])I?)?B?$`)
var memoryUnits = map[string]float64{"": 1, "K": 1 << 10, "M": 1 << 20, "G": 1 << 30, "T": 1 << 40}

func (m *memoryFlag) Set(text string) error {
	var bytes float64
	if match := memorySize.FindStringSubmatch(strings.ToUpper(text)); match != nil {
		bytes, _ = strconv.ParseFloat(match[1], 64) // the pattern admits only numbers
		bytes *= memoryUnits[match[2]]
	}
	if bytes < 1 || bytes > 1<<60 {
		return errors.New("give a size such as 256M or 1.5G")
	}
	*m.bytes = int64(bytes)
	m.text = text
	return nil
}

func (m *memoryFlag) String() string { return m.text }

func (*memoryFlag) Type() string { return "size" }

// shardFlag is the value of --shard K/N. Both numbers are 0 without the flag.
type shardFlag struct{ index, count int }

func (s *shardFlag) Set(value string) error {
	k, n, _ := strings.Cut(value, "/")
	index, indexErr := strconv.Atoi(k)
	count, countErr := strconv.Atoi(n)
	if indexErr != nil || countErr != nil || index < 1 || index > count {
		return errors.New("give K/N with K from 1 to N, such as 3/8")
	}
	s.index, s.count = index, count
	return nil
}

func (s *shardFlag) String() string {
	if s.count == 0 {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.index, s.count)
}

func (*shardFlag) Type() string { return "K/N" }
