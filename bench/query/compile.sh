#!/usr/bin/env bash
# Times `twopass build --lm` beside KenLM's build_binary, in turns, and prints the sizes of their files.
# usage: KENLM_BIN=kenlm/build/bin bench/query/compile.sh TWOPASS MODEL.arpa
set -euo pipefail
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT
for _ in 1 2 3; do
	TIMEFORMAT='build_binary  %R s'
	time "${KENLM_BIN:?must name the folder of build_binary}/build_binary" "$2" "$out/probing" 2>/dev/null
	TIMEFORMAT='twopass build %R s'
	time "$1" build --lm "$2" -o "$out/tpm" >/dev/null
done
cd "$out" && wc -c probing tpm | head -2
