package wer

import "github.com/twopass/twopass/internal/file/textio"

// ReadSpeakers reads Kaldi's utt2spk: lines of an utterance's id and its speaker.
func ReadSpeakers(path string, o textio.Options) (map[string]string, error) {
	r, lines, err := readLines(path, o, "an utt2spk map, each line an utterance's id and its speaker")
	if err != nil {
		return nil, err
	}
	speakers := map[string]string{}
	for _, l := range lines {
		if len(l.fields) != 2 {
			return nil, r.ErrorAt(l.number, "found %d fields; each line must be an utterance's id and its speaker",
				len(l.fields))
		}
		if old, ok := speakers[l.fields[0]]; ok && old != l.fields[1] {
			return nil, r.ErrorAt(l.number, "utterance %s already belongs to speaker %s; list it once",
				textio.Quote(l.fields[0]), textio.Quote(old))
		}
		speakers[l.fields[0]] = l.fields[1]
	}
	return speakers, nil
}
