"""Rescoring and tuning on many utterances, with a stream for each recording."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import TYPE_CHECKING, TypeAlias

from . import _hot_words
from ._errors import log
from ._ffi import lib
from ._hot_words import HotWords
from ._lattices import Lattice, Scorer, Utterance, prepare
from ._library import StrPath, interruptibly, make_text, to_c
from ._model import Model, handle_of
from ._open import is_tpm
from ._results import Result
from ._search import SearchOptions, search_options
from ._stream import Stream

if TYPE_CHECKING:
    from typing_extensions import Unpack

Utterances: TypeAlias = Mapping[str, Utterance] | Iterable[Lattice]


def rescore(
    model: Model,
    utterances: Utterances,
    *,
    nbest: int = 1,
    scorers: Mapping[str, Scorer] | None = None,
    hot_words: HotWords | None = None,
    **options: Unpack[SearchOptions],
) -> dict[str, Result]:
    """Return the result of each utterance by its id.

    Ids that agree up to the last "-" share a stream, in which ``talk-2`` comes before ``talk-10``.

    Args:
        model: The model of the second pass.
        utterances: Lattices, or a mapping from ids to anything that `Stream.rescore` takes.
        nbest: The most sentences in a result.
        scorers: As for `Stream.rescore`.
        hot_words: As for `Stream.set_hot_words`.
        **options: See `SearchOptions`.
    """
    by_id = _by_id(utterances)
    phrases = _hot_words.boosts(hot_words)
    results = {}
    for _, names in groupby(sorted(by_id, key=_place), key=_recording):
        stream = Stream(model, hot_words=phrases)
        for name in names:
            try:
                results[name] = stream.rescore(by_id[name], nbest=nbest, scorers=scorers, **options)
            except ValueError as error:
                raise ValueError(f"utterance {name}: {error}") from error
    return {name: results[name] for name in by_id}


def tune(
    model: Model,
    utterances: Utterances,
    references: Mapping[str, str],
    output: StrPath,
    *,
    scorers: Mapping[str, Scorer] | None = None,
    **options: Unpack[SearchOptions],
) -> Model:
    """Learn the weights that give the fewest word errors, and return a copy of the model that has them.

    The errors of each round and the weights go to the logger ``twopass``, as INFO.

    Args:
        model: The model to start from.
        utterances: As for `rescore`. Some thousands of words are needed.
        references: What was said, by id.
        output: The ``.tpm`` file to write.
        scorers: As for `Stream.rescore`. Each gets a weight, and so does each named score of the hypotheses.
        **options: Where tuning starts; see `SearchOptions`.
    """
    handle = handle_of(model)
    by_id = _by_id(utterances)
    for name in by_id.keys() - references.keys():
        raise ValueError(f"utterance {name} has no reference")
    target = os.path.realpath(output)
    if os.path.exists(target) and os.path.samefile(target, model.path) and not is_tpm(target):
        raise ValueError(f"the output {target} is the model's own file, which would be lost; write to another")

    # A tuning that was interrupted goes on, and then finds no folder to write to.
    with tempfile.TemporaryDirectory(prefix=".twopass-", dir=os.path.dirname(target)) as folder:
        draft = os.path.join(folder, os.path.basename(target))
        items = [(to_c(name), prepare(u, scorers or {})[0], to_c(references[name])) for name, u in by_id.items()]

        def learn() -> str:
            with search_options(options) as struct:
                return make_text(lib.tp_tune, handle.pointer, items, len(items), struct, to_c(draft))

        for line in interruptibly(learn).splitlines():
            log.info("%s", line)
        os.replace(draft, target)
    return Model(output)


def _by_id(utterances: Utterances) -> Mapping[str, Utterance]:
    if isinstance(utterances, Mapping):
        return utterances
    by_id = {}
    for lattice in utterances:
        if not isinstance(lattice, Lattice):
            raise TypeError("expected what read_lattices yields, or a mapping from ids to N-best lists")
        if lattice.id in by_id:
            raise ValueError(f"two lattices have the id {lattice.id}")
        by_id[lattice.id] = lattice
    return by_id


def _recording(name: str) -> str:
    return name.rpartition("-")[0] or name


def _place(name: str) -> tuple[str, list[str | int]]:
    parts = re.split("([0-9]+)", name)
    return _recording(name), [int(part) if index % 2 else part for index, part in enumerate(parts)]
