#!/usr/bin/env bash
# Times `twopass score` beside KenLM's `query -v summary`, as whole processes and in turns, and prints the medians.
# usage: KENLM_BIN=kenlm/build/bin bench/query/score.sh TWOPASS MODEL.tpm MODEL.probing TEXT...
set -euo pipefail
twopass=$1
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT
# Fresh copies, so that the system pages both models alike.
dd if="$2" of="$out/tpm" bs=8M status=none conv=fsync
dd if="$3" of="$out/probing" bs=8M status=none conv=fsync

# timed NAME COMMAND... adds the command's seconds to the file NAME.
timed() {
	local TIMEFORMAT=%R
	{ time "${@:2}" <"$out/text" >/dev/null 2>&1; } 2>>"$out/$1"
}
median() { sort -n "$out/$1" | sed -n 3p; }

echo '| Text | Words | `query` | `score`, one core | Times as fast | `score`, all cores |'
echo '|---|---|---|---|---|---|'
for text in "${@:4}"; do
	zcat -f "$text" | grep . >"$out/text" # to query, an empty line is a sentence
	rm -f "$out"/{query,one,all}
	for _ in 1 2 3 4 5; do
		timed query taskset -c 0 "${KENLM_BIN:?must name the folder of query}/query" -v summary "$out/probing"
		timed one taskset -c 0 "$twopass" score "$out/tpm" -
		timed all "$twopass" score "$out/tpm" -
	done
	echo "$(basename "$text") $(wc -w <"$out/text") $(median query) $(median one) $(median all)" |
		awk '{ printf "| %s | %s | %s s | %s s | %.1f | %s s |\n", $1, $2, $3, $4, $3 / $4, $5 }'
done
