"""Words and phrases to favour."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from ._errors import log
from ._ffi import ffi, lib
from ._library import Pointer, check, from_c, make, to_c

HotWords: TypeAlias = Iterable[str] | Mapping[str, float]

DEFAULT_BOOST = 1.5


def boosts(hot_words: HotWords | None) -> dict[str, float]:
    """Return the log10 boost of each phrase."""
    if isinstance(hot_words, str):
        raise TypeError("hot words are a list of phrases, not one string")
    if isinstance(hot_words, Mapping):
        return dict(hot_words)
    return dict.fromkeys(() if hot_words is None else hot_words, DEFAULT_BOOST)


def give(setter: Any, target: Pointer, phrases: Mapping[str, float]) -> None:
    """Call a tp_..._set_custom_words. It takes the phrases that it can use, and the others are logged."""
    words = make(lib.tp_custom_words_new, free=lib.tp_custom_words_free) if phrases else ffi.NULL
    for phrase, boost in phrases.items():
        check(lib.tp_custom_words_add_phrase(words, to_c(phrase), boost))
    status = setter(target, words)
    if status == lib.TP_ERROR_INPUT:
        log.warning("%s", from_c(lib.tp_last_error()))
    else:
        check(status)
