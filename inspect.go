package twopass

import (
	"fmt"
	"strings"

	"github.com/twopass/twopass/internal/file/textio"
	"github.com/twopass/twopass/internal/file/tpm"
)

// Inspect says, in lines for people to read, what the file at path is and holds.
// It takes any file that twopass reads.
func Inspect(path string, o OpenOptions) (string, error) {
	var out report
	if file, unmap := tpm.Map(path); file != nil {
		defer unmap() //nolint:errcheck // nothing was written
		m, err := openFile(file, path, o.Verify)
		if err != nil {
			return "", err
		}
		err = m.describe(&out, textio.Model, o.Verify)
		return out.String(), err
	}
	r, err := textio.Open(path, o.text())
	if err != nil {
		return "", err
	}
	defer r.Close()
	switch kind := r.Kind(); kind {
	case textio.Model, textio.ARPA, textio.SphinxBinary, textio.KenLMBinary:
		m, err := readModel(r, o.Verify)
		if err != nil {
			return "", err
		}
		err = m.describe(&out, kind, o.Verify)
		return out.String(), err
	}
	err = describeInput(&out, r, path, o.Options)
	return out.String(), err
}

// A report is what Inspect returns: "name: value" lines, then perhaps a recipe.
type report struct{ strings.Builder }

// add writes one fact.
func (r *report) add(name, format string, a ...any) {
	fmt.Fprintf(r, "%-22s %s\n", name+":", fmt.Sprintf(format, a...))
}

func (m *Model) describe(out *report, kind textio.Kind, verified bool) error {
	out.add("kind", "%s", kind)
	if kind == textio.Model && verified {
		out.add("checksums", "all correct")
	}
	out.add("order", "%d", m.ngram.Order())
	out.add("words", "%d", m.Vocabulary().Len())
	for n := 1; n <= m.ngram.Order(); n++ {
		out.add(fmt.Sprintf("%d-grams", n), "%d", m.ngram.Count(n))
	}
	if kind != textio.Model {
		return nil
	}
	out.add("layout", "%s", map[bool]string{false: "fast", true: "compact"}[m.ngram.Compact()])
	for _, part := range []func(*report) error{
		m.describeNGramSources, m.describeFirstPass, m.describeTagger, m.describeSecondPass, m.describeHomophones,
	} {
		if err := part(out); err != nil {
			return err
		}
	}
	for _, s := range m.sections {
		out.add("section "+s.Name, "%d bytes", len(s.Data))
	}
	if recipe := m.Recipe(); recipe != "" {
		fmt.Fprintf(out, "\n# recipe\n%s", recipe)
	}
	return nil
}
