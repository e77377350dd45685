#!/bin/bash
# usage: bench/hosts/pocketsphinx.sh OUT SPLIT MODEL [ARPA]
#
# Decodes a split (dev or test) of $TWOPASS_DATA/speech/en with MODEL in both of PocketSphinx's
# passes. With ARPA, the same n-gram as MODEL's, PocketSphinx's own loader runs at the same time,
# so that both see the same load. Needs flac, and an installed twopass on PATH and in pkg-config.
set -euo pipefail
out=${1:?give an output folder}
speech=${TWOPASS_DATA:?}/speech/en/${2:?give dev or test}
model=${3:?give a model}
arpa=${4:-}
mkdir -p "$out/wav" "$out/lattices"
make -s -C "$(dirname "$0")/../../examples/pocketsphinx" OUT="$(realpath "$out")"
for file in "$speech"/audio/*.flac; do
    flac -s -f -d -o "$out/wav/$(basename "$file" .flac).wav" "$file"
done

# decode NAME ARGUMENT... leaves each pass's words in OUT/NAME.first and OUT/NAME.second.
decode() {
    local name=$out/$1
    shift
    "$out/recognize" "$@" "$out"/wav/*.wav >"$name.txt" 2>"$name.time"
    sed -n 's/ first://p' "$name.txt" >"$name.first"
    sed -n 's/ second://p' "$name.txt" >"$name.second"
}

report() {
    echo "== $1"
    twopass wer "$2" "$3"
}

if [ "$arpa" ]; then
    decode own --own-loader "$arpa" &
fi
decode twopass --lattices "$out/lattices" "$model"
if [ "$arpa" ]; then
    wait $!
    report "own loader, first pass: $(cat "$out/own.time")" "$speech/text" "$out/own.first"
    report "twopass against the own loader's words" "$out/own.first" "$out/twopass.first"
fi
report "twopass, first pass: $(cat "$out/twopass.time")" "$speech/text" "$out/twopass.first"
report "twopass, both passes" "$speech/text" "$out/twopass.second"
