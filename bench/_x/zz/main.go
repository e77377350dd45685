package main

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"runtime/pprof"
	"slices"
	"strconv"
"github.com/twopass/twopass/hybrid/grammar"
"github.com/twopass/twopass/hybrid/classes"
"github.com/twopass/twopass/pass2/featurecache"
	"strings"
	"syscall"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/internal/file/corpus"
	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/file/tpm"
	"github.com/twopass/twopass/internal/words/syntax"
	"github.com/twopass/twopass/pass2"
	"github.com/twopass/twopass/pass2/homophone"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
func cpu(s string) {
	var u syscall.Rusage
	syscall.Getrusage(0, &u)
	fmt.Printf("[%s %.1fs]\n", s, float64(u.Utime.Nano()+u.Stime.Nano())/1e9)
}
func lines(p string) (l []string) {
	r := must(textio.Open(p, textio.Options{}))
	for r.Scan() {
		l = append(l, string(r.Line()))
	}
	return
}

const D = "/work/shared/data/"
const W = "/work/scratch/homophones-data/"

func main() {
	m := must(build.Open(os.Args[2], build.OpenOptions{}))
	if p := os.Getenv("PROF"); p != "" {
		pprof.StartCPUProfile(must(os.Create(p)))
		defer pprof.StopCPUProfile()
	}
	base := pass2.Base{NGram: m.NGram(), Tagger: m.Tagger()}
	var members []pass2.Trained
	for _, x := range m.Members() {
		members = append(members, x.Trained)
	}
	for _, fam := range []pass2.Family{grammar.Family(), featurecache.Family(), classes.Family(), classes.TaggedFamily()} {
		for _, d := range fam.Models {
			if !slices.Contains(strings.Fields(os.Getenv("M")), d.Name) {
				continue
			}
			b, err := os.ReadFile(W + d.Name + ".img")
			if err != nil {
				in := &pass2.Inputs{Base: base, Progress: func(string, int64, int64) {}, Warn: func(string) {}}
				in.Dev = must(corpus.Read([]string{D + "text/fr/dev.txt.gz"}, m.Vocabulary(), corpus.Options{}))
				in.Train = must(corpus.Read([]string{D + "text/fr/train.txt.gz"}, m.Vocabulary(), corpus.Options{}))
				for _, c := range must(os.ReadFile(W + "tags")) {
					in.Tags = append(in.Tags, hybrid.Class(c))
				}
				b = must(d.Train(context.Background(), in)).Bytes()
				os.WriteFile(W+d.Name+".img", b, 0o644)
				cpu(d.Name)
			}
			members = append(members, must(d.Load(b, base)))
		}
	}
	switch os.Args[1] {
	case "sets":
		os.Stdout.Write(m.Section("homophone-sets"))
		return
	case "lines": // model sets in...
		r := must(m.NewRepairer(os.Args[3], homophone.Options{}))
		for _, p := range os.Args[4:] {
			w := bufio.NewWriter(must(os.Create(p + ".lines")))
			for _, l := range lines(p) {
				fmt.Fprintln(w, r.Repair(l))
			}
			w.Flush()
			r.RepairFile(context.Background(), must(os.Create(p+".file")), p)
			cpu(p)
		}
		return
	case "train", "tune":
		in := &pass2.Inputs{Base: base, Progress: func(string, int64, int64) {}}
		in.Dev = must(corpus.Read([]string{D + "text/fr/dev.txt.gz"}, m.Vocabulary(), corpus.Options{}))
		in.Homophones = must(homophone.ReadSets(D+"lexicon/fr.homophones.txt.gz", homophone.Options{}))
		var image []byte
		if os.Args[1] == "tune" {
			image = must(homophone.Load(m.Section("homophones"), base, members)).ZRetune(in)
		} else {
			in.Train = must(corpus.Read([]string{D + "text/fr/train.txt.gz"}, m.Vocabulary(), corpus.Options{}))
			b, err := os.ReadFile(W + "tags")
			if err != nil {
				for _, c := range base.Tagger.Tag(in.Train.Words) {
					b = append(b, byte(c))
				}
				os.WriteFile(W+"tags", b, 0o644)
			}
			for _, c := range b {
				in.Tags = append(in.Tags, hybrid.Class(c))
			}
			in.PhraseRules = must(syntax.ReadRules("", base.Tagger.Classes(), textio.Options{}))
			var sets [][]string
			for l := range strings.Lines(string(m.Section("homophone-sets"))) {
				sets = append(sets, strings.Fields(l))
			}
			cpu("read")
			epochs, _ := strconv.Atoi(os.Getenv("EPOCHS"))
			var acc string
			image, acc, err = homophone.Train(context.Background(), in, members, sets, max(epochs, 1))
			fmt.Println(acc, err)
		}
		cpu("trained")
		m = must(m.With(tpm.Section{Name: "homophones", Data: image}))
		if len(os.Args) > 3 {
			m.Save(context.Background(), os.Args[3])
fmt.Println(must(homophone.Load(m.Section("homophones"), base, members)))
return
		}
	}
	fmt.Println(must(homophone.Load(m.Section("homophones"), base, members)))
	var text [][]string
	for _, l := range lines(D + "text/fr/dev.txt.gz") {
		text = append(text, strings.Fields(l))
	}
	w := bufio.NewWriter(must(os.Create(W + "errors.txt")))
	must(homophone.Load(m.Section("homophones"), base, members)).NewRepairer(must(homophone.ReadSets(D+"lexicon/fr.homophones.txt.gz", homophone.Options{})), homophone.Options{}).ZErrors(w, text)
	w.Flush()
	cpu("done")
}
