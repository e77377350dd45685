#!/usr/bin/env bash
# Runs KenLM's build_binary and `twopass build --lm` in turns, and prints the time, peak memory and file of each.
# usage: KENLM_BIN=kenlm/build/bin bench/query/compile.sh TWOPASS MODEL.arpa [ROUNDS]
# Needs GNU time.
set -euo pipefail
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT

# measure COMMAND... runs a command that writes $out/model, and prints its seconds, peak bytes and file bytes.
measure() {
	if ! command time -f '%e %M' -o "$out/usage" "$@" >"$out/log" 2>&1; then
		cat "$out/log" >&2
		exit 1
	fi
	read -r seconds kibibytes <"$out/usage"
	echo "$seconds $((kibibytes * 1024)) $(wc -c <"$out/model")"
	rm "$out/model"
}

echo '| `build_binary` | Peak | File | `twopass build --lm` | Peak | File | Speed-up | Peak / file |'
echo '|---|---|---|---|---|---|---|---|'
for _ in $(seq "${3:-3}"); do
	kenlm=$(measure "${KENLM_BIN:?must name the folder of build_binary}/build_binary" "$2" "$out/model")
	twopass=$(measure "$1" build --lm "$2" -o "$out/model")
	echo "$kenlm $twopass" | awk '{
		printf "| %.1f s | %.0f MB | %.0f MB | %.1f s | %.0f MB | %.0f MB | %.2f | %.2f |\n",
			$1, $2 / 1e6, $3 / 1e6, $4, $5 / 1e6, $6 / 1e6, $1 / $4, $5 / $6
	}'
done
