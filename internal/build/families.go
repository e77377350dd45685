package build

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"

	"github.com/twopass/twopass/hybrid/classes"
	"github.com/twopass/twopass/hybrid/grammar"
	"github.com/twopass/twopass/internal/words/homophone"
	"github.com/twopass/twopass/pass2"
	"github.com/twopass/twopass/pass2/cache"
	"github.com/twopass/twopass/pass2/distant"
	"github.com/twopass/twopass/pass2/featurecache"
	"github.com/twopass/twopass/pass2/recurrent"
)

// library lists the second-pass models, the slowest to train first.
var library = Families{
	recurrent.Family,
	classes.Family,
	grammar.Family,
	featurecache.Family,
	classes.TaggedFamily,
	homophone.Family,
	distant.Family,
	cache.Family,
}

// Families makes each family anew, with its default settings.
type Families []func() pass2.Family

// describe returns a program's own families and then the library's.
func (own Families) describe() []pass2.Family {
	var all []pass2.Family
	for _, family := range slices.Concat(own, library) {
		all = append(all, family())
	}
	return all
}

// descriptions lists the families' models, with their defaults filled in. Of two with the same name
// the first counts, so that a model that joins the library cannot displace a program's own.
func descriptions(families []pass2.Family) []pass2.Description {
	var list []pass2.Description
	for _, family := range families {
		for _, d := range family.Models {
			d.Kind = cmp.Or(d.Kind, d.Name)
			d.Weight = cmp.Or(d.Weight, 0.1)
			if !slices.ContainsFunc(list, func(earlier pass2.Description) bool { return earlier.Name == d.Name }) {
				list = append(list, d)
			}
		}
	}
	return list
}

var (
	modelName    = regexp.MustCompile(`^[a-z0-9-]{1,32}$`)
	reservedName = regexp.MustCompile(`^(auto|none|ngram(-\d+)?)$`)
)

// checkDescription finds what would spoil a file or a mixture.
func checkDescription(d pass2.Description) error {
	switch {
	case !modelName.MatchString(d.Name) || !modelName.MatchString(d.Kind):
		return fmt.Errorf("second-pass model %q: its name and kind must be 1 to 32 of a-z, 0-9 and -", d.Name)
	case reservedName.MatchString(d.Name):
		return fmt.Errorf("second-pass model %q: that name is reserved", d.Name)
	case d.Train == nil || d.Load == nil:
		return fmt.Errorf("second-pass model %s: its description needs both Train and Load", d.Name)
	case !(d.Weight > 0 && d.Weight < 1e9):
		return fmt.Errorf("second-pass model %s: its weight is %v, but must be positive", d.Name, d.Weight)
	}
	return nil
}

// findStored returns the description that loads a stored model: its own, or another of its kind.
func findStored(list []pass2.Description, name, kind string) (found pass2.Description, ok bool) {
	for _, d := range list {
		if d.Kind == kind && d.Load != nil && (!ok || d.Name == name) {
			found, ok = d, true
		}
	}
	return found, ok
}
