// Package inspect says what a file is and holds. It may import build.
package inspect

import (
	"fmt"
	"strings"

	"github.com/twopass/twopass/internal/build"
	"github.com/twopass/twopass/internal/file/kaldi"
	"github.com/twopass/twopass/internal/file/textio"
)

// Options say how to read the file.
type Options struct {
	build.OpenOptions
	Normalize bool
}

// File describes any file that twopass reads: "name: value" lines, then perhaps a recipe.
func File(path string, o Options) (string, error) {
	var out report
	if kaldi.Archives(path) != nil {
		err := describeLattices(&out, path, true, o)
		return out.String(), err
	}
	m, err := build.Map(path, o.OpenOptions)
	if err != nil {
		return "", err
	}
	if m != nil {
		defer m.Close()
		err = describeModel(&out, m, textio.Model, o)
		return out.String(), err
	}
	r, err := textio.Open(path, o.Options)
	if err != nil {
		return "", err
	}
	defer r.Close()
	switch kind := r.Kind(); kind {
	case textio.Model, textio.ARPA, textio.SphinxBinary:
		m, err = build.Read(r, o.OpenOptions)
		if err == nil {
			err = describeModel(&out, m, kind, o)
		}
	case textio.KenLMBinary:
		err = describeKenLM(&out, r)
	default:
		err = describeInput(&out, r, path, o)
	}
	return out.String(), err
}

type report struct{ strings.Builder }

// add writes one fact.
func (r *report) add(name, format string, a ...any) {
	fmt.Fprintf(r, "%-22s %s\n", name+":", fmt.Sprintf(format, a...))
}

// describeKenLM tells what the header says, without converting the n-grams.
func describeKenLM(out *report, r *textio.Reader) error {
	file, _, unmap, err := build.ParseKenLM(r)
	if err != nil {
		return err
	}
	out.add("kind", "%s", textio.KenLMBinary)
	out.add("layout", "%s", file.Layout())
	if file.InPlace() {
		out.add("opening", "in place, with unigram look-ahead")
	} else {
		out.add("opening", "by converting it; twopass build --lm does that once")
	}
	out.add("order", "%d", len(file.Counts))
	out.add("words", "%d", len(file.Spellings))
	for i, count := range file.Counts {
		out.add(fmt.Sprintf("%d-grams", i+1), "%d", count)
	}
	return unmap()
}

func describeModel(out *report, m *build.Model, kind textio.Kind, o Options) error {
	out.add("kind", "%s", kind)
	if kind == textio.Model && o.Verify {
		out.add("checksums", "all correct")
	}
	out.add("order", "%d", m.NGram().Order())
	out.add("words", "%d", m.Vocabulary().Len())
	for n := 1; n <= m.NGram().Order(); n++ {
		out.add(fmt.Sprintf("%d-grams", n), "%d", m.NGram().Count(n))
	}
	if kind != textio.Model {
		return nil
	}
	if err := m.Describe(out.add); err != nil {
		return err
	}
	if m.Recipe() == "" {
		return nil
	}
	recipe, err := m.ShortRecipe()
	fmt.Fprintf(out, "\n# recipe\n# without the defaults; inspect --recipe prints every key\n%s", recipe)
	return err
}
