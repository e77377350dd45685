package batch

// Kaldi's N-best lists without scores, "talk-1 words", are transcripts whose ids end in a rank.
// Only the other files of a batch can tell which was meant.

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/twopass/twopass/internal/file/textio"
)

var rankedLines = regexp.MustCompile(`^\s*(\S+-1)(?:[ \t][^\r\n]*)?(?:\s*$|[\r\n]\s*\S+-[12](?:\s|$))`)

// firstTranscriptID returns the id on the first line of a file that has that form, or "".
func firstTranscriptID(r *textio.Reader) string {
	if match := rankedLines.FindSubmatch(r.Peek()); match != nil {
		return string(match[1])
	}
	return ""
}

// refuseTranscripts makes an error of each such file that lies in a folder beside other lattices, or
// whose first id is that of one. Files were expanded from paths, and gave found and errs.
func refuseTranscripts(paths, files []string, found [][]*Utterance, errs []error) {
	var doubtful []int
	ids := map[string]bool{}
	for i, utterances := range found {
		if len(utterances) > 0 && utterances[0].transcriptID != "" {
			doubtful = append(doubtful, i)
			continue
		}
		for _, u := range utterances {
			ids[u.ID] = true
		}
	}
	if len(ids) == 0 {
		return
	}
	for _, i := range doubtful {
		named := slices.ContainsFunc(paths, func(path string) bool { return filepath.Clean(path) == files[i] })
		if !named || ids[found[i][0].transcriptID] {
			found[i] = nil
			errs[i] = fmt.Errorf("%s: the file is a transcript; move it away from the lattices, "+
				"or give it alone if it is an N-best list", files[i])
		}
	}
}
