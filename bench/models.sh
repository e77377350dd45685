#!/usr/bin/env bash
# usage: bench/models.sh TWOPASS OUT
#
# Builds the English models of docs/choosing.md into OUT, and prints what each takes to build and to use.
# `go run ./bench/rescore -work OUT` finds them there. Needs TWOPASS_DATA, GNU time and pocketsphinx-en-us.
set -euo pipefail
twopass=${1:?give the command} out=${2:?give an output folder}
speech=${TWOPASS_DATA:?}/speech/en
text=$TWOPASS_DATA/text/en/train.txt.gz
both=(--lm /usr/share/pocketsphinx/model/en-us/en-us.lm.bin --dev "$speech/dev/text")
mkdir -p "$out"

# measure ARGUMENT... runs the command, and sets seconds and kibibytes to its wall time and peak memory.
measure() {
    if ! command time -f '%e %M' -o "$out/usage" "$twopass" "$@" >"$out/log" 2>&1; then
        cat "$out/log" >&2
        exit 1
    fi
    read -r seconds kibibytes <"$out/usage"
}

megabytes() { echo "$((($1 + 500000) / 1000000)) MB"; }

# row TITLE NAME FLAG...
row() {
    local title=$1 model=$out/$2.tpm
    shift 2
    measure build -o "$model" --text "$text" "$@"
    printf '| %s | %s | %s |' "$title" "$(megabytes "$(wc -c <"$model")")" "$(megabytes $((kibibytes * 1024)))"
    local build=$seconds
    measure rescore "$model" "$speech/test/lattices" --threads 1
    printf ' %s | %.1f s |\n' "$(megabytes $((kibibytes * 1024)))" "$build"
}

echo '| Model | File | Memory to build | Memory to rescore | Time to build |'
echo '|---|---|---|---|---|'
row 'Train trigram' trigram
row 'Train trigram, `--compact`' compact --compact
row 'Both, `--with caches`' caches "${both[@]}" --with caches
row 'Both, `--with auto`' auto "${both[@]}" --with auto
