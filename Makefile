# Builds and installs the command and the C library. See docs/install.md.
PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DOCDIR = $(PREFIX)/share/doc/twopass
BUILD ?= build
DISTDIR ?= dist
GO ?= go
OBJCOPY ?= $(shell $(CC) -print-prog-name=objcopy)
CFLAGS ?= -O2

VERSION := $(shell sed -n 's/^.define TP_VERSION "\(.*\)"/\1/p' cgo/include/twopass.h)
# Raised only when a program that was linked before would break.
ABI := 1
SONAME := libtwopass.so.$(ABI)
SHARED := $(SONAME).$(VERSION)
# libtwopass.so loads this file, from its own folder, when a call needs Go.
GO_HALF := $(SHARED)-go
DIST = twopass-$(VERSION)-$(shell $(GO) env GOOS)-$(shell $(GO) env GOARCH)

COMPILE = $(CC) -std=gnu11 -Wall -Wextra -fPIC -fvisibility=hidden -pthread $(CPPFLAGS) $(CFLAGS)
COMPILE_BRIDGE = $(COMPILE) -Icgo/bridge -I"$(BUILD)" -Wno-unused-parameter
# Symbols are bound at once, because binding one later takes kilobytes of the caller's stack.
LINK_SHARED = -shared -Wl,-z,now,-z,noexecstack,-Bsymbolic $(LDFLAGS)
PUBLIC = -Wl,--version-script=cgo/packaging/exports.map
BRIDGE := cgo/bridge/c/calls.c cgo/bridge/c/start.c

# $(call archive,NAME,OBJECT) makes an archive of one object in which only the tp_ symbols are global.
archive = $(OBJCOPY) --wildcard --keep-global-symbol='tp_*' "$(BUILD)/$2" "$(BUILD)/$1.o" && \
	rm -f "$(BUILD)/lib$1.a" && $(AR) rcs "$(BUILD)/lib$1.a" "$(BUILD)/$1.o"

# Every target is made again when it is asked for: Go has its own cache, and the C takes seconds.
.PHONY: all command core-object go-object core shared static install install-command install-shared install-static \
	install-manual uninstall dist sanitize fuzz clean
all: command shared static

command:
	CGO_ENABLED=0 $(GO) build -trimpath -buildvcs=false -o "$(BUILD)/twopass" ./cmd/twopass

core-object:
	mkdir -p "$(BUILD)"
	$(COMPILE) -r -nostdlib -o "$(BUILD)/core.o" cgo/core/*.c cgo/core/*.S

go-object:
	mkdir -p "$(BUILD)"
	GO="$(GO)" LD="$(LD)" OBJCOPY="$(OBJCOPY)" sh cgo/bridge/build.sh "$(BUILD)"

# The first pass alone. It needs no Go.
core: core-object
	$(call archive,twopass-core,core.o)

shared: core-object go-object
	$(COMPILE_BRIDGE) -o "$(BUILD)/$(GO_HALF)" cgo/bridge/c/half.c "$(BUILD)/go.o" $(LINK_SHARED) \
		-Wl,--version-script=cgo/packaging/go-exports.map
	$(COMPILE_BRIDGE) -DTPI_GO_FILE='"$(GO_HALF)"' -o "$(BUILD)/$(SHARED)" $(BRIDGE) cgo/bridge/c/shared.c \
		"$(BUILD)/core.o" $(LINK_SHARED) $(PUBLIC) -Wl,-soname,$(SONAME),-z,nodelete -ldl -lm
	ln -sf $(SHARED) "$(BUILD)/$(SONAME)"
	ln -sf $(SONAME) "$(BUILD)/libtwopass.so"

static: core-object go-object
	$(COMPILE_BRIDGE) -r -nostdlib -o "$(BUILD)/whole.o" $(BRIDGE) cgo/bridge/c/static.c cgo/bridge/c/half.c \
		"$(BUILD)/core.o" "$(BUILD)/go.o"
	$(call archive,twopass,whole.o)

FILL = sed -e 's|@VERSION@|$(VERSION)|' -e 's|@SONAME@|$(SONAME)|' \
	-e "s|@INCLUDE@|$$(realpath -ms --relative-to="$(LIBDIR)" "$(INCLUDEDIR)")|" -e "s|@ROOT@|$$root|"
LIB = $(DESTDIR)$(LIBDIR)
# Where twopass.pc says that the libraries are. An archive's says "next to me".
PC_LIBDIR = $$(realpath -ms "$(LIBDIR)" | sed 's/ /\\\\ /g')

install: install-command install-shared install-static

install-command: command
	install -D -m 755 "$(BUILD)/twopass" "$(DESTDIR)$(BINDIR)/twopass"

install-shared: shared
	install -D -m 755 "$(BUILD)/$(SHARED)" "$(LIB)/$(SHARED)"
	install -m 755 "$(BUILD)/$(GO_HALF)" "$(LIB)/$(GO_HALF)"
	ln -sf $(SHARED) "$(LIB)/$(SONAME)"
	ln -sf $(SONAME) "$(LIB)/libtwopass.so"
	install -D -m 644 -t "$(DESTDIR)$(INCLUDEDIR)" cgo/include/twopass.h cgo/include/twopass.hpp
	install -d "$(DESTDIR)$(INCLUDEDIR)/twopass"
	$(foreach h,$(wildcard cgo/include/twopass/*.h),install -m 644 $h "$(DESTDIR)$(INCLUDEDIR)/twopass" &&) true
	install -D -m 644 LICENSE "$(DESTDIR)$(DOCDIR)/LICENSE"
	install -d "$(LIB)/pkgconfig" "$(LIB)/cmake/twopass"
	root=$(PC_LIBDIR); $(FILL) cgo/packaging/twopass.pc.in > "$(LIB)/pkgconfig/twopass.pc"
	for name in twopass-config twopass-config-version; do \
		$(FILL) cgo/packaging/$$name.cmake.in > "$(LIB)/cmake/twopass/$$name.cmake" || exit; done

install-static: static
	install -D -m 644 "$(BUILD)/libtwopass.a" "$(LIB)/libtwopass.a"

# The manual, with the examples and every other file that it links to.
MANUAL := README.md LICENSE docs examples cgo/include lexicon/visemes internal/words/syntax/phrases.rules
install-manual:
	install -d "$(DESTDIR)$(DOCDIR)"
	cp -R --parents $(MANUAL) "$(DESTDIR)$(DOCDIR)"

uninstall:
	rm -f "$(DESTDIR)$(BINDIR)/twopass" "$(LIB)"/libtwopass.* "$(LIB)/pkgconfig/twopass.pc" \
		"$(DESTDIR)$(INCLUDEDIR)/twopass.h" "$(DESTDIR)$(INCLUDEDIR)/twopass.hpp"
	rm -rf "$(DESTDIR)$(INCLUDEDIR)/twopass" "$(LIB)/cmake/twopass" "$(DESTDIR)$(DOCDIR)"

# An installation that works wherever it is unpacked, with the manual and the examples.
dist:
	rm -rf "$(BUILD)/$(DIST)"
	$(MAKE) install install-manual DESTDIR= PREFIX="$(BUILD)/$(DIST)" PC_LIBDIR="'\$$\$${pcfiledir}/..'"
	mkdir -p "$(DISTDIR)"
	tar -C "$(BUILD)" --owner=0 --group=0 -czf "$(DISTDIR)/$(DIST).tar.gz" $(DIST)

# The C tests, with the library and the tests under ASan, LeakSanitizer and UBSan.
sanitize:
	TWOPASS_SANITIZE=1 $(GO) test -count=1 -run 'TestPrograms|TestCore' ./cgo

# Fuzzes the core's loader, from the frozen models. It needs clang with libFuzzer.
FUZZ_SECONDS ?= 600
fuzz:
	mkdir -p "$(BUILD)/corpus"
	clang -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -DCORE_ALONE -Icgo/include \
		-o "$(BUILD)/fuzz" cgo/testdata/fuzz_loader.c cgo/core/*.c cgo/core/*.S
	"$(BUILD)/fuzz" -max_total_time=$(FUZZ_SECONDS) -timeout=20 -artifact_prefix="$(BUILD)/" "$(BUILD)/corpus" testdata/v1

clean:
	rm -rf "$(BUILD)" "$(DISTDIR)"
