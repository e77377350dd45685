package main

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// The test binary has these crashes, on a goroutine that nothing guards, when this variable names one.
const crashVariable = "TWOPASS_TEST_CRASH"

var sink []byte

var crashes = map[string]func(){
	"panic":  func() { panic("a bug") },
	"nil":    func() { _ = *(*struct{ p *int })(nil).p },
	"memory": func() { sink = make([]byte, 1<<46) },
	"mapping": func() {
		f, _ := os.Create("empty")
		mapped, _ := unix.Mmap(int(f.Fd()), 0, 4096, unix.PROT_READ, unix.MAP_SHARED)
		sink = append(sink, mapped...)
	},
}

func init() {
	if crash := crashes[os.Getenv(crashVariable)]; crash != nil {
		reportCrashesBriefly()
		go crash()
		time.Sleep(time.Minute)
	}
}

// failure runs a script whose last command must fail with one line and the status 1, and returns the line.
func failure(t *testing.T, folder, script string) string {
	t.Helper()
	output := shell(t, folder, "unset GOTRACEBACK\n"+script+` 2>errors >results || echo "$?"; cat errors`)
	require.Regexp(t, "^1\ntwopass: .*\n$", output, script)
	return output
}

func TestACrashIsOneLine(t *testing.T) {
	for crash, want := range map[string]string{
		"panic": "panic: a bug", "nil": "nil pointer", "memory": "out of memory", "mapping": "overwritten while in use",
	} {
		script := fmt.Sprintf("ulimit -v 8000000; %s=%s twopass", crashVariable, crash)
		assert.Contains(t, failure(t, t.TempDir(), script), want)
	}
	dump := shell(t, t.TempDir(), crashVariable+"=panic GOTRACEBACK=all twopass 2>&1 || true")
	assert.Contains(t, dump, "goroutine ")
}

// Each command opens its model and then waits at a named pipe, while the model's file changes.
func TestAModelThatChangesInUseIsAnError(t *testing.T) {
	folder := workspace(t)
	for _, change := range []string{": > m.tpm", "cp other.tpm m.tpm"} {
		for command, input := range map[string]string{
			"rescore m.tpm pipe -o out":                    "lattices/voyage-1.slf",
			"tune m.tpm lattices --ref pipe -o out":        "reference.txt",
			"decode m.tpm pipe --tokens tokens.txt -o out": "emissions/voyage-1.npy",
			"homophones m.tpm test.txt --sets pipe -o out": "fr/sets.txt",
			"score m.tpm pipe":                             "test.txt",
		} {
			script := fmt.Sprintf(`rm -f pipe; mkfifo pipe; cp model.tpm m.tpm; echo old > out
				twopass build -o other.tpm --text train.txt dev.txt --lexicon words.dict --with caches >results 2>&1
				{ %s; cat %s; } > pipe &
				twopass %s`, change, input, command)
			output := shell(t, folder, script+` 2>errors >results || echo "$?"; grep -c goroutine errors || tail -1 errors; cat out`)
			assert.Regexp(t, "^1\n0\ntwopass: .*(while in use|damaged).*\nold\n$", output, "%s: %s", change, command)
		}
	}
}

func TestASmallArchiveThatExpandsHugelyIsRefused(t *testing.T) {
	folder := workspace(t)
	for _, c := range []struct{ head, line, command, want string }{
		{`printf 'VERSION=1.0\nI=0\nI=1\n'`, "J=0 S=0 E=1 W=the", "rescore model.tpm huge.gz -o out", "limit"},
		{":", "a a a a a a a a a a", "build --text huge.gz -o out", "limit"},
		{":", "a AH", "build --text train.txt --lexicon huge.gz -o out", "limit"},
		{":", "u 1 0.0 0.1 a", "wer huge.gz huge.gz", "limit"},
		{"cat model.tpm", "a", "inspect huge.gz", "its header says"},
	} {
		script := fmt.Sprintf(`{ yes '%s' || true; } | head -n 500000 | gzip > part.gz
			{ %s | gzip; cat %s; } > huge.gz
			ulimit -v 3900000; twopass %s`, c.line, c.head, strings.Repeat("part.gz ", 100), c.command)
		assert.Contains(t, failure(t, folder, script), c.want)
	}
}
