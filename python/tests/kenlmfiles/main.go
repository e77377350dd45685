// Command kenlmfiles writes MODEL.probing and MODEL.trie for MODEL.arpa, where the tests have no build_binary.
package main

import (
	"errors"
	"log"
	"os"
	"strings"

	"github.com/twopass/twopass"
	"github.com/twopass/twopass/internal/testkit/kenlmtest"
)

func main() {
	for _, path := range os.Args[1:] {
		if err := convert(path); err != nil {
			log.Fatal(err)
		}
	}
}

func convert(path string) error {
	m, err := twopass.Open(path, twopass.OpenOptions{})
	if err != nil {
		return err
	}
	table, err := m.NGram().Table()
	if err != nil {
		return err
	}
	stem := strings.TrimSuffix(path, ".arpa")
	return errors.Join(
		os.WriteFile(stem+".probing", kenlmtest.Write(table, kenlmtest.Probing), 0o600),
		os.WriteFile(stem+".trie", kenlmtest.Write(table, kenlmtest.Trie), 0o600),
	)
}
