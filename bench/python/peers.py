"""Time the Python package beside kenlm and pyctcdecode, in one process and on one thread.

    python bench/python/peers.py MODEL.arpa $TWOPASS_DATA

Needs kenlm and pyctcdecode. --kenlm and --twopass give each another file of the same model, such as a probing file
and a .tpm file. Times are CPU time, and the least of several rounds in which the two sides take turns.
"""

import argparse
import gzip
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import kenlm
import numpy as np
import pyctcdecode

import twopass
import twopass.kenlm
import twopass.pyctcdecode

sys.path.append(str(Path(__file__).parents[1] / "decode"))
from scoring import read_text, word_error_rate


def race(rounds: int, *sides: Callable[[], Any]) -> tuple[list[float], list[Any]]:
    """Return each side's least time, and what it gave."""
    seconds = [float("inf")] * len(sides)
    results: list[Any] = [None] * len(sides)
    for _ in range(rounds):
        for index, side in enumerate(sides):
            start = time.process_time()
            results[index] = side()
            seconds[index] = min(seconds[index], time.process_time() - start)
    return seconds, results


def word_by_word(module: Any, model: Any, sentences: list[list[str]]) -> float:
    """Return the sum of BaseScore over the sentences."""
    total = 0.0
    state, after = module.State(), module.State()
    for words in sentences:
        model.BeginSentenceWrite(state)
        for word in words:
            total += model.BaseScore(state, word, after)
            state, after = after, state
    return total


def scoring(theirs: Path, ours: Path, text: Path, rounds: int) -> None:
    """Print the rows of the n-gram calls."""
    with gzip.open(text, "rt") as lines:
        sentences = [line.strip() for line in lines if line.strip()]
    split = [sentence.split() for sentence in sentences]
    peer, same, own = kenlm.Model(str(theirs)), twopass.kenlm.Model(ours), twopass.Model(ours)

    def row(title: str, count: int, *sides: Callable[[], Any]) -> None:
        (slow, fast), (expected, scores) = race(rounds, *sides)
        np.testing.assert_allclose(scores, expected, rtol=1e-4)
        print(f"| {title} | {slow / count * 1e9:.0f} ns | {fast / count * 1e9:.0f} ns | {slow / fast:.1f} |")

    def one_by_one(model: Any) -> Callable[[], list[float]]:
        return lambda: [model.score(sentence) for sentence in sentences]

    print(
        f"{len(sentences)} sentences, {sum(map(len, split))} words\n\n| | kenlm | twopass | Ratio |\n|---|---|---|---|"
    )
    row("`score`, a sentence", len(sentences), one_by_one(peer), one_by_one(same))
    row("`score_batch`, a sentence", len(sentences), one_by_one(peer), lambda: own.score_batch(sentences))
    row(
        "`BaseScore`, a word",
        sum(map(len, split)),
        lambda: word_by_word(kenlm, peer, split),
        lambda: word_by_word(twopass.kenlm, same, split),
    )


def decoding(arpa: Path, ours: Path, data: Path, rounds: int) -> None:
    """Print the rows of the decoders, each with its default settings unless the row says otherwise."""
    labels = (data / "emissions/tokens.txt").read_text().lower().split()
    references = read_text(data / "speech/en/test/text")
    frames = {name: np.load(data / f"emissions/noisy/test/{name}.npy").astype(np.float32) for name in references}
    peer = pyctcdecode.build_ctcdecoder(labels, str(arpa))
    same = twopass.pyctcdecode.build_ctcdecoder(labels, ours)
    weighted = twopass.pyctcdecode.build_ctcdecoder(labels, ours, alpha=0.5, beta=1.5)
    own = twopass.Decoder(twopass.Model(ours), labels)
    decoders: dict[str, Callable[[Any], str]] = {
        "pyctcdecode": peer.decode,
        "`twopass.pyctcdecode`": same.decode,
        "The same, given pyctcdecode's default `alpha` and `beta`": weighted.decode,
        "`Decoder.decode`, with confidences": lambda scores: own.decode(scores).text,
    }
    same.decode(next(iter(frames.values())))  # which spells the words, as building pyctcdecode's decoder did

    def whole(decode: Callable[[Any], str]) -> Callable[[], dict[str, list[str]]]:
        return lambda: {name: decode(scores).split() for name, scores in frames.items()}

    seconds, results = race(rounds, *map(whole, decoders.values()))
    print("\n| Decoding noisy/test | Word errors | Time | Ratio |\n|---|---|---|---|")
    for title, spent, words in zip(decoders, seconds, results, strict=True):
        print(f"| {title} | {word_error_rate(references, words):.2f}% | {spent:.2f} s | {seconds[0] / spent:.1f} |")


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("arpa", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("--kenlm", type=Path)
    parser.add_argument("--twopass", type=Path)
    parser.add_argument("--rounds", type=int, default=2, help="of decoding; scoring has ten times as many")
    parser.add_argument("--no-decoding", action="store_true")
    args = parser.parse_args()
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    ours = args.twopass or args.arpa
    scoring(args.kenlm or args.arpa, ours, args.data / "text/en/test.txt.gz", 10 * args.rounds)
    if not args.no_decoding:
        decoding(args.arpa, ours, args.data, args.rounds)


if __name__ == "__main__":
    main()
