package kaldi

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

// An Entry says where an utterance's lattice is, as a line of an .scp list does.
type Entry struct {
	Key, Path string
	Offset    int64
}

var (
	scriptLine  = regexp.MustCompile(`^\s*\S+[ \t]+(\S*[./]\S*:\d+|.*(ark:|\.gz).*\|)[ \t]*(\r|\n|$)`)
	scriptName  = regexp.MustCompile(`\.scp(\.\w+)?$`)
	scriptEntry = regexp.MustCompile(`^\s*(\S+)\s+(\S.*?)(?::(\d{1,18}))?$`)
)

// IsScript reports whether an input is an .scp list, by its name or its first line.
func IsScript(r *textio.Reader) bool {
	return (scriptName.MatchString(r.Name()) || scriptLine.Match(r.Peek())) && r.Kind() == textio.Text
}

// NextEntry reads a line of an .scp list. A bad line does not spoil the next. It returns io.EOF at the end,
// when the caller should check r.Err.
func NextEntry(r *textio.Reader) (Entry, error) {
	for r.Scan() {
		if len(r.Line()) == 0 {
			continue
		}
		fields := scriptEntry.FindStringSubmatch(string(r.Line()))
		if fields == nil {
			return Entry{}, r.Errorf(`expected a key and a place such as "lat.ark:12", but found %s`,
				textio.Quote(r.Line()))
		}
		e := Entry{Key: fields[1], Path: fields[2]}
		if strings.HasSuffix(e.Path, "|") {
			return Entry{}, r.Errorf("utterance %s: the entry is a shell command, which twopass does not run; "+
				"write the lattices to a file with: lattice-copy scp:%s ark:lat.ark", e.Key, r.Name())
		}
		e.Offset, _ = strconv.ParseInt("0"+fields[3], 10, 64)
		e.Path = locate(e.Path, filepath.Dir(r.Name()))
		return e, nil
	}
	return Entry{}, io.EOF
}

// Listed returns the files that an .scp list names, or none for any other path. It does not look into a pipe.
func Listed(path string) (files []string) {
	r := textio.Preview(path)
	if r == nil {
		return nil
	}
	defer r.Close()
	if !IsScript(r) {
		return nil
	}
	for {
		e, err := NextEntry(r)
		if errors.Is(err, io.EOF) {
			return slices.Compact(files)
		}
		if err == nil {
			files = append(files, e.Path)
		}
	}
}

// locate finds a file that a list or log in a folder names. Kaldi's paths start from the working
// directory of its run, which was above that folder; or the file has moved with the folder.
func locate(path, folder string) string {
	if textio.IsFile(path) {
		return path
	}
	above, _ := filepath.Abs(folder)
	for !filepath.IsAbs(path) && above != filepath.Dir(above) {
		if found := filepath.Join(above, path); textio.IsFile(found) {
			return found
		}
		above = filepath.Dir(above)
	}
	if moved := filepath.Join(folder, filepath.Base(path)); textio.IsFile(moved) {
		return moved
	}
	return path
}

// Record returns the entry's lattice, binary or text, as an archive of its own.
func (e Entry) Record() ([]byte, error) {
	record, err := e.record()
	if err != nil {
		return nil, fmt.Errorf("%s: utterance %s: %w", e.Path, e.Key, err)
	}
	return record, nil
}

func (e Entry) record() ([]byte, error) {
	if !textio.IsFile(e.Path) { // a pipe or a device could keep us waiting
		return nil, errors.New("there is no such regular file; run twopass where Kaldi ran, or mend the list")
	}
	f, err := os.Open(e.Path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	in := bufio.NewReader(io.NewSectionReader(f, e.Offset, math.MaxInt64-e.Offset))
	d := &decoder{in: in, offset: e.Offset, recording: true, record: []byte(e.Key + " ")}
	if d.skip("\n") || d.skip("\r\n") {
		d.textLattice()
	} else {
		d.lattice(nil)
	}
	return d.record, d.err
}

// textLattice reads up to an empty line.
func (d *decoder) textLattice() {
	ended := func(end string) bool { return bytes.HasSuffix(d.record, []byte(end)) }
	for d.err == nil && !ended("\n\n") && !ended("\n\r\n") {
		d.take(1)
	}
}
