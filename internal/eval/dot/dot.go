// Package dot draws lattices and prefix trees in Graphviz's DOT language. It may
// import lattice and tree.
package dot

import "strings"

// DOT reads backslash escapes and HTML entities inside quotes.
var escaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;", "\n", `\n`, "\r", "", "\x00", "")

// quote returns a label that shows the lines as they are.
func quote(lines ...string) string { return `"` + escaper.Replace(strings.Join(lines, "\n")) + `"` }

const preamble = `digraph {
	rankdir=LR; labelloc=t; fontname=Helvetica
	node [fontname=Helvetica, fontsize=10]
	edge [fontname=Helvetica, fontsize=12]
`
