"""The inputs of the second pass: lattices from files, and N-best lists."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import SupportsFloat, TypeAlias

from ._ffi import lib
from ._library import Pointer, StrPath, check, interruptibly, make, make_text, open_options, to_c
from ._results import Hypothesis, Result


@dataclass(frozen=True, eq=False)
class Lattice:
    """One utterance's lattice or N-best list, as `read_lattices` found it in a file."""

    id: str
    _pointer: Pointer = field(repr=False)

    def __reduce__(self) -> str:
        raise TypeError("a lattice cannot be pickled; have the worker read it")


Utterance: TypeAlias = Lattice | Result | Iterable[Hypothesis | str]
Scorer: TypeAlias = Callable[[list[str]], Iterable[SupportsFloat]]


def read_lattices(
    path: StrPath, *, symbols: StrPath | None = None, frame_rate: float = 100, encoding: str | None = None
) -> Iterator[Lattice]:
    """Yield the lattices or N-best lists of a file, or of all the files in and under a folder.

    Args:
        path: Anything that ``twopass rescore`` reads, a Kaldi decode folder included.
        symbols: Kaldi's ``words.txt``, if it is not near the file.
        frame_rate: Frames a second, for formats that count in frames.
        encoding: The code page of files that are not Unicode.
    """
    words = to_c(None if symbols is None else os.fsdecode(symbols))

    def open_archive(file: Path) -> Pointer:
        with open_options(encoding=encoding) as struct:
            return make(lib.tp_archive_open, to_c(str(file)), words, frame_rate, struct, free=lib.tp_archive_close)

    for file in _files(Path(path)):
        archive = interruptibly(partial(open_archive, file))
        while pointer := interruptibly(partial(make, lib.tp_archive_next, archive, free=lib.tp_lattice_free)):
            yield Lattice(make_text(lib.tp_lattice_id, pointer), pointer)


def _files(path: Path) -> Iterator[Path]:
    if not path.is_dir() or any(path.glob("lat.[0-9]*")):  # the library reads a Kaldi decode folder itself
        yield path
        return
    for entry in sorted(path.iterdir()):
        companion = entry.name == "words.txt" or (entry.suffix == ".scp" and entry.with_suffix(".ark").exists())
        if not companion and not entry.name.startswith("."):
            yield from _files(entry)


def prepare(utterance: Utterance, scorers: Mapping[str, Scorer]) -> tuple[Pointer, Sequence[Hypothesis], set[str]]:
    """Return an utterance as a tp_lattice. Of a list, also return the hypotheses and the names of their scores."""
    if isinstance(utterance, Lattice):
        if scorers:
            raise ValueError("scorers need sentences: rescore the lattice with nbest=20, and give them that result")
        return utterance._pointer, (), set()
    hypotheses = _hypotheses(utterance)
    pointer = make(lib.tp_lattice_new, free=lib.tp_lattice_free)
    for h in hypotheses:
        check(lib.tp_lattice_add_hypothesis(pointer, to_c(h.text), h.acoustic, h.lm))
    names = {name for h in hypotheses for name in h.scores} | scorers.keys()
    for name in sorted(names):
        if name in scorers:
            scores = [float(score) for score in scorers[name]([h.text for h in hypotheses])]
        else:
            scores = [h.scores[name] for h in hypotheses if name in h.scores]
        if len(scores) != len(hypotheses):
            raise ValueError(f"there are {len(scores)} scores named {name!r} for {len(hypotheses)} hypotheses")
        check(lib.tp_lattice_set_hypothesis_scores(pointer, to_c(name), scores, len(scores)))
    return pointer, hypotheses, names


def _hypotheses(utterance: Result | Iterable[Hypothesis | str]) -> Sequence[Hypothesis]:
    if isinstance(utterance, Result):
        return utterance.nbest
    if isinstance(utterance, (str, os.PathLike)):
        raise TypeError("expected a Lattice, a Result or a list of hypotheses; read a file with read_lattices")
    hypotheses = [Hypothesis(item) if isinstance(item, str) else item for item in utterance]
    if not all(isinstance(item, Hypothesis) for item in hypotheses):
        raise TypeError("the items of an N-best list are strings or twopass.Hypothesis")
    if not hypotheses:
        raise ValueError("an N-best list is empty")
    return hypotheses
