#!/usr/bin/env bash
# Makes a 5-gram of 110 million n-grams from the English, French and Portuguese texts and their lines reversed.
# It leaves train.txt, test.txt and big.arpa, 5 GB in all, in FOLDER.
# usage: TWOPASS_DATA=data bench/query/large.sh TWOPASS FOLDER
set -euo pipefail
texts=${TWOPASS_DATA:?must name the folder of the evaluation data}/text
mkdir -p "$2"
{
	gzip -dc "$texts"/{en,fr,pt}/train.txt.gz
	gzip -dc "$texts"/{en,fr,pt}/train.txt.gz | awk '{ for (i = NF; i > 1; i--) printf "%s ", $i; print $1 }'
} >"$2/train.txt"
gzip -dc "$texts"/{en,fr,pt}/test.txt.gz >"$2/test.txt"
"$1" train "$2/train.txt" --order 5 -o "$2/big.arpa"
