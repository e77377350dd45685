"""The second pass for one speaker or recording."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from . import _hot_words
from ._ffi import ffi, lib
from ._hot_words import HotWords
from ._lattices import Scorer, Utterance, prepare
from ._library import Exclusive, Pointer, check, interruptibly, make, to_c
from ._model import Model, handle_of
from ._results import Hypothesis, Result, read_result
from ._search import SearchOptions, search_options

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Stream:
    """All of a model, with a memory of what one speaker or recording has said.

    Args:
        model: It may be closed afterwards.
        hot_words: As for `set_hot_words`.
    """

    def __init__(self, model: Model, *, hot_words: HotWords | None = None) -> None:
        self._stream = Exclusive(make(lib.tp_stream_new, handle_of(model).pointer, free=lib.tp_stream_free))
        if hot_words is not None:
            self.set_hot_words(hot_words)

    def score(self, sentence: str) -> float:
        """Return the log10 score of a sentence and its end, after what has been committed."""
        score = ffi.new("double *")
        with self._stream as stream:
            check(lib.tp_stream_score(stream, to_c(sentence), score))
        return float(score[0])

    def rescore(
        self,
        utterance: Utterance,
        *,
        nbest: int = 1,
        scorers: Mapping[str, Scorer] | None = None,
        commit: bool = True,
        **options: Unpack[SearchOptions],
    ) -> Result:
        """Find the best sentences of an utterance.

        Args:
            utterance: A `Lattice`, a `Result`, or a list of `Hypothesis` or strings with the best first.
            nbest: The most sentences to give.
            scorers: Named functions from a list of sentences to their scores, such as a neural model. Each needs
                a weight, from `tune` or from ``weights``.
            commit: Remember the best sentence.
            **options: See `SearchOptions`.
        """
        for name in (scorers or {}).keys() - (options.get("weights") or {}).keys():
            self._check_tuned(name)
        lattice, hypotheses, names = prepare(utterance, scorers or {})
        found = interruptibly(lambda: self._search(lattice, options, nbest=nbest, confidences=True))
        result = read_result(found, names)
        if commit:
            with self._stream as stream:
                check(lib.tp_stream_commit_result(stream, found))
        return _with_times(result, hypotheses)

    def commit(self, sentence: str, weights: Iterable[float] | None = None) -> None:
        """Remember a sentence, such as a user's correction. Weights from 0 to 1 say how far each word is trusted."""
        trust = [] if weights is None else list(weights)
        with self._stream as stream:
            check(lib.tp_stream_commit(stream, to_c(sentence), ffi.NULL if weights is None else trust, len(trust)))

    def reset(self) -> None:
        """Forget what has been committed. Hot words stay."""
        with self._stream as stream:
            check(lib.tp_stream_reset(stream))

    def save(self) -> bytes:
        """Return what the stream remembers."""
        block, size = ffi.new("void **"), ffi.new("size_t *")
        with self._stream as stream:
            check(lib.tp_stream_save(stream, block, size))
        with ffi.gc(block[0], lib.tp_free) as saved:
            return bytes(ffi.buffer(saved, size[0]))

    def restore(self, saved: bytes) -> None:
        """Replace what the stream remembers by what a stream of any model saved."""
        block = ffi.from_buffer(saved)
        with self._stream as stream:
            check(lib.tp_stream_restore(stream, block, len(block)))

    def set_hot_words(self, hot_words: HotWords | None) -> None:
        """Replace the phrases to favour: a list, or a mapping to the log10 boost of each word, which is else 1.5."""
        phrases = _hot_words.boosts(hot_words)
        with self._stream as stream:
            _hot_words.give(lib.tp_stream_set_custom_words, stream, phrases)

    def __reduce__(self) -> str:
        raise TypeError("a stream cannot be pickled; send its model, and the bytes that save returns")

    def _search(self, lattice: Pointer, options: SearchOptions, **others: object) -> Pointer:
        with search_options(options, **others) as struct, self._stream as stream:
            return make(lib.tp_rescore, stream, lattice, struct, free=lib.tp_result_free)

    def _check_tuned(self, name: str) -> None:
        """Refuse a scorer that would count for nothing. A result has each score that the model has a weight for."""
        probe = self._search(prepare([""], {})[0], {})
        if lib.tp_result_score(probe, 0, to_c(name), ffi.new("double *")) != lib.TP_OK:
            raise ValueError(f"the scorer {name!r} has no weight: use the model from tune, or give it in weights")


def _with_times(result: Result, given: Sequence[Hypothesis]) -> Result:
    """Give the sentences of a list the words that they came with, as the library's lists have no times."""
    timed = {h.text: h.words for h in reversed(given) if h.words}
    nbest = []
    for h in result.nbest:
        if h.text in timed and len(timed[h.text]) == len(h.words):
            pairs = zip(timed[h.text], h.words, strict=True)
            h = replace(h, words=tuple(replace(new, start=old.start, end=old.end) for old, new in pairs))
        nbest.append(h)
    return Result(tuple(nbest))
