"""Make up CTC emissions over word pieces, from transcripts and an n-gram's words."""

from collections import Counter
from pathlib import Path

import numpy as np
from scoring import Transcripts

LONGEST = 7  # letters in a piece


def choose_pieces(unigrams: dict[str, float], count: int) -> list[str]:
    """Return the blank, the letters and the commonest parts of words."""
    parts: Counter[str] = Counter()
    for word in sorted(unigrams, key=unigrams.__getitem__)[-10_000:]:
        text, weight = "▁" + word, round(1e9 * 10 ** unigrams[word])
        for i in range(len(text)):
            for j in range(i + 2, min(i + LONGEST, len(text)) + 1):
                parts[text[i:j]] += weight
    pieces = ["<pad>", "▁", *sorted(set("".join(unigrams)))]
    return pieces + [part for part, _ in parts.most_common(count - len(pieces))]


def segment(word: str, ids: dict[str, int]) -> list[int]:
    """Write a word in pieces, always taking the longest that fits."""
    text, found = "▁" + word, []
    while text:
        piece = next(text[:n] for n in range(LONGEST, 0, -1) if text[:n] in ids)
        found.append(ids[piece])
        text = text[len(piece) :]
    return found


def write_emissions(texts: Transcripts, pieces: list[str], out: Path) -> None:
    """Write each text as peaks over Gaussian noise, with up to three blanks after a piece.

    One piece in five has a rival of about its own height.
    """
    rng = np.random.default_rng(1)
    ids = {piece: i for i, piece in enumerate(pieces)}
    out.mkdir(parents=True)
    for name, words in texts.items():
        path = [0]
        for piece in (piece for word in words for piece in segment(word, ids)):
            path += [piece] + [0] * int(rng.integers(1, 4))
        logits = rng.normal(0, 1.5, (len(path), len(pieces)))
        for frame, token in zip(logits, path, strict=True):
            frame[token] = rng.normal(14, 1.5)
            if token and rng.random() < 0.2:
                frame[rng.integers(len(pieces))] = rng.normal(13, 1.5)
        logits -= np.logaddexp.reduce(logits, axis=1, keepdims=True)
        np.save(out / f"{name}.npy", logits.astype(np.float32))
