package textio

import (
	"bytes"
	"regexp"
	"strings"
)

// A Kind is a file format, as recognised from the start of the content.
type Kind int

// The kinds. Text is any text that is none of the others: sentences, a
// dictionary, a list. The kinds from Binary on are not text.
const (
	Text Kind = iota
	Empty
	ARPA
	SLF
	SphinxLattice
	KaldiLattice
	JuliusGraph
	CoNLLU
	PFSG
	WordMesh
	Binary
	Model
	Stream
	SphinxBinary
	KenLMBinary
	OpenFstBinary
	KaldiArchive
	NumPy
	Zip
	IRSTLMBinary
	SRILMBinary
	JuliusBinary
)

// The first bytes of the project's own files.
const (
	ModelMagic  = "\x89TPM\r\n\x1a\n"
	StreamMagic = "\x89TPS\r\n\x1a\n"
)

// OpenFstMagic begins a binary transducer.
const OpenFstMagic = "\xd6\xfd\xb2\x7e"

// KenLMMagic begins a KenLM binary model.
const KenLMMagic = "mmap lm "

// MaxKaldiKey is the longest key of a binary Kaldi archive, in bytes.
const MaxKaldiKey = 4096

var kindNames = [...]string{
	Text: "plain text", Empty: "empty", ARPA: "an ARPA model", SLF: "an HTK SLF lattice",
	SphinxLattice: "a Sphinx lattice", KaldiLattice: "a Kaldi text lattice", JuliusGraph: "a Julius word graph",
	CoNLLU: "a CoNLL-U treebank", Binary: "binary data", Model: "a twopass model", Stream: "a saved twopass stream",
	SphinxBinary: "a Sphinx binary model", KenLMBinary: "a KenLM binary model", OpenFstBinary: "an OpenFst binary",
	NumPy: "a NumPy array", Zip: "a zip archive", KaldiArchive: "a binary Kaldi archive",
	PFSG: "an SRILM PFSG, which `lattice-tool -write-htk` converts", WordMesh: "an SRILM word mesh",
	IRSTLMBinary: "an IRSTLM binary model, which `compile-lm --text=yes` converts",
	SRILMBinary:  "an SRILM binary model, which `ngram -write-lm` converts",
	JuliusBinary: "a Julius binary model, which `binlm2arpa` converts",
}

// String names the kind so that it can follow "the file is".
func (k Kind) String() string { return kindNames[k] }

// Lattice reports whether k is a lattice format.
func (k Kind) Lattice() bool { return k >= SLF && k <= JuliusGraph || k == KaldiArchive }

// Kind recognises the input's format.
func (r *Reader) Kind() Kind {
	if kind := binaryKind(r.head); kind != Text {
		return kind
	}
	if bytes.IndexByte(r.head, 0) >= 0 {
		return Binary
	}
	return textKind(r.head)
}

// WrongKind returns the error for an input of another kind than wanted, a
// phrase such as "a pronunciation dictionary".
func (r *Reader) WrongKind(wanted string) error {
	return r.ErrorAt(0, "the file is %s; give %s instead", r.description(), wanted)
}

var (
	irstlmHeader = regexp.MustCompile(`^Q?blmtI? +\d+( +\d+)+\s`)
	srilmHeader  = regexp.MustCompile(`^\s*name \S+\s+(nodes|numaligns) \d`)
)

func binaryKind(head []byte) Kind {
	starts := func(at int, magic string) bool {
		return len(head) >= at && bytes.HasPrefix(head[at:], []byte(magic))
	}
	switch {
	case starts(0, ModelMagic[:4]):
		return Model
	case starts(0, StreamMagic[:4]):
		return Stream
	case starts(0, "Trie Language Model"), starts(4, "Darpa Trigram LM"):
		return SphinxBinary
	case starts(0, KenLMMagic):
		return KenLMBinary
	case starts(0, OpenFstMagic):
		return OpenFstBinary
	case IsKaldiArchive(head):
		return KaldiArchive
	case starts(0, "\x93NUMPY"):
		return NumPy
	case starts(0, "PK\x03\x04"):
		return Zip
	case irstlmHeader.Match(head):
		return IRSTLMBinary
	case starts(0, "SRILM_BINARY_NGRAM_"):
		return SRILMBinary
	case starts(0, "julius_bingram_v"):
		return JuliusBinary
	}
	return Text
}

// IsKaldiArchive reports whether an input begins with a key, a space and a binary transducer.
func IsKaldiArchive(head []byte) bool {
	key, rest, _ := bytes.Cut(head, []byte(" "))
	rest = bytes.TrimPrefix(rest, []byte("\x00B"))
	return bytes.HasPrefix(rest, []byte(OpenFstMagic)) && len(key) > 0 && len(key) <= MaxKaldiKey &&
		!bytes.ContainsFunc(key, func(c rune) bool { return c < ' ' })
}

// signatures are lines that only one text format has.
var signatures = []struct {
	kind    Kind
	pattern *regexp.Regexp
}{
	{ARPA, regexp.MustCompile(`^\\data\\$`)},
	{SLF, regexp.MustCompile(`^(VERSION=\d|(N|NODES)=\d+\s+(L|LINKS)=\d|[IJ]=\d+\s+\w+=)`)},
	{SphinxLattice, regexp.MustCompile(`^Nodes \d+ \(NODEID`)},
	{JuliusGraph, regexp.MustCompile(`^(-+ begin wordgraph|\d+: \[\d+\.\.\d+\])`)},
	{KaldiLattice, regexp.MustCompile(`^\d+\s+\d+\s+\S+\s+(\S+\s+)?[-+.\de]+,[-+.\de]+(,[\d_]*)?$`)},
	{CoNLLU, regexp.MustCompile(`^\d+([-.]\d+)?(\t[^\t]+){9}$`)},
}

func textKind(head []byte) Kind {
	if len(bytes.TrimSpace(head)) == 0 && len(head) < peekSize/2 {
		return Empty
	}
	if match := srilmHeader.FindSubmatch(head); match != nil && string(match[1]) == "nodes" {
		return PFSG
	} else if match != nil {
		return WordMesh
	}
	const linesToTry = 200
	tried := 0
	for line := range bytes.FieldsFuncSeq(head, func(c rune) bool { return c == '\n' || c == '\r' }) {
		line = bytes.TrimSpace(line)
		if len(line) == 0 || !strings.ContainsRune(`\VNIJ-0123456789`, rune(line[0])) {
			continue
		}
		for _, s := range signatures {
			if s.pattern.Match(line) {
				return s.kind
			}
		}
		tried++
		if tried == linesToTry {
			break
		}
	}
	return Text
}
