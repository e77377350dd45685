// Package settings fills structs from TOML, with errors that name the key. It
// imports no public package of the project.
package settings

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/twopass/twopass/internal/file/textio"
)

const maxSize = 1 << 20

func readFile(path string, o textio.Options, v any) error {
	r, err := textio.Open(path, o)
	if err != nil {
		return err
	}
	defer r.Close()
	if kind := r.Kind(); kind != textio.Text && kind != textio.Empty {
		return r.WrongKind("a TOML recipe")
	}
	var text []byte
	for r.Scan() {
		text = append(text, r.Line()...)
		text = append(text, '\n')
		if len(text) > maxSize {
			return r.Errorf("the recipe is over the limit of %d MiB", maxSize>>20)
		}
	}
	if r.Err() != nil {
		return r.Err()
	}
	if line, err := decodeStrictly(text, v); err != nil {
		return r.ErrorAt(line, "%w", err)
	}
	return nil
}

func set(entry string, v any) error {
	key, value, ok := strings.Cut(entry, "=")
	key, value = strings.TrimSpace(key), strings.TrimSpace(value)
	if !ok || key == "" || strings.ContainsAny(entry, "\r\n") {
		return fmt.Errorf("the setting %q is not of the form key=value", entry)
	}
	field, _ := lookUp(reflect.TypeOf(v), strings.Split(key, "."))
	if _, err := decodeStrictly([]byte(key+" = "+literal(value, field)), v); err != nil {
		return fmt.Errorf("setting %s: %w", entry, err)
	}
	return nil
}

func literal(value string, field reflect.Type) string {
	switch {
	case field == nil || strings.HasPrefix(value, "[") || strings.HasPrefix(value, `"`):
		return value
	case field.Kind() == reflect.String:
		return strconv.Quote(value)
	case field.Kind() == reflect.Slice:
		var items []string
		for item := range strings.FieldsFuncSeq(value, func(c rune) bool { return c == ',' }) {
			items = append(items, literal(strings.TrimSpace(item), field.Elem()))
		}
		return "[" + strings.Join(items, ", ") + "]"
	}
	return value
}

func decodeStrictly(text []byte, v any) (line int, err error) {
	err = toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(v)
	if missing, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		first := missing.Errors[0]
		line, _ = first.Position()
		_, known := lookUp(reflect.TypeOf(v), first.Key())
		key := strings.Join(first.Key(), ".")
		return line, fmt.Errorf("unknown key %s; the keys there are %s", key, strings.Join(known, ", "))
	}
	bad, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return 0, err
	}
	line, _ = bad.Position()
	field, _ := lookUp(reflect.TypeOf(v), bad.Key())
	if len(bad.Key()) > 0 && field != nil && strings.Contains(bad.Error(), "cannot") {
		return line, fmt.Errorf("%s must be %s", strings.Join(bad.Key(), "."), describe(field))
	}
	lines := bytes.Split(text, []byte("\n"))
	found := textio.Quote(lines[min(max(line, 1), len(lines))-1])
	return line, fmt.Errorf("%s, in %s", strings.TrimPrefix(bad.Error(), "toml: "), found)
}

// lookUp returns the type of the field at a key, or nil and the keys of the last
// table that the key reached.
func lookUp(t reflect.Type, key []string) (field reflect.Type, known []string) {
	for _, part := range key {
		for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
			t = t.Elem()
		}
		if t.Kind() != reflect.Struct {
			return nil, known
		}
		var next reflect.Type
		known = nil
		for _, f := range reflect.VisibleFields(t) {
			name := keyOf(f.Tag.Get("toml"))
			if name == "" || name == "-" {
				continue
			}
			known = append(known, name)
			if name == part {
				next = f.Type
			}
		}
		t = next
		if t == nil {
			return nil, known
		}
	}
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t, known
}

func describe(t reflect.Type) string {
	switch t.Kind() {
	case reflect.String:
		return "a quoted string"
	case reflect.Bool:
		return "true or false"
	case reflect.Float32, reflect.Float64:
		return "a number"
	case reflect.Slice, reflect.Array:
		return "a list in brackets, each item " + describe(t.Elem())
	case reflect.Struct, reflect.Map:
		return "a table"
	}
	return "a whole number"
}
