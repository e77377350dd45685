#!/usr/bin/env bash
# Prints the file, peak memory and time of several builds of the model that large.sh left in FOLDER.
# usage: TWOPASS_DATA=data bench/query/memory.sh TWOPASS FOLDER
# Needs GNU time and pocketsphinx-en-us.
set -euo pipefail
twopass=$(realpath "$1")
english=/usr/share/pocketsphinx/model/en-us
dev=$(realpath "${TWOPASS_DATA:?must name the folder of the evaluation data}/text/en/dev.txt.gz")
cd "$2"
trap 'rm -f row.tpm row.usage' EXIT

row() {
	command time -f '%M %e' -o row.usage "$twopass" build -o row.tpm "$@" >/dev/null
	awk -v flags="${*##*/}" -v size="$(wc -c <row.tpm)" \
		'{ printf "| `%s` | %.0f MB | %.0f MB | %.0f s |\n", flags, size / 1e6, $1 * 1024 / 1e6, $2 }' row.usage
}

echo '| Flags of `build` | File | Peak memory | Time |'
echo '|---|---|---|---|'
row --lm big.arpa --compact --memory 2G
row --lm big.arpa --lm "$english/en-us.lm.bin" --dev "$dev" --with none --prune 1e-8 --memory 2G
row --lm big.arpa --lexicon "$english/cmudict-en-us.dict"
