package main

import (
	"os"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// commaLists are the flags that take values separated by commas, each with the look of one value.
var commaLists = map[string]*regexp.Regexp{
	"with":    regexp.MustCompile(`^[a-z0-9,-]+$`),
	"cutoffs": regexp.MustCompile(`^[\d,]+$`),
	"weights": regexp.MustCompile(`^[\d.][-\d.,e]*$`),
	"weight":  regexp.MustCompile(`^[^=/]+=[-+]?[\d.]`),
}

// joinLists lets a flag that takes several values have them as separate words, as a shell's * gives
// them: "--text a b" becomes "--text a --text b", and "--cutoffs 0 1" becomes "--cutoffs 0,1".
func joinLists(c *cobra.Command, args []string) []string {
	takesFiles := c.ValidateArgs(nil) != nil
	joined := []string{}
	var last *pflag.Flag // the flag whose value was the word before
	for i := 0; i < len(args); i++ {
		word := args[i]
		switch {
		case word == "--":
			return append(joined, args[i:]...)
		case len(word) > 1 && word[0] == '-':
			last = flagOf(c, word)
			joined = append(joined, word)
			if last != nil && last.NoOptDefVal == "" && !strings.Contains(word, "=") && i+1 < len(args) {
				i++
				joined = append(joined, args[i])
			}
		case last != nil && last.Value.Type() == "stringArray" && !takesFiles:
			joined = append(joined, "--"+last.Name, word)
		case last != nil && continuesList(last, word) && (!takesFiles || !exists(word)):
			joined[len(joined)-1] = strings.TrimSuffix(joined[len(joined)-1], ",") + "," + word
		default:
			last = nil
			joined = append(joined, word)
		}
	}
	return joined
}

// flagOf returns the flag of a word such as -o, --text or --text=a, or nil.
func flagOf(c *cobra.Command, word string) *pflag.Flag {
	if len(word) == 2 {
		return c.Flags().ShorthandLookup(word[1:])
	}
	name, _, _ := strings.Cut(strings.TrimPrefix(word, "--"), "=")
	return c.Flag(name)
}

func continuesList(f *pflag.Flag, word string) bool {
	value, ok := commaLists[f.Name]
	return ok && value.MatchString(word)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// onlyFlags is cobra.NoArgs with a message that does not take the stray word for a command.
func onlyFlags(c *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	return usagef("%q belongs to no flag: %s takes each input after its flag, "+
		"and the flag before it, if any, takes one value", args[0], c.Name())
}
