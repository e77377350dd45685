package wer

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/twopass/twopass/internal/file/textio"
)

// nameChannels gives each segment the id of its recording, and adds the channel, as in rec1-A, if any of
// the files has several for that recording.
func nameChannels(files []*file) {
	several := map[string]bool{}
	for _, f := range files {
		seen := map[string]string{}
		for _, s := range f.segments {
			channel := textio.Fold(s.channel)
			if earlier, ok := seen[s.recording]; ok && earlier != channel {
				several[textio.Fold(s.recording)] = true
			}
			seen[s.recording] = channel
		}
	}
	for _, f := range files {
		spellings := map[string]string{} // of each channel, the first
		for i := range f.segments {
			s := &f.segments[i]
			s.id = s.recording
			if several[textio.Fold(s.recording)] {
				channel := textio.Fold(s.channel)
				spellings[channel] = cmp.Or(spellings[channel], s.channel)
				s.id += "-" + spellings[channel]
			}
		}
	}
}

// whole returns the utterances, or all the words of each channel as one.
func (f *file) whole() Transcripts {
	if f.segments == nil {
		return f.utterances
	}
	t := Transcripts{}
	for id, segments := range f.channels() {
		t[id] = []string{}
		for _, s := range segments {
			if !s.ignored {
				t[id] = append(t[id], s.words...)
			}
		}
	}
	return t
}

func (f *file) channels() map[string][]segment {
	channels := map[string][]segment{}
	for _, s := range f.segments {
		channels[s.id] = append(channels[s.id], s)
	}
	return channels
}

// pair returns the utterances of the references, which come first, and of each system, with any speakers
// that the references name. If these are STM and the systems CTM, each segment is an utterance.
func pair(files []*file) (references Transcripts, systems []Transcripts, speakers map[string]string) {
	reference := files[0]
	speakers = map[string]string{}
	notCTM := func(f *file) bool { return f.segments == nil || f.isSTM }
	if !reference.isSTM || slices.ContainsFunc(files[1:], notCTM) {
		if slices.ContainsFunc(reference.segments, func(s segment) bool { return s.ignored }) {
			reference.reader.WarnAt(0, "what is said in ignored segments counts, as the hypotheses are not CTM")
		}
		for _, f := range files[1:] {
			systems = append(systems, f.whole())
		}
		return reference.whole(), systems, speakers
	}
	references = Transcripts{}
	channels := reference.channels()
	counts := map[string]int{}
	for _, id := range slices.Sorted(maps.Keys(channels)) {
		for i, s := range channels[id] {
			if s.ignored {
				continue
			}
			name := fmt.Sprintf("%s-%03d", s.speaker, counts[s.speaker]) // as sclite has it
			counts[s.speaker]++
			channels[id][i].id, references[name], speakers[name] = name, s.words, s.speaker
		}
	}
	for _, f := range files[1:] {
		systems = append(systems, f.divide(channels))
	}
	return references, systems, speakers
}

// divide gives each word of CTM to the first segment that ends after the word's middle, or else to the
// last. A channel that the references lack stays whole.
func (f *file) divide(references map[string][]segment) Transcripts {
	t := f.whole()
	own := f.channels()
	matches := t.match(slices.Collect(maps.Keys(references)))
	for _, id := range matches {
		delete(t, id)
	}
	for channel, id := range matches {
		words := own[id]
		for i, s := range references[channel] {
			var heard []string
			end := float64(float32(s.end)) // sclite's precision
			for len(words) > 0 && (words[0].end < end || i == len(references[channel])-1) {
				heard = append(heard, words[0].words...)
				words = words[1:]
			}
			if !s.ignored {
				t[s.id] = heard
			}
		}
	}
	return t
}
