//go:build cgo && linux && (amd64 || arm64)

package cgo

import (
	"debug/dwarf"
	"debug/elf"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/snapshot"
	"github.com/twopass/twopass/internal/testkit/testenv"
	"github.com/twopass/twopass/internal/testkit/testinstall"
)

func TestReleasedSymbols(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds the shared library")
	}
	snapshot.Check(t, "symbols", exportedSymbols(t, testinstall.Shared(t)+"/lib/libtwopass.so"))
}

// TestReleasedHeaders reads the headers as the compiler understands them, from its debugging information.
func TestReleasedHeaders(t *testing.T) {
	source := "#include <twopass.h>\n"
	for _, name := range declaredFunctions(t) {
		source += fmt.Sprintf("__typeof__(%s) *pointer_to_%[1]s;\n", name)
	}
	object, err := elf.Open(compileObject(t, "cc", "api.c", source, "-g", "-fno-eliminate-unused-debug-types"))
	require.NoError(t, err)
	defer object.Close()
	info, err := object.DWARF()
	require.NoError(t, err)

	facts := macroFacts(t)
	for entries := info.Reader(); ; {
		entry, err := entries.Next()
		require.NoError(t, err)
		if entry == nil {
			break
		}
		name, _ := entry.Val(dwarf.AttrName).(string)
		function, isFunction := strings.CutPrefix(name, "pointer_to_")
		isType := entry.Tag == dwarf.TagTypedef && strings.HasPrefix(name, "tp_")
		if !isFunction && !isType {
			continue
		}
		typ, err := info.Type(entry.Val(dwarf.AttrType).(dwarf.Offset))
		require.NoError(t, err)
		if isFunction {
			facts = append(facts, fmt.Sprintf("function %s: %s", function, typ.(*dwarf.PtrType).Type))
		} else {
			facts = append(facts, typeFacts(name, typ)...)
		}
	}
	snapshot.Check(t, "headers", facts)
}

// TestReleasedWrapper holds the names and parameters of the C++ wrapper's functions.
func TestReleasedWrapper(t *testing.T) {
	compiler := testenv.Tool(t, "g++", "g++")
	object := compileObject(t, compiler, "api.cpp", "#include <twopass.hpp>\n", "-std=c++11", "-fkeep-inline-functions")
	symbols := testinstall.Run(t, "", nil, "nm", "--demangle", "--defined-only", object)
	var facts []string
	for _, match := range regexp.MustCompile(`(?m) W (twopass::[A-Za-z_:]+[(\[].*)`).FindAllStringSubmatch(symbols, -1) {
		implicit := strings.HasSuffix(match[1], "&&)") // a move constructor, which is there only if it is used
		if !implicit && !strings.HasPrefix(match[1], "twopass::detail::") {
			facts = append(facts, shortNames.Replace(match[1]))
		}
	}
	snapshot.Check(t, "wrapper", facts)
}

var shortNames = strings.NewReplacer(
	"std::__cxx11::basic_string<char, std::char_traits<char>, std::allocator<char> >", "std::string",
	"[abi:cxx11]", "",
)

func compileObject(t *testing.T, compiler, name, source string, flags ...string) string {
	object := filepath.Join(t.TempDir(), "api.o")
	command := []string{compiler, "-Iinclude", "-c", "-o", object, testenv.File(t, name, source)}
	testinstall.Run(t, "", nil, append(command, flags...)...)
	return object
}

// macroFacts lists an initializer value by value, so that it can grow with its struct.
func macroFacts(t *testing.T) []string {
	var facts []string
	macros := testinstall.Run(t, "", nil, "cc", "-E", "-dM", "include/twopass.h")
	for _, match := range regexp.MustCompile(`(?m)^#define (TP_\S+) (.*)`).FindAllStringSubmatch(macros, -1) {
		name, value := match[1], match[2]
		switch {
		case name == "TP_VERSION" || name == "TP_API":
			facts = append(facts, "macro "+name)
		case strings.HasPrefix(value, "{"):
			for i, field := range strings.Split(strings.Trim(value, "{}"), ",") {
				facts = append(facts, fmt.Sprintf("macro %s[%d] = %s", name, i, strings.TrimSpace(field)))
			}
		default:
			facts = append(facts, fmt.Sprintf("macro %s = %s", name, value))
		}
	}
	return facts
}

func typeFacts(name string, typ dwarf.Type) []string {
	switch typ := typ.(type) {
	case *dwarf.StructType:
		return structFacts(name, typ)
	case *dwarf.EnumType:
		facts := []string{fmt.Sprintf("enum %s: %d bytes", name, typ.Size())}
		for _, constant := range typ.Val {
			facts = append(facts, fmt.Sprintf("enum %s: %s = %d", name, constant.Name, constant.Val))
		}
		return facts
	}
	return []string{fmt.Sprintf("type %s: %s", name, typ)}
}

// structFacts includes the padding. An older program leaves anything there, so no new field may use it.
func structFacts(name string, s *dwarf.StructType) []string {
	facts := []string{"struct " + name}
	if s.Incomplete {
		return facts
	}
	carriesSize := s.Field[0].Name == "size"
	madeByLibrary := name == "tp_path" || name == "tp_timed_word"
	if !carriesSize && !madeByLibrary {
		facts = append(facts, fmt.Sprintf("struct %s: %d bytes", name, s.Size()))
	}
	for i, field := range s.Field {
		facts = append(facts, fmt.Sprintf("struct %s at %3d: %s %s", name, field.ByteOffset, field.Name, field.Type))
		end := field.ByteOffset + field.Type.Size()
		next := s.Size()
		if i+1 < len(s.Field) {
			next = s.Field[i+1].ByteOffset
		}
		if end < next {
			facts = append(facts, fmt.Sprintf("struct %s at %3d: padding", name, end))
		}
	}
	return facts
}
