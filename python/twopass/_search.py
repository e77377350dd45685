"""The options of the second pass."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypedDict

from ._ffi import ffi
from ._library import Pointer, check_names, options, to_c
from ._model import Model, handle_of


class SearchOptions(TypedDict, total=False):
    """The keyword options of rescoring and tuning. One that is left out is the tuned model's, or the command's default.

    Attributes:
        lm_scale: The weight of the model's ln P.
        word_penalty: What each word adds.
        weights: The weights of named scores, such as ``{"gpt": 0.3}``.
        beam: Drops paths that are exp(beam) times less probable; ``math.inf`` for an exact search.
        old_model: The first pass's model, if only its share of a lattice's LM scores is to be replaced.
        normalize: Score words without capitals and punctuation, and give them as they were written.
        homophones: Let each word's other spellings compete with it.
        mbr: Give the words with the fewest expected errors, and not the best path.
        max_memory: The bytes that one search may hold.
    """

    lm_scale: float | None
    word_penalty: float | None
    weights: Mapping[str, float] | None
    beam: float | None
    old_model: Model | None
    normalize: bool
    homophones: bool
    mbr: bool | None
    max_memory: int | None


@contextmanager
def search_options(given: SearchOptions, **others: object) -> Iterator[Pointer]:
    """Lend a tp_rescore_options."""
    check_names(given, SearchOptions)
    fields: dict[str, Any] = {**given, **others}
    weights = [(to_c(name), weight) for name, weight in (given.get("weights") or {}).items()]
    fields["weights"] = ffi.new("tp_weight[]", weights)
    fields["weight_count"] = len(weights)
    if (old_model := given.get("old_model")) is not None:
        fields["old_model"] = handle_of(old_model).pointer
    yield options("rescore", fields)
