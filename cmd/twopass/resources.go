package main

import (
	"errors"
	"regexp"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/twopass/twopass"
)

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

func (m *memoryFlag) Set(text string) error {
	invalid := errors.New("give a size such as 256M or 1.5G")
	match := memorySize.FindStringSubmatch(strings.ToUpper(text))
	if match == nil {
		return invalid
	}
	bytes, err := strconv.ParseFloat(match[1], 64)
	if match[2] != "" {
		bytes *= float64(int64(1024) << (10 * strings.Index("KMGT", match[2])))
	}
	if err != nil || bytes < 1 || bytes > 1<<60 {
		return invalid
	}
	*m.bytes, m.text = int64(bytes), text
	return nil
}

func (m *memoryFlag) String() string { return m.text }

func (*memoryFlag) Type() string { return "size" }
