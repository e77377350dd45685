package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// quietTime is how long a command runs before it shows progress.
const quietTime = 300 * time.Millisecond

// A console writes warnings and, on a terminal, one progress bar to standard
// error. It is safe for concurrent use.
type console struct {
	stderr   io.Writer
	terminal bool
	start    time.Time

	mutex sync.Mutex
	stage string
	bar   *progressbar.ProgressBar
}

func newConsole(stderr io.Writer) *console {
	f, ok := stderr.(*os.File)
	return &console{stderr: stderr, terminal: ok && term.IsTerminal(int(f.Fd())), start: time.Now()}
}

func (c *console) warn(message string) { c.note("twopass: warning: " + message) }

// note writes a line that is neither a result nor a warning.
func (c *console) note(line string) { fmt.Fprintln(c.results(c.stderr), line) }

func (c *console) progress(stage string, done, total int64) {
	if !c.terminal || time.Since(c.start) < quietTime {
		return
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.bar == nil || stage != c.stage {
		c.dropBar()
		if total <= 0 {
			total = -1
		}
		c.stage = stage
		c.bar = progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(c.stderr), progressbar.OptionSetDescription(stage),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetWidth(24),
			progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionClearOnFinish())
	}
	_ = c.bar.Set64(done) // a bar that cannot be drawn must not stop the work
}

// clear removes the progress bar.
func (c *console) clear() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.dropBar()
}

func (c *console) dropBar() {
	if c.bar != nil {
		_ = c.bar.Clear()
		c.bar = nil
	}
}

// results returns a writer to w that first takes the bar off the line.
func (c *console) results(w io.Writer) io.Writer { return clearingWriter{c, w} }

type clearingWriter struct {
	console *console
	w       io.Writer
}

func (w clearingWriter) Write(p []byte) (int, error) {
	w.console.mutex.Lock()
	defer w.console.mutex.Unlock()
	w.console.dropBar()
	return w.w.Write(p)
}
