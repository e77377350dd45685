#!/usr/bin/env bash
# usage: TWOPASS_DATA=DIR KENLM_BIN=DIR bench/headline.sh OUT [query] [train] [pocketsphinx] [perplexity] [homophones]
#
# Measures the README's figures, or the named ones, and prints their tables. OUT keeps the models and programs; empty it
# after a change to twopass. Run nothing else meanwhile. It needs the Debian packages that .ci/run installs.
set -euo pipefail
mkdir -p "${1:?give an output folder}"
out=$(realpath "$1")
shift
TWOPASS_DATA=$(realpath "${TWOPASS_DATA:?must name the data folder}")
cd "$(dirname "$0")/.."

query() {
    local kenlm=${KENLM_BIN:?must name the folder of lmplz and build_binary} text=$TWOPASS_DATA/text/en order model
    bench/query/build.sh "$out/query" >&2
    for order in 3 5; do
        model=$out/en$order
        # To lmplz, an empty line is a sentence.
        zcat "$text/train.txt.gz" | grep . | "$kenlm/lmplz" -o "$order" -S 1G -T "$out/" >"$model.arpa"
        "$kenlm/build_binary" "$model.arpa" "$model.probing" >&2
        twopass build --lm "$model.arpa" -o "$model.tpm" >&2
        go run ./bench/query -native "$out/query/native" -kenlm "$model.probing" -model "$model.tpm" \
            "$text/dev.txt.gz" "$text/test.txt.gz"
        "$out/query/words" "$model.probing" "$model.tpm" <(zcat "$text/dev.txt.gz" "$text/test.txt.gz" | grep .)
        bench/query/score.sh twopass "$model.tpm" "$model.probing" "$text/test.txt.gz" "$text/train.txt.gz"
    done
}

train() {
    go run ./bench/train -twopass "$out/bin/twopass" -work "$out" speed
}

pocketsphinx() {
    go run ./bench/rescore -work "$out" -only '^auto-tuned$' wer
    make -s install-shared PREFIX="$out" BUILD="$out/build" >&2
    twopass export "$out/auto-tuned.tpm" --format arpa -o "$out/auto.arpa"
    PKG_CONFIG_PATH=$out/lib/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH} \
        bench/hosts/pocketsphinx.sh "$out/pocketsphinx" test "$out/auto-tuned.tpm" "$out/auto.arpa"
}

# perplexity_of MODEL reads a text from standard input.
perplexity_of() {
    twopass score "$1" - | awk '$1 == "perplexity:" { print $2 }'
}

perplexity() {
    local language test trigram by_document by_sentence
    go run ./bench/grammar -twopass "$out/bin/twopass" -work "$out" auto >&2
    echo '| Language | Kneser-Ney trigram | `--with auto`, reset at each document | Reset at each sentence |'
    echo '|---|---|---|---|'
    for language in fr pt en lt; do
        test=$TWOPASS_DATA/text/$language/test.txt.gz
        trigram=$(perplexity_of "$out/$language-none.tpm" <"$test")
        by_document=$(perplexity_of "$out/$language-auto.tpm" <"$test")
        # An empty line after each sentence makes it a document.
        by_sentence=$(zcat "$test" | sed G | perplexity_of "$out/$language-auto.tpm")
        echo "$language $trigram $by_document $by_sentence" | awk '{
            printf "| %s | %s | %s (%+.1f%%) | %s (%+.1f%%) |\n",
                $1, $2, $3, 100 * ($3 / $2 - 1), $4, 100 * ($4 / $2 - 1)
        }'
    done
}

homophones() {
    go run ./bench/homophones
}

parts=(query train pocketsphinx perplexity homophones)
for part in "$@"; do
    if [[ " ${parts[*]} " != *" $part "* ]]; then
        echo "there is no part '$part'; the parts are: ${parts[*]}" >&2
        exit 2
    fi
done

go build -o "$out/bin/twopass" ./cmd/twopass
PATH=$out/bin:$PATH
for part in "${@:-${parts[@]}}"; do
    printf '\n## %s\n\n' "$part"
    "$part"
done
