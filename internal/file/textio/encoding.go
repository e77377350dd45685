package textio

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\ufeff"

// unwrapUnicode drops a byte-order mark and turns UTF-16 and UTF-32 into UTF-8.
func (r *Reader) unwrapUnicode() error {
	if wide := wideEncoding(r.head); wide != nil {
		if err := r.setSource(wide.NewDecoder().Reader(r.source)); err != nil {
			return err
		}
	}
	for bytes.HasPrefix(r.head, []byte(byteOrderMark)) {
		r.head = r.head[len(byteOrderMark):]
		if _, err := r.source.Discard(len(byteOrderMark)); err != nil {
			return err
		}
	}
	return nil
}

func wideEncoding(head []byte) encoding.Encoding {
	little := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	big := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xff\xfe")):
		return little
	case bytes.HasPrefix(head, []byte("\xfe\xff")):
		return big
	case binaryKind(head) != Text:
		return nil
	}
	// Without a mark, UTF-16 shows by its zero bytes: blanks and Latin letters
	// have one, always on the same side, and no unit has two.
	var zeros [2]int
	sample := head[:min(len(head), 1024)&^1]
	for i := 0; i < len(sample); i += 2 {
		switch {
		case sample[i] == 0 && sample[i+1] == 0:
			return nil
		case sample[i] == 0:
			zeros[0]++
		case sample[i+1] == 0:
			zeros[1]++
		}
	}
	switch enough := len(sample) / 20; {
	case zeros[1] > enough+8*zeros[0]+1:
		return little
	case zeros[0] > enough+8*zeros[1]+1:
		return big
	}
	return nil
}

// clean returns a block's lines as UTF-8, each ended by one '\n'.
func (r *Reader) clean(block []byte) ([]byte, error) {
	if bytes.IndexByte(block, '\r') >= 0 {
		// A file converted twice has "\r\r\n".
		for _, end := range []string{"\r\r\n", "\r\n", "\r"} {
			block = bytes.ReplaceAll(block, []byte(end), newline)
		}
	}
	if r.drained {
		block = bytes.TrimSuffix(block, []byte("\x1a")) // the end mark of DOS
		if len(block) > 0 && block[len(block)-1] != '\n' {
			block = append(block, '\n')
		}
	}
	if at := bytes.IndexByte(block, 0); at >= 0 {
		if kind := r.Kind(); kind > Binary {
			return nil, r.WrongKind("text")
		}
		return nil, r.ErrorAt(r.read+1+bytes.Count(block[:at], newline), "a zero byte: this is binary data, not text")
	}
	if r.page.used || !utf8.Valid(block) {
		r.page.used = true
		var err error
		block, err = r.recode(block)
		if err != nil {
			return nil, err
		}
	}
	if bytes.Contains(block, []byte(byteOrderMark)) { // left where files were joined
		block = bytes.ReplaceAll(block, []byte(byteOrderMark), nil)
	}
	return block, nil
}
