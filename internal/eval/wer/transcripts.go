package wer

import (
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
)

// Transcripts holds the words of utterances by id. Those of a file may have the marks of alternations.
type Transcripts map[string][]string

// ReadTranscripts reads lines of "id words..." (Kaldi's text), sclite's trn, CTM or STM, or an HTK master
// label file. In CTM and STM an utterance is all of one channel of a recording. Sentence markers are dropped.
func ReadTranscripts(path string, o textio.Options) (Transcripts, error) {
	files, err := readFiles([]string{path}, o)
	if err != nil {
		return nil, err
	}
	return files[0].whole(), nil
}

// For returns the transcripts of the given utterances, under their ids.
func (t Transcripts) For(ids []string) Transcripts {
	found := Transcripts{}
	for id, own := range t.match(ids) {
		found[id] = t[own]
	}
	return found
}

// match finds each id among those of t: as a transcript would spell it or, as in sclite, in another
// letter case. Ids that differ only in case within one file stay apart.
func (t Transcripts) match(ids []string) map[string]string {
	matches := map[string]string{}
	taken := map[string]bool{}
	unmatched := map[string][]string{} // by the folded id
	for _, id := range ids {
		spelled := strings.ReplaceAll(id, " ", "_")
		if _, ok := t[spelled]; ok {
			matches[id], taken[spelled] = spelled, true
		} else {
			folded := textio.Fold(spelled)
			unmatched[folded] = append(unmatched[folded], id)
		}
	}
	free := map[string][]string{}
	for own := range t {
		if folded := textio.Fold(own); !taken[own] {
			free[folded] = append(free[folded], own)
		}
	}
	for folded, ids := range unmatched {
		if len(ids) == 1 && len(free[folded]) == 1 {
			matches[ids[0]] = free[folded][0]
		}
	}
	return matches
}
