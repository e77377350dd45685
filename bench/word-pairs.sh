#!/usr/bin/env bash
# usage: bench/word-pairs.sh TWOPASS RECOGNIZE OUT [STRIDE]
#
# Decodes every STRIDE-th test utterance with the HMM search of examples/pocketsphinx, with and without
# the word-pair grammar. Needs TWOPASS_DATA, flac and pocketsphinx-en-us.
#
# The closed task is made like the ABCP1 corpus: 8,524 sentences, all known when the model is built. They are
# the test transcripts and sentences of novels, so its error rates say nothing of new text. The open task has
# the trigram of the training text.
set -euo pipefail
twopass=${1:?give the command} recognize=${2:?give the recogniser} out=${3:?give an output folder} stride=${4:-1}
speech=${TWOPASS_DATA:?}/speech/en/test
dictionary=/usr/share/pocketsphinx/model/en-us/cmudict-en-us.dict
mkdir -p "$out"

awk -v stride="$stride" '(NR - 1) % stride == 0' "$speech/text" >"$out/text"
files=()
while read -r id _; do
    flac -s -f -d -o "$out/$id.wav" "$speech/audio/$id.flac"
    files+=("$out/$id.wav")
done <"$out/text"
{
    cut -d ' ' -f 2- "$speech/text"
    gzip -dc "$TWOPASS_DATA/text/en/dev.txt.gz"
} | awk 'NF && n++ < 8524' >"$out/closed.txt"

# rows TITLE NAME FLAG... builds a model, unless OUT has it, and decodes with it.
rows() {
    local title=$1 name=$out/$2 penalty
    shift 2
    [ -e "$name.tpm" ] || "$twopass" build --lexicon "$dictionary" -o "$name.tpm" "$@" >"$name.log" 2>&1
    for penalty in 0 1 inf; do
        "$recognize" --search twopass --pair-penalty $penalty "$name.tpm" "${files[@]}" 2>"$name.log" |
            sed -n 's/ first://p' >"$name.$penalty"
        printf '| %s | %s | %s | %s |\n' "$title" $penalty \
            "$("$twopass" wer "$out/text" "$name.$penalty" | sed -n 's/^WER \([^:]*\):.*/\1/p')" \
            "$(sed -n 's/^Search: \([^ ]*\) .* has \([^ ]*\) HMMs.*/\2 | \1/p' "$name.log")"
    done
}

closed=(--text "$out/closed.txt" --set first_pass.word_pairs=text --set first_pass.unknown_weight=-inf)
echo '| Task and n-gram | Penalty | First-pass WER | HMMs a frame | Search, CPU s |'
echo '|---|---|---|---|---|'
rows 'Closed, unigram' unigram "${closed[@]}" --order 1
rows 'Closed, trigram' trigram "${closed[@]}"
rows 'Open, trigram' open --text "$TWOPASS_DATA/text/en/train.txt.gz"
