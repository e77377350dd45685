#!/bin/bash
# usage: bench/hosts/flashlight.sh OUT ARPA TOKENS BEAM_SIZE EMISSIONS.npy...
#
# Compares twopass with KenLM inside flashlight's lexicon decoder, on the emissions and tokens that
# bench/decode/emissions.py writes. The lexicon is the model's words that the tokens can spell.
# Needs FLASHLIGHT_SRC and KENLM_SRC (see .ci/hosts), and an installed twopass in pkg-config.
set -euo pipefail
out=${1:?give an output folder} arpa=${2:?give an ARPA file} tokens=${3:?give a token list}
shift 3
mkdir -p "$out"
make -s -C "$(dirname "$0")/../../examples/flashlight" OUT="$(realpath "$out")"
LC_ALL=C awk '/^\\2-grams:/ { exit }
    NF > 1 && $1 ~ /^-/ && $2 ~ /^[a-z\047]+$/ {
        letters = toupper($2)
        gsub(/./, "& ", letters)
        print $2, letters "|"
    }' "$arpa" >"$out/lexicon.txt"
"$out/compare" "$arpa" "$out/lexicon.txt" "$tokens" "$@"
