// Package family trains one second-pass model outside a build, for tests and benchmarks.
package family

import (
	"context"
	"fmt"
	"strings"

	"github.com/twopass/twopass/internal/file/settings"
	"github.com/twopass/twopass/pass2"
)

// Train trains the named model of f. entries are "key=value" settings of one table within the
// family's, or of the family's own if table is empty, with blanks between them. They are not checked.
func Train(ctx context.Context, f pass2.Family, name string, in *pass2.Inputs, table, entries string) (
	pass2.Trained, error,
) {
	tables := settings.Tables{{Values: f.Settings}}
	for entry := range strings.FieldsSeq(entries) {
		if err := tables.Set(strings.TrimPrefix(table+"."+entry, ".")); err != nil {
			return nil, err
		}
	}
	for _, d := range f.Models {
		if d.Name == name {
			return d.Train(ctx, in)
		}
	}
	return nil, fmt.Errorf("the family has no model %s", name)
}
