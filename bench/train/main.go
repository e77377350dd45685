// Command train measures n-gram estimation. It prints Markdown tables.
//
//	export TWOPASS_DATA=DIR KENLM_BIN=DIR
//	go run ./bench/train speed     # against lmplz, and the same bytes in less memory
//	go run ./bench/train scale     # ten times the text
//	go run ./bench/train methods   # perplexity by method and language
//	go run ./bench/train irstlm    # Witten-Bell against IRSTLM's
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// A bench holds the settings of one run.
type bench struct {
	data, work string
	command    string // the twopass binary
	orders     []int
	rounds     int
}

func main() {
	log.SetFlags(0)
	b := &bench{data: os.Getenv("TWOPASS_DATA")}
	orders := flag.String("orders", "3,5", "the orders that speed and scale try")
	flag.IntVar(&b.rounds, "rounds", 3, "speed and scale report the best of so many runs")
	flag.StringVar(&b.command, "twopass", "", "the command to time (default: build it)")
	flag.StringVar(&b.work, "work", "", "folder that keeps the texts between runs (default: a temporary one)")
	flag.Parse()
	for text := range strings.SplitSeq(*orders, ",") {
		order, err := strconv.Atoi(text)
		if err != nil {
			log.Fatalf("-orders: %v", err)
		}
		b.orders = append(b.orders, order)
	}
	if err := b.run(flag.Arg(0)); err != nil {
		log.Fatal(err)
	}
}

func (b *bench) run(name string) (err error) {
	measure := map[string]func() error{
		"speed": b.speed, "scale": b.scale, "methods": b.methods, "irstlm": b.irstlm, "grow": b.grow,
	}[name]
	switch {
	case measure == nil:
		return fmt.Errorf("cannot measure %q: name speed, scale, methods or irstlm", name)
	case b.data == "":
		return errors.New("set TWOPASS_DATA to the data folder")
	case b.work == "":
		if b.work, err = os.MkdirTemp("", "twopass-bench"); err != nil {
			return err
		}
		defer os.RemoveAll(b.work)
	}
	return measure()
}

func (b *bench) text(language, split string) string {
	return filepath.Join(b.data, "text", language, split+".txt.gz")
}

func (b *bench) file(name string) string { return filepath.Join(b.work, name) }
