package settings

import (
	"iter"
	"strings"
)

// Without returns the entries of text that others lacks, each under its table's heading. Both are TOML as
// Encode writes it, with an entry on each line.
func Without(text, others string) string {
	known := map[[2]string]bool{}
	for table, entry := range entries(others) {
		known[[2]string{table, entry}] = true
	}
	var out strings.Builder
	written := ""
	for table, entry := range entries(text) {
		if known[[2]string{table, entry}] {
			continue
		}
		if table != written {
			out.WriteString(table)
			written = table
		}
		out.WriteString(entry)
	}
	return out.String()
}

// entries yields the line of each entry after that of its table.
func entries(text string) iter.Seq2[string, string] {
	return func(yield func(table, entry string) bool) {
		table := ""
		for line := range strings.Lines(text) {
			if strings.HasPrefix(line, "[") {
				table = line
			} else if line != "\n" && !yield(table, line) {
				return
			}
		}
	}
}
