package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"

	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
)

const (
	// The English visemes, and the mouth at rest.
	visemes = "aeioupvTdzZlrg_"
	rest    = '_'

	frameRate   = 50  // that of the audio's emissions
	persistence = 0.7 // the correlation of the noise in neighbouring frames
)

// A video is simulated. It has ln p(frame | viseme) - ln p(frame) for each frame and viseme.
type video [][len(visemes)]float64

func visemeOf(letter byte) int { return strings.IndexByte(visemes, letter) }

// readAlignments returns each utterance's true viseme at each frame, from a CTM file of phones.
// Frames of a word that could not be aligned have '?'.
func readAlignments(path string) (map[string]string, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	table, err := lexicon.OpenVisemes("en", lexicon.ReadOptions{})
	if err != nil {
		return nil, err
	}
	shapes := map[string]string{"SIL": string(rest), "+NSN+": string(rest), "+SPN+": "?"}
	truth := map[string]string{}
	for line := range strings.Lines(string(text)) {
		var id, channel, phone string
		var start, duration float64
		if _, err := fmt.Sscan(line, &id, &channel, &start, &duration, &phone); err != nil {
			return nil, fmt.Errorf("%s: %q: %w", path, line, err)
		}
		if shapes[phone] == "" {
			d := lexicon.Dictionary{Entries: []lexicon.Pronunciation{{Word: phone, Units: []string{phone, "AA"}, Prob: 1}}}
			seen, err := d.Visyllables(lexicon.SyllableOptions{Visemes: table})
			if err != nil {
				return nil, fmt.Errorf("%s: %w", path, err)
			}
			shapes[phone] = strings.TrimSuffix(strings.Join(seen.Entries[0].Units, ""), "a")
		}
		frames := int(math.Round((start+duration)*frameRate)) - len(truth[id])
		for i := range frames { // a diphthong's visemes share its frames
			truth[id] += string(shapes[phone][i*len(shapes[phone])/frames])
		}
	}
	return truth, nil
}

// simulate draws for each frame and viseme x = Gaussian noise, plus the separation for the true viseme.
// Then ln p(frame | viseme) is separation × x plus a constant. It also counts the frames whose best viseme is true.
func simulate(truth string, separation float64, rng *rand.Rand) (v video, right int) {
	v = make(video, len(truth))
	var noise [len(visemes)]float64
	for t := range v {
		best, total := 0, 0.0
		for k := range noise {
			noise[k] = persistence*noise[k] + math.Sqrt(1-persistence*persistence)*rng.NormFloat64()
			v[t][k] = separation * noise[k]
			if visemes[k] == truth[t] {
				v[t][k] += separation * separation
			}
			if v[t][k] > v[t][best] {
				best = k
			}
			total += math.Exp(v[t][k])
		}
		if visemes[best] == truth[t] {
			right++
		}
		for k := range v[t] {
			v[t][k] -= math.Log(total / float64(len(visemes)))
		}
	}
	return v, right
}

// score is a trellis's visual callback: the best alignment of a word's visemes to a span, with the mouth at
// rest before and after them. A word without visyllables gets p(frame), which is 0 here.
func (v video) score(word string, visyllables []string, start, end float64) float64 {
	if len(visyllables) == 0 && !lattice.IsFiller(word) {
		return 0
	}
	states := string(rest) + strings.Join(visyllables, "") + string(rest)
	last := len(states) - 1
	best := make([]float64, len(states))
	for s := 1; s <= last; s++ {
		best[s] = best[s-1] - skipCost
	}
	for t := int(math.Round(start * frameRate)); t < min(int(math.Round(end*frameRate)), len(v)); t++ {
		for s := last; s > 0; s-- {
			best[s] = max(best[s], best[s-1]) + v[t][visemeOf(states[s])]
		}
		best[0] += v[t][visemeOf(rest)]
		for s := 1; s <= last; s++ {
			best[s] = max(best[s], best[s-1]-skipCost)
		}
	}
	return max(best[last], best[last-1])
}

// skipCost is paid for a viseme that gets no frame: the audio's word boundaries are not the video's.
const skipCost = 4
