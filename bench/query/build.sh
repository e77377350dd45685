#!/usr/bin/env bash
# Builds the native half of the query benchmark into the folder $1: KenLM's query
# code, from its source package on PyPI, and libtwopass.so behind one program.
set -euo pipefail
mkdir -p "$1"
out=$(cd "$1" && pwd)
cd "$(dirname "$0")/../.."

kenlm=$out/kenlm-0.3.0
if [ ! -f "$out/libkenlm.a" ]; then
	[ -f "$kenlm.tar.gz" ] || python3 -m pip download --quiet --no-deps --no-binary kenlm --dest "$out" kenlm==0.3.0
	tar -xzf "$kenlm.tar.gz" -C "$out"
	mkdir -p "$out/objects"
	find "$kenlm"/{lm,util,util/double-conversion} -maxdepth 1 \
		-name '*.cc' ! -name '*_main.cc' ! -name '*_test.cc' -print0 |
		(cd "$out/objects" && xargs -0 -n 8 -P "$(nproc)" c++ -O3 -DNDEBUG -DKENLM_MAX_ORDER=6 -w -I"$kenlm" -c)
	ar rcs "$out/libkenlm.a" "$out"/objects/*.o
fi

make -s shared BUILD="$out"
for name in native words; do
	c++ -O3 -DNDEBUG -DKENLM_MAX_ORDER=6 -Wall -Wextra -isystem "$kenlm" -Icgo/include "bench/query/native/$name.cc" \
		"$out/libkenlm.a" -L"$out" -ltwopass -Wl,-rpath,"$out" -lrt -pthread -o "$out/$name"
done
