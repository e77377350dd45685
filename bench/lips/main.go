// Command lips measures both uses of visyllables on simulated video: words from the lips alone,
// and what visual scores in the trellis add to noisy audio. No real video is involved: viseme
// scores are drawn at random around forced alignments of the audio, which align.py makes.
//
//	twopass build --text train.txt.gz --lexicon cmudict-en-us.dict --visemes en --tokens tokens.txt \
//	    --set first_pass.unknown_weight=-inf -o lips.tpm
//	go run ./bench/lips -model lips.tpm -alignments FOLDER alone|audio
//
// FOLDER has dev.ctm and test.ctm, and TWOPASS_DATA the transcripts and the audio's emissions.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/eval/wer"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/lattice"
	"github.com/twopass/twopass/lexicon"
	"github.com/twopass/twopass/pass1"
	"github.com/twopass/twopass/pass1/ctc"
	"github.com/twopass/twopass/pass2"
)

var (
	modelPath  = flag.String("model", "lips.tpm", "a model with visemes, and with the emissions' tokens as its units")
	alignments = flag.String("alignments", ".", "the folder of dev.ctm and test.ctm")
	stride     = flag.Int("stride", 1, "for alone: read only every stride-th test utterance, and a third as many of dev")
	data       = os.Getenv("TWOPASS_DATA")
)

// separations say how far the true viseme's score lies above the others', in deviations of the noise.
var separations = []float64{1.5, 3}

func main() {
	flag.Parse()
	table, ok := map[string]func(*twopass.Model){"alone": lipsAlone, "audio": withAudio}[flag.Arg(0)]
	if !ok {
		log.Fatal("give alone or audio")
	}
	table(must(twopass.Open(*modelPath, twopass.OpenOptions{})))
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// A split is the utterances of dev or test, with simulated video.
type split struct {
	name       string
	ids        []string
	references wer.Transcripts
	videos     map[string]video
	frames     int
	accuracy   float64 // the percentage of frames whose best viseme is the true one
}

// newSplit simulates video for every stride-th utterance that was aligned.
func newSplit(name string, separation float64, stride int) *split {
	s := &split{name: name, references: wer.Transcripts{}, videos: map[string]video{}}
	references := must(wer.ReadTranscripts(filepath.Join(data, "speech/en", name, "text"), textio.Options{}))
	truth := must(readAlignments(filepath.Join(*alignments, name+".ctm")))
	rng := rand.New(rand.NewPCG(1, uint64(len(name))))
	right := 0
	for ids := range slices.Chunk(slices.Sorted(maps.Keys(truth)), stride) {
		id := ids[0]
		v, n := simulate(truth[id], separation, rng)
		s.ids = append(s.ids, id)
		s.references[id] = references[id]
		s.videos[id] = v
		s.frames += len(v)
		right += n
	}
	s.accuracy = 100 * float64(right) / float64(s.frames)
	return s
}

func (s *split) score(recognize func(id string) []string) *wer.Score {
	hypotheses := wer.Transcripts{}
	for _, id := range s.ids {
		hypotheses[id] = recognize(id)
	}
	return must(wer.NewScore(s.references, hypotheses))
}

// tune returns the first of the values with the fewest errors.
func tune(values []float64, score func(float64) *wer.Score) float64 {
	var counts []int
	for _, x := range values {
		counts = append(counts, score(x).Total.Errors())
	}
	log.Printf("dev errors at %v: %v", values, counts)
	return values[slices.Index(counts, slices.Min(counts))]
}

func lipsAlone(m *twopass.Model) {
	network := must(m.VisualNetwork())
	read := func(s *split, order pass1.Lookahead, weight float64) (score *wer.Score, perFrame float64) {
		r := must(newLipReader(network, pass1.Options{Lookahead: order, CacheBytes: 64 << 20}, weight))
		return s.score(func(id string) []string {
			words, hypotheses := r.read(s.videos[id])
			perFrame += float64(hypotheses) / float64(s.frames)
			return words
		}), perFrame
	}
	fmt.Println("| Simulated frames right | Look-ahead | Video weight | Test WER | Hypotheses a frame |")
	fmt.Println("|---|---|---|---|---|")
	for i, separation := range separations {
		dev, test := newSplit("dev", separation, 3**stride), newSplit("test", separation, *stride)
		weight := tune([]float64{0.2, 0.3, 0.45}, func(weight float64) *wer.Score {
			score, _ := read(dev, pass1.Full, weight)
			return score
		})
		orders := []pass1.Lookahead{pass1.Full}
		if i == 1 {
			orders = append(orders, pass1.Unigram)
		}
		for _, order := range orders {
			score, perFrame := read(test, order, weight)
			fmt.Printf("| %.0f%% | %s | %v | %.2f%% | %.0f |\n", test.accuracy, order, weight, score.Total.Rate(), perFrame)
		}
	}
}

// lattices decodes a split's noisy audio, and gives the word ends their visual scores.
func (s *split) lattices(m *twopass.Model, o ctc.Options) map[string]*lattice.Lattice {
	tokens := must(ctc.ReadTokens(filepath.Join(data, "emissions/tokens.txt"), lexicon.ReadOptions{}))
	var seen video
	o.Trellis.Visyllables = m.Visyllables
	o.Trellis.Visual = func(word string, visyllables []string, start, end float64) float64 {
		return seen.score(word, visyllables, start, end)
	}
	d := must(ctc.NewDecoder(m.Network(), tokens, o))
	lattices := map[string]*lattice.Lattice{}
	for _, id := range s.ids {
		seen = s.videos[id]
		d.Reset()
		emissions := must(ctc.OpenEmissions(filepath.Join(data, "emissions/noisy", s.name, id+".npy"), len(tokens.Names)))
		for frame, err := emissions.Next(); !errors.Is(err, io.EOF); frame, err = emissions.Next() {
			must(frame, errors.Join(err, d.Step(frame)))
		}
		must(d.Finish())
		lattices[id] = must(d.Trellis().Lattice())
		must(id, emissions.Close())
	}
	return lattices
}

func withAudio(m *twopass.Model) {
	o := ctc.DefaultOptions()
	o.Beam = 14
	o.MaxActive = 50
	stream := must(m.NewStream())
	rescorer := func(s *split) func(visualScale float64) *wer.Score {
		lattices := s.lattices(m, o)
		return func(visualScale float64) *wer.Score {
			search := pass2.SearchOptions{LMScale: &o.LMScale, WordPenalty: &o.WordPenalty, VisualScale: &visualScale}
			return s.score(func(id string) []string { return must(pass2.Rescore(stream, lattices[id], search)).Texts() })
		}
	}
	fmt.Println("| Simulated frames right | Visual scale | Test WER: audio | With the lips | Difference, 95% interval |")
	fmt.Println("|---|---|---|---|---|")
	for _, separation := range separations {
		scale := tune([]float64{0.05, 0.1, 0.2, 0.4, 0.8}, rescorer(newSplit("dev", separation, 1)))
		test := newSplit("test", separation, 1)
		rescore := rescorer(test)
		audio, both := rescore(0), rescore(scale)
		c := both.Compare(audio)
		fmt.Printf("| %.0f%% | %v | %.2f%% | %.2f%% | %+.2f (%+.2f to %+.2f) |\n",
			test.accuracy, scale, audio.Total.Rate(), both.Total.Rate(), c.Difference, c.Interval.Low, c.Interval.High)
	}
}
