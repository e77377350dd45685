#!/bin/sh
# Compiles the Go half of libtwopass, for the Makefile. usage: build.sh FOLDER
#
#   go.o          The Go code, which does not start until tpi_go_constructor is called
#   go.h          The signatures of its exports, as cgo writes them
#   go_exports.h  Their names, and a stamp that the two halves compare
set -eu
out=$(cd "$1" && pwd)
cd "$(dirname "$0")"
go=${GO:-go}
constructor=_rt0_$($go env GOARCH)_linux_lib

# Two changes to Go's runtime keep it out of the host's way: a poller with no descriptors, and threads that leave
# SIGCHLD, SIGPROF and SIGRTMIN blocked. Go overlays no file in its module cache, where it may lie; hence the link.
runtime=$out/goroot/src/runtime
ln -sfn "$($go env GOROOT)" "$out/goroot"
trap 'rm -f "$out/goroot" "$out/go.a" "$out/overlay.json" "$out/signals"' EXIT
sed -E '/"(SIGCHLD:|SIGPROF:|signal 34")/s/ \+ _SigUnblock//' "$runtime/sigtab_linux_generic.go" >"$out/signals"
cat >"$out/overlay.json" <<EOF
{"Replace": {
	"$runtime/netpoll_epoll.go": "$PWD/_runtime/netpoll.go",
	"$runtime/sigtab_linux_generic.go": "$out/signals"
}}
EOF

compile() {
	CGO_ENABLED=1 GOROOT=$out/goroot GOTOOLCHAIN=local "$out/goroot/bin/go" build \
		-trimpath -buildvcs=false -overlay "$out/overlay.json" "$@"
}
if ! compile runtime; then
	echo "warning: this Go's runtime is left as it is, so a host must not close descriptors once Go has started" >&2
	echo '{}' >"$out/overlay.json"
fi
compile -buildmode=c-archive -ldflags=-w -o "$out/go.a" .

${LD:-ld} -r -d -o "$out/go.o" --whole-archive "$out/go.a"
${OBJCOPY:-objcopy} --remove-section .init_array --remove-section .rela.init_array \
	--redefine-sym "$constructor=tpi_go_constructor" --globalize-symbol tpi_go_constructor "$out/go.o"

{
	echo "#define TPI_STAMP TP_VERSION \" ($(cat "$out/go.h" bridge.h c/half.h ../core/tpm.h ../include/twopass.h \
		../include/twopass/*.h | cksum | cut -d' ' -f1))\""
	printf '#define TPI_EXPORTS(X)'
	sed -n 's|^//export \(.*\)| X(\1)|p' ./*.go | tr -d '\n'
	echo
} >"$out/go_exports.h"
