package textio

import (
	"bytes"
	"encoding/hex"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/require"
	"github.com/ulikunitz/xz"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"
)

const (
	sample      = "déjà vu\n\nla fin\n"
	sampleBzip2 = "425a68393141592653590745cabb000003519400104000253503004020080020003100000a6001a551ae5a3cea5eb0f01c2ee48a70a1200e8b9576"
)

func readAll(source io.Reader, o Options) (string, error) {
	r, err := NewReader(source, "in.txt", o)
	if err != nil {
		return "", err
	}
	defer r.Close()
	var text strings.Builder
	for r.Scan() {
		text.Write(r.Line())
		text.WriteByte('\n')
	}
	return text.String(), r.Err()
}

func archives(t testing.TB, text string) map[string]string {
	packed := map[string]string{}
	for name, open := range map[string]func(io.Writer) (io.WriteCloser, error){
		"gzip": func(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriter(w), nil },
		"zstd": func(w io.Writer) (io.WriteCloser, error) { return zstd.NewWriter(w) },
		"xz":   func(w io.Writer) (io.WriteCloser, error) { return xz.NewWriter(w) },
	} {
		var out bytes.Buffer
		w, err := open(&out)
		require.NoError(t, err)
		_, err = io.WriteString(w, text)
		require.NoError(t, err)
		require.NoError(t, w.Close())
		packed[name] = out.String()
	}
	if text == sample {
		data, err := hex.DecodeString(sampleBzip2)
		require.NoError(t, err)
		packed["bzip2"] = string(data)
	}
	return packed
}

func variants(t testing.TB) map[string]string {
	encode := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(strings.ReplaceAll(sample, "\n", "\r\n"))
		require.NoError(t, err)
		return text
	}
	all := archives(t, sample)
	all["BOM"] = "\ufeff" + sample
	all["joined files with BOMs"] = "\ufeffdéjà vu\n\n\ufeffla fin\n"
	all["CRLF"] = strings.ReplaceAll(sample, "\n", "\r\n")
	all["CR"] = strings.ReplaceAll(sample, "\n", "\r")
	all["no last newline"] = strings.TrimSpace(sample)
	all["trailing blanks"] = strings.ReplaceAll(sample, "\n", " \t\n")
	all["DOS end mark"] = sample + "\x1a"
	all["UTF-16LE"] = encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))
	all["UTF-16BE"] = encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM))
	all["UTF-16LE without a BOM"] = encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM))
	all["UTF-16BE without a BOM"] = encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM))
	all["UTF-32"] = encode(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM))
	all["compressed UTF-16"] = archives(t, all["UTF-16LE"])["gzip"]
	all["compressed twice"] = archives(t, all["xz"])["gzip"]
	all["joined archives"] = archives(t, sample[:3])["gzip"] + archives(t, sample[3:])["gzip"]
	return all
}

func TestEveryFormReadsAsTheCleanFile(t *testing.T) {
	for name, content := range variants(t) {
		got, err := readAll(iotest.OneByteReader(strings.NewReader(content)), Options{})
		require.NoError(t, err, name)
		require.Equal(t, sample, got, name)
	}
}

func TestACutOffArchiveIsAnError(t *testing.T) {
	for format, content := range archives(t, sample) {
		for cut := 7; cut < len(content); cut++ {
			_, err := readAll(strings.NewReader(content[:cut]), Options{})
			require.ErrorContains(t, err, "in.txt: the "+format+" archive", "cut at %d of %d", cut, len(content))
		}
	}
}

// A word list has lines short enough to be valid UTF-8 by chance.
func TestEveryShortWordOfACodePageIsDecoded(t *testing.T) {
	for name, letters := range map[string]string{
		"gbk": span(0x4e00, 0x9fa5), "big5": span(0x4e00, 0x9fa5), "euc-jp": span(0x4e00, 0x9fa5), "cp932": span(0x4e00, 0x9fa5),
		"cp949": span(0xac00, 0xd7a3), "cp874": span('ก', 'ฮ'), "cp866": span('а', 'я'), "cp1251": span('а', 'я') + "Её",
	} {
		page, err := findCodePage(name)
		require.NoError(t, err)
		words := append(strings.Split(letters, ""), "莓锃疯川")
		if len(words) < 100 {
			for _, a := range letters {
				for _, b := range letters {
					words = append(words, string(a)+string(b), string(a)+string(b)+"к")
				}
			}
		}
		var file, want strings.Builder
		for _, word := range words {
			if encoded, err := page.NewEncoder().String(word); err == nil {
				file.WriteString(encoded + " x\n")
				want.WriteString(word + " x\n")
			}
		}
		got, err := readAll(strings.NewReader(file.String()), Options{Encoding: name})
		require.NoError(t, err)
		for line := range strings.Lines(want.String()) {
			require.Equal(t, line, got[:min(len(got), len(line))], name)
			got = got[len(line):]
		}
		got, err = readAll(strings.NewReader(file.String()+want.String()), Options{Encoding: name})
		require.NoError(t, err)
		require.True(t, got == want.String()+want.String(), "%s joined to UTF-8", name)
	}
}

func span(first, last rune) string {
	var letters []rune
	for c := first; c <= last; c++ {
		letters = append(letters, c)
	}
	return string(letters)
}

func TestWordsOfBinaryFilesAndEscapesAreDecodedAlike(t *testing.T) {
	const chance, plain = "\xc4\xa3", "\xd6\xd0" // 模 and 中
	binary := readerOf(t, "\x00\xff", Options{Encoding: "gbk"})
	for words, want := range map[[2]string][]string{{chance, plain}: {"模", "中"}, {"ģ", "café"}: {"ģ", "café"}} {
		got, err := binary.Decode(words[:])
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
	escaped := readerOf(t, `\304\243 \326\320`+"\n", Options{Encoding: "gbk"})
	for word, want := range map[string]string{`\304\243`: "模", "é": "é"} {
		got, err := escaped.Unescape(word)
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
}

func TestCodePages(t *testing.T) {
	for name, text := range map[string][2]string{
		"Latin-1": {"d\xe9j\xe0", "déjà"}, "windows-1252": {"c\x9cur l\x92eau", "cœur l’eau"}, "cp1257": {"\xfeod\xfei\xf8", "žodžių"},
	} {
		got, err := readAll(strings.NewReader("ok\n"+text[0]+"\n"), Options{Encoding: name})
		require.NoError(t, err)
		require.Equal(t, "ok\n"+text[1]+"\n", got)

		got, err = readAll(strings.NewReader(sample), Options{Encoding: name})
		require.NoError(t, err)
		require.Equal(t, sample, got, "UTF-8 stays UTF-8")

		_, err = readAll(strings.NewReader("ok\n"+text[0]), Options{})
		require.Regexp(t, `^in.txt:2: byte 0x.. is not UTF-8.*--encoding`, err)
	}
	require.ErrorContains(t, CheckEncoding("klingon"), "unknown encoding")
}

// Lines and their numbers must not depend on where reads and blocks end.
func TestLongInputsInAnyPieces(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		end := rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "end")
		var want []string
		for _, length := range rapid.SliceOfN(rapid.SampledFrom([]int{0, 1, peekSize/2 - 1, peekSize / 2, blockSize/2 - 1}), 1, 5).Draw(t, "lengths") {
			want = append(want, strings.Repeat("é", length)+"x")
		}
		r, err := NewReader(iotest.HalfReader(strings.NewReader(strings.Join(want, end)+end)), "", Options{})
		require.NoError(t, err)
		var got []string
		for r.Scan() {
			got = append(got, string(r.Line()))
			require.Equal(t, len(got), r.Number())
			if block, ok := r.Block(); ok {
				require.Equal(t, len(got)+1, r.Number())
				got = append(got, strings.Fields(string(block))...)
			}
		}
		require.NoError(t, r.Err())
		require.True(t, strings.Join(want, "\n") == strings.Join(got, "\n"))
	})
}

type endless byte

func (c endless) Read(p []byte) (int, error) {
	return copy(p, bytes.Repeat([]byte{byte(c)}, len(p))), nil
}

func TestLimits(t *testing.T) {
	if testing.Short() {
		t.Skip("reads 600 MiB")
	}
	_, err := readAll(endless('a'), Options{})
	require.ErrorContains(t, err, "in.txt:1: the line is longer than the limit of 64 MiB")

	member := archives(t, strings.Repeat("a\n", 4<<20))["zstd"]
	r, err := NewReader(strings.NewReader(strings.Repeat(member, 100)), "bomb", Options{})
	require.NoError(t, err)
	_, err = io.Copy(io.Discard, r.Raw())
	require.ErrorContains(t, err, "expands past the limit")

	huge := []byte(archives(t, sample)["xz"])
	huge[16] = 40
	_, err = readAll(bytes.NewReader(huge), Options{})
	require.ErrorContains(t, err, "dictionary is over the limit")
}

func TestKinds(t *testing.T) {
	for content, want := range map[string]Kind{
		"": Empty, " \n": Empty, sample: Text, "1 2 3\n": Text, "a\x00\x00\x00b": Binary,
		"prose on \\data\\\r\\data\\\r": ARPA, "# c\nVERSION=1.0\n": SLF, "N=2 L=1\n": SLF,
		"Nodes 3 (NODEID WORD": SphinxLattice, "id\n0 1 5 1.5,2,3_4\n": KaldiLattice,
		"1\ta\ta\tDET\t_\t_\t0\troot\t_\t_\n": CoNLLU, "mmap lm http://x\n\x00": KenLMBinary,
		"Trie Language Model\x03": SphinxBinary, ModelMagic: Model, "\x93NUMPY\x01\x00": NumPy,
	} {
		r, err := NewReader(strings.NewReader(content), "", Options{})
		require.NoError(t, err)
		require.Equal(t, want, r.Kind(), "%q", content)
	}
}

func TestOnlyASCIIBlanksSeparateFields(t *testing.T) {
	require.Equal(t, [][]byte{[]byte("voilà"), []byte("1\u00a0000"), []byte("\u0085")}, Fields(nil, []byte(" voilà\t1\u00a0000  \u0085")))
}

func FuzzReader(f *testing.F) {
	for _, content := range variants(f) {
		f.Add([]byte(content), "")
	}
	f.Add([]byte("d\xe9j\xe0"), "latin1")
	f.Fuzz(func(t *testing.T, content []byte, codePage string) {
		r, err := NewReader(bytes.NewReader(content), "", Options{Encoding: codePage})
		if err != nil {
			return
		}
		defer r.Close()
		require.NotEmpty(t, r.Kind().String())
		for lines := 0; lines < 1000 && r.Scan(); lines++ {
			require.Equal(t, string(r.Line()), strings.ToValidUTF8(string(r.Line()), ""))
			require.False(t, bytes.ContainsAny(r.Line(), "\r\n\x00"))
		}
	})
}
