"""Transcripts, greedy CTC decoding and word error rate for the decoding benchmark."""

from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float32]
Transcripts = dict[str, list[str]]
Point = dict[str, Any]  # a run's settings, wer, seconds and hypotheses


def parse_text(text: str) -> Transcripts:
    """Parse lines of an id and its words."""
    rows = (line.split() for line in text.splitlines())
    return {row[0]: row[1:] for row in rows if row}


def read_text(path: Path) -> Transcripts:
    """Read a file of lines of an id and its words."""
    return parse_text(path.read_text())


def greedy(emissions: Array, tokens: list[str]) -> list[str]:
    """Take each frame's best token, then drop repeats, blanks and markers."""
    best = (tokens[index] for index, _ in groupby(emissions.argmax(axis=1)))
    letters = "".join(token for token in best if len(token) == 1)
    return letters.replace("|", " ").lower().split()


def distances(reference: list[str], hypothesis: list[str]) -> list[list[int]]:
    """Return the edit distances between the beginnings of two sentences."""
    rows = [list(range(len(hypothesis) + 1))]
    for i, said in enumerate(reference, 1):
        above, row = rows[-1], [i]
        for j, heard in enumerate(hypothesis):
            row.append(min(above[j + 1] + 1, row[j] + 1, above[j] + (said != heard)))
        rows.append(row)
    return rows


def word_errors(reference: list[str], hypothesis: list[str]) -> int:
    """Return the edit distance between two sentences."""
    return 0 if reference == hypothesis else distances(reference, hypothesis)[-1][-1]


def correct_words(reference: list[str], hypothesis: list[str]) -> list[bool]:
    """Return for each word of a hypothesis whether a best alignment finds it right."""
    rows = distances(reference, hypothesis)
    right = [False] * len(hypothesis)
    i, j = len(reference), len(hypothesis)
    while i and j:
        same = reference[i - 1] == hypothesis[j - 1]
        if rows[i][j] == rows[i - 1][j - 1] + (not same):
            i, j = i - 1, j - 1
            right[j] = same
        elif rows[i][j] == rows[i - 1][j] + 1:
            i -= 1
        else:
            j -= 1
    return right


def word_error_rate(references: Transcripts, hypotheses: Transcripts) -> float:
    """Return the WER in percent over the utterances that have a hypothesis."""
    errors = sum(word_errors(references[name], hypotheses[name]) for name in hypotheses)
    return 100 * errors / sum(len(references[name]) for name in hypotheses)


def front(points: list[Point], cost: str) -> list[Point]:
    """Return, cheapest first, the points that have fewer errors than any cheaper one."""
    kept: list[Point] = []
    for point in sorted((p for p in points if p[cost]), key=lambda p: p[cost]):
        if not kept or point["wer"] < kept[-1]["wer"]:
            kept.append(point)
    return kept
