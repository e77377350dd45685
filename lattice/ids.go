package lattice

import (
	"path/filepath"
	"regexp"
	"strings"
)

// idComment carries an utterance's id in the formats that have no field for it.
const idComment = "# utterance: "

// utteranceID returns a file's name without folder and extensions. An extension is a short
// ending that starts with a letter, so the dots in an id such as talk_1.25-3.50 stay.
func utteranceID(path string) string {
	if path == "-" {
		return "stdin"
	}
	id := filepath.Base(path)
	for {
		ext := strings.ToLower(filepath.Ext(id))
		if len(ext) < 2 || len(ext) > len(".lattice") || len(ext) == len(id) || ext[1] < 'a' || ext[1] > 'z' ||
			strings.Trim(ext[1:], "abcdefghijklmnopqrstuvwxyz0123456789") != "" {
			return id
		}
		id = strings.TrimSuffix(id, filepath.Ext(id))
	}
}

// recordingName matches the name of an audio or feature file, and what HTK may add to it: the
// physical file behind a logical name, a range of frames, or a duration.
var recordingName = regexp.MustCompile(`(?i)^(?:[^=]*[/\\])?([^=/\\]+)\.` +
	`(?:mfc\w*|mfsc|plp\w*|fb(?:an)?k|fea\w*|htk|lpc|par(?:am)?|wav|wv[12]|sph|nist|flac|raw|pcm|lat|slf|rec)` +
	`(?:\.gz)?(?:[=\[(].*)?$`)

// idOfRecording returns the base name that references know a recording by. Other ids stay as they are.
func idOfRecording(name string) string {
	if match := recordingName.FindStringSubmatch(name); match != nil {
		return match[1]
	}
	if strings.HasPrefix(name, "/") || strings.HasPrefix(name, "./") || strings.HasPrefix(name, "../") {
		return utteranceID(name)
	}
	return name
}
