package settings

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/twopass/twopass/internal/file/textio"
)

// A Table puts the fields of a struct under a dotted name, or at the top if that is empty.
type Table struct {
	Name   string
	Values any // points to a struct with toml tags
}

// Tables are the structs that together hold one TOML file. Several may share a name.
type Tables []Table

// ReadFile sets the fields that a TOML file names. An unknown key is an error.
func (t Tables) ReadFile(path string, o textio.Options) error {
	return t.asStruct(func(v any) error { return readFile(path, o, v) })
}

// Set applies one "table.key=value". Strings need no quotes, and lists need no brackets.
func (t Tables) Set(entry string) error {
	return t.asStruct(func(v any) error { return set(entry, v) })
}

// Decode sets the fields that text names, and skips unknown keys.
func (t Tables) Decode(text []byte) error {
	return t.asStruct(func(v any) error { return toml.Unmarshal(text, v) })
}

// Encode returns the tables as TOML.
func (t Tables) Encode() (text []byte, err error) {
	err = t.asStruct(func(v any) error {
		text, err = toml.Marshal(v)
		return err
	})
	return text, err
}

// Inputs returns the paths in the fields, of type string or []string, that have the tag file:"input".
func (t Tables) Inputs() (paths []string) {
	for _, table := range t {
		values := reflect.Indirect(reflect.ValueOf(table.Values))
		if values.Kind() != reflect.Struct {
			continue
		}
		for field, value := range values.Fields() {
			if !field.IsExported() || field.Tag.Get("file") != "input" {
				continue
			}
			switch v := value.Interface().(type) {
			case string:
				paths = append(paths, v)
			case []string:
				paths = append(paths, v...)
			}
		}
	}
	return slices.DeleteFunc(paths, func(path string) bool { return path == "" })
}

// asStruct gives use one nested struct with a copy of all the fields, and then copies them back.
func (t Tables) asStruct(use func(any) error) error {
	var root node
	for _, table := range t {
		if err := root.add(table); err != nil {
			return err
		}
	}
	whole := reflect.New(root.structType())
	root.eachField(whole.Elem(), func(own, copied reflect.Value) { copied.Set(own) })
	err := use(whole.Interface())
	root.eachField(whole.Elem(), func(own, copied reflect.Value) { own.Set(copied) })
	return err
}

// A node is a struct's field, or else a table of nodes.
type node struct {
	tag      string // the key, and any options after a comma
	field    reflect.Value
	children []*node
}

func (n *node) child(key string) *node {
	i := slices.IndexFunc(n.children, func(c *node) bool { return keyOf(c.tag) == key })
	if i < 0 {
		i = len(n.children)
		n.children = append(n.children, &node{tag: key})
	}
	return n.children[i]
}

func keyOf(tag string) string {
	key, _, _ := strings.Cut(tag, ",")
	return key
}

func (n *node) add(t Table) error {
	values := reflect.Indirect(reflect.ValueOf(t.Values))
	if values.Kind() != reflect.Struct || !values.CanSet() {
		return fmt.Errorf("the settings of [%s] must be a pointer to a struct, not %T", t.Name, t.Values)
	}
	for key := range strings.FieldsFuncSeq(t.Name, func(c rune) bool { return c == '.' }) {
		n = n.child(key)
		if n.field.IsValid() {
			return fmt.Errorf("the name of the table [%s] is taken by a setting", t.Name)
		}
	}
	for field, value := range values.Fields() {
		tag := field.Tag.Get("toml")
		if !field.IsExported() || keyOf(tag) == "" || tag == "-" {
			continue
		}
		c := n.child(keyOf(tag))
		if c.field.IsValid() || c.children != nil {
			return fmt.Errorf("the table [%s] has two settings named %s", t.Name, keyOf(tag))
		}
		c.tag, c.field = tag, value
	}
	return nil
}

func (n *node) structType() reflect.Type {
	if n.field.IsValid() {
		return n.field.Type()
	}
	var fields []reflect.StructField
	for i, c := range n.children {
		tag := reflect.StructTag("toml:" + strconv.Quote(c.tag))
		fields = append(fields, reflect.StructField{Name: "F" + strconv.Itoa(i), Type: c.structType(), Tag: tag})
	}
	return reflect.StructOf(fields)
}

// eachField visits each field with its place in v, which is of the node's structType.
func (n *node) eachField(v reflect.Value, visit func(own, copied reflect.Value)) {
	if n.field.IsValid() {
		visit(n.field, v)
	}
	for i, c := range n.children {
		c.eachField(v.Field(i), visit)
	}
}
