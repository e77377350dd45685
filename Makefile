# Builds and installs the command and the C library. See docs/install.md.
PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DOCDIR = $(PREFIX)/share/doc/twopass
BUILD ?= build
DISTDIR ?= dist
GO ?= go
OBJCOPY ?= objcopy

VERSION := $(shell sed -n 's/^.define TP_VERSION "\(.*\)"/\1/p' cgo/include/twopass.h)
# Raised only when a program that was linked before would break.
ABI := 1
SONAME := libtwopass.so.$(ABI)
SHARED := $(SONAME).$(VERSION)
DIST := twopass-$(VERSION)-$(shell $(GO) env GOOS)-$(shell $(GO) env GOARCH)
GOBUILD := $(GO) build -trimpath -buildvcs=false

.PHONY: all command shared static install install-command install-shared install-static install-manual uninstall dist sanitize clean
all: command shared static

# Go knows what is out of date, so these always ask it.
command:
	CGO_ENABLED=0 $(GOBUILD) -o "$(BUILD)/twopass" ./cmd/twopass

shared:
	CGO_ENABLED=1 $(GOBUILD) -buildmode=c-shared -o "$(BUILD)/$(SHARED)" \
		-ldflags="-w '-extldflags=-Wl,-soname,$(SONAME) \"-Wl,--version-script=$(CURDIR)/cgo/packaging/exports.map\"'" ./cgo/bridge
	ln -sf $(SHARED) "$(BUILD)/$(SONAME)"
	ln -sf $(SONAME) "$(BUILD)/libtwopass.so"

# The archive is one object in which only the tp_ symbols are global.
static:
	CGO_ENABLED=1 $(GOBUILD) -buildmode=c-archive -ldflags=-w -o "$(BUILD)/go.a" ./cgo/bridge
	$(LD) -r -d -o "$(BUILD)/twopass.o" --whole-archive "$(BUILD)/go.a"
	$(OBJCOPY) --wildcard --keep-global-symbol='tp_*' "$(BUILD)/twopass.o"
	rm -f "$(BUILD)/libtwopass.a"
	$(AR) rcs "$(BUILD)/libtwopass.a" "$(BUILD)/twopass.o"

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
	TWOPASS_SANITIZE=1 $(GO) test -count=1 -run 'TestPrograms' ./cgo

clean:
	rm -rf "$(BUILD)" "$(DISTDIR)"
