#!/bin/bash
# usage: bench/hosts/julius.sh OUT ARPA WAV...
#
# Decodes with the twopass plugin, with Julius's own loader on the same ARPA file, and with the flat
# N-gram alone, and prints each pass's words. JULIUS names a built Julius 4.6 tree, and VOXFORGE a
# folder with the hmmdefs and tiedlist of VoxForge's English model. Needs pocketsphinx-en-us for its
# dictionary, and an installed twopass in pkg-config.
set -euo pipefail
out=${1:?give an output folder} arpa=${2:?give an ARPA file}
shift 2
example=$(dirname "$0")/../../examples/julius
mkdir -p "$out/plugin"
make -s -C "$example" OUT="$(realpath "$out/plugin")" JULIUS="${JULIUS:?}"

# The dictionary: CMUdict's entries for the model's words.
awk 'BEGIN { print "<s> [] sil"; print "</s> [] sil" }
    FNR == NR { if (/^\\2-grams:/) nextfile; known[$2]; next }
    { word = $1; sub(/\([0-9]+\)$/, "", word); $1 = ""; if (word in known) print word, "[" word "]" tolower($0) }' \
    "$arpa" /usr/share/pocketsphinx/model/en-us/cmudict-en-us.dict >"$out/words.dict"
awk -f "$example/flat-ngram.awk" "$out/words.dict" >"$out/flat.arpa"

# The acoustic model lacks most triphones. Each of those takes a model of the same centre phone.
awk '{ print; listed[$1]; centre = $1; sub(/.*-/, "", centre); sub(/\+.*/, "", centre)
       if (!(centre in model) || $1 == centre) model[centre] = $NF }
    END { for (l in model) for (c in model) for (r in model)
        if (c != "sil" && c != "sp" && !((l "-" c "+" r) in listed)) print l "-" c "+" r, model[c] }' \
    "${VOXFORGE:?}/tiedlist" >"$out/tiedlist"
printf '%s\n' "$@" >"$out/files"

decode() {
    echo "== $1"
    "$JULIUS/julius/julius" "${@:2}" -h "$VOXFORGE/hmmdefs" -hlist "$out/tiedlist" -v "$out/words.dict" \
        -input rawfile -filelist "$out/files" -iwsp -multipath -spmodel sp -b 4000 -lmp 12 4 -lmp2 12 4 \
        -zmeanframe -fallback1pass -sepnum 0 >"$out/$1.log" 2>&1
    grep -E '^(pass1_best|pass1_best_score|sentence1|score1):' "$out/$1.log"
}
TWOPASS_MODEL=$arpa decode twopass -plugindir "$out/plugin" -nlr "$out/flat.arpa"
decode own -nlr "$arpa"
decode flat -nlr "$out/flat.arpa"

echo "== twopass and Julius's own loader"
words() { grep -E '^(pass1_best|sentence1):' "$out/$1.log"; }
diff <(words twopass) <(words own) && echo "the same words in both passes"
