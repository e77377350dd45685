package pass2

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"slices"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lexicon"
)

// The layout of a saved stream is in docs/format/stream.md.
const (
	streamMagic   = textio.StreamMagic
	streamVersion = 1
	headerBytes   = len(streamMagic) + 4 + 4

	maxSavedWords = 1 << 20   // the longest reach that a stream keeps
	maxSavedBytes = 256 << 20 // the largest body that Restore reads
	// maxLeadIn is how much of the oldest sentence is kept before the reach begins.
	maxLeadIn = 1024
)

// transcript is the committed words that can still change a probability.
// Replaying them rebuilds any model's memory.
type transcript struct {
	reach   int
	words   []lexicon.Word // each sentence is closed by End
	weights []float64
	unknown []string // for each <unk> among words: its spelling, if the vocabulary is open
	count   int      // words that are not End
}

func (t *transcript) clear() {
	t.words, t.weights = t.words[:0], t.weights[:0]
	t.unknown = t.unknown[:0]
	t.count = 0
}

func (t *transcript) add(words []lexicon.Word, weights []float64, unknown []string) {
	t.unknown = append(t.unknown, unknown...)
	t.words = append(append(t.words, words...), lexicon.End)
	t.weights = append(t.weights, weights...)
	for len(t.weights) < len(t.words) {
		t.weights = append(t.weights, 1)
	}
	t.count += len(words)
	if t.count > 2*(t.reach+maxLeadIn) {
		t.trim()
	}
}

// trim keeps the last reach words, and the start of the sentence they begin in.
func (t *transcript) trim() {
	start := len(t.words)
	count := 0
	for ; start > 0 && count < t.reach+maxLeadIn; start-- {
		if t.words[start-1] != lexicon.End {
			count++
		} else if count >= t.reach {
			break
		}
	}
	t.unknown = slices.Delete(t.unknown, 0, countUnknown(t.words[:start]))
	t.words, t.weights = slices.Delete(t.words, 0, start), slices.Delete(t.weights, 0, start)
	t.count = count
}

func countUnknown(words []lexicon.Word) (n int) {
	for _, w := range words {
		if w == lexicon.Unknown {
			n++
		}
	}
	return n
}

// Save writes what the stream remembers: its last words and their weights.
// Words are saved by spelling, so a rebuilt model can restore them. Mixture
// weights and run-time words are settings, and are not saved.
func (s *Stream) Save(w io.Writer) error {
	s.said.trim()
	data := binary.LittleEndian.AppendUint32([]byte(streamMagic), streamVersion)
	data = append(data, 0, 0, 0, 0)
	unknown := s.said.unknown
	for i, word := range s.said.words {
		if word == lexicon.End {
			data = append(data, 0)
			continue
		}
		spelling := s.vocabulary.Spelling(word)
		if word == lexicon.Unknown {
			spelling = cmp.Or(unknown[0], spelling)
			unknown = unknown[1:]
		}
		data = append(binary.AppendUvarint(data, uint64(len(spelling))), spelling...)
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(s.said.weights[i]))
	}
	if size := len(data) - headerBytes; size > maxSavedBytes {
		return fmt.Errorf("the stream takes %d bytes, and the limit is %d", size, maxSavedBytes)
	}
	binary.LittleEndian.PutUint32(data[headerBytes-4:], uint32(len(data)-headerBytes))
	_, err := w.Write(binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data)))
	return err
}

// Restore replaces what the stream remembers with what Save wrote. After an
// error the stream is as it was. It reads no further than the saved stream's end.
func (s *Stream) Restore(r io.Reader) error {
	body, err := readSaved(r)
	if err != nil {
		return fmt.Errorf("saved stream: %w", err)
	}
	saved, err := s.parseSaved(body)
	if err != nil {
		return fmt.Errorf("saved stream: %w", err)
	}
	s.Reset()
	words, weights, unknown := saved.words, saved.weights, saved.unknown
	for len(words) > 0 {
		n := slices.Index(words, lexicon.End)
		spellings := countUnknown(words[:n])
		s.commit(words[:n], weights[:n], unknown[:spellings])
		unknown = unknown[spellings:]
		words, weights = words[n+1:], weights[n+1:]
	}
	return nil
}

// readSaved checks the header and the checksum, and returns the body.
func readSaved(r io.Reader) ([]byte, error) {
	var data bytes.Buffer // grows with what arrives, not with what the header claims
	if _, err := data.ReadFrom(io.LimitReader(r, int64(headerBytes))); err != nil {
		return nil, err
	}
	switch n := min(data.Len(), len(streamMagic)); {
	case n == 0:
		return nil, errors.New("it is empty")
	case string(data.Bytes()[:n]) != streamMagic[:n]:
		return nil, errors.New("it does not begin as a twopass stream does; give what Save wrote, unchanged")
	case data.Len() < headerBytes:
		return nil, errors.New("it is cut off within its header")
	}
	version := binary.LittleEndian.Uint32(data.Bytes()[len(streamMagic):])
	size := int64(binary.LittleEndian.Uint32(data.Bytes()[headerBytes-4:]))
	if version != streamVersion {
		return nil, fmt.Errorf("it has format version %d, and this twopass reads version %d; use a newer twopass",
			version, streamVersion)
	}
	if size > maxSavedBytes {
		return nil, fmt.Errorf("it claims %d bytes, and the limit is %d", size, maxSavedBytes)
	}
	n, err := data.ReadFrom(io.LimitReader(r, size+4))
	if err != nil {
		return nil, err
	}
	if n < size+4 {
		return nil, fmt.Errorf("it is cut off: %d bytes are missing", size+4-n)
	}
	checked, sum := data.Bytes()[:data.Len()-4], data.Bytes()[data.Len()-4:]
	if crc32.ChecksumIEEE(checked) != binary.LittleEndian.Uint32(sum) {
		return nil, errors.New("it is damaged: the checksum is wrong")
	}
	return checked[headerBytes:], nil
}

func (s *Stream) parseSaved(body []byte) (*transcript, error) {
	var words []lexicon.Word
	var weights []float64
	var unknown []string
	for len(body) > 0 {
		if len(words) >= 4*maxSavedWords {
			return nil, fmt.Errorf("it has more words than the limit of %d", 4*maxSavedWords)
		}
		length, n := binary.Uvarint(body)
		if n > 0 && length == 0 {
			words, weights = append(words, lexicon.End), append(weights, 1)
			body = body[n:]
			continue
		}
		if n <= 0 || len(body) < n+8 || length > uint64(len(body)-n-8) {
			return nil, fmt.Errorf("it is damaged: word %d runs past the end", len(words)+1)
		}
		end := n + int(length)
		w, _ := s.vocabulary.Match(string(body[n:end]))
		weight := math.Float64frombits(binary.LittleEndian.Uint64(body[end:]))
		if !(weight >= 0 && weight <= 1) || w == lexicon.Begin || w == lexicon.End {
			return nil, fmt.Errorf("it is damaged: word %d is a sentence marker or has a weight outside 0 to 1",
				len(words)+1)
		}
		words, weights = append(words, w), append(weights, weight)
		if w == lexicon.Unknown {
			unknown = append(unknown, s.remembered(w, string(body[n:end])))
		}
		body = body[end+8:]
	}
	if len(words) > 0 && words[len(words)-1] != lexicon.End {
		return nil, errors.New("it is damaged: the last sentence is not closed")
	}
	return &transcript{words: words, weights: weights, unknown: unknown}, nil
}
