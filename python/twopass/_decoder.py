"""CTC decoding: frames of token scores in, timed words out."""

from __future__ import annotations

import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Event
from typing import TYPE_CHECKING, Any, TypedDict

from . import _hot_words
from ._ctc import Search, prototype
from ._frames import Frames, Labels, Tokens, as_scores
from ._hot_words import HotWords
from ._library import check_names
from ._model import Model, handle_of
from ._open import Handle
from ._results import Hypothesis, Result, Word

if TYPE_CHECKING:
    from typing_extensions import Unpack


class DecoderOptions(TypedDict, total=False):
    """The keyword options of decoding. One that is left out is the tuned model's, or the command's default.

    Attributes:
        hot_words: Phrases to favour, which may have words that the model lacks: a list, or a mapping to the log10
            boost of each word, which is else 1.5.
        nbest: The most sentences to give. With more than one, no word is settled before the utterance ends.
        lm_scale: The weight of the model's ln P.
        word_penalty: What each word adds.
        unknown_log10_prob: The chance that a word is one that the model lacks.
        open_vocabulary: Whether such words may come out.
        beam: Drops hypotheses this far below a frame's best.
        max_active: The most hypotheses in a frame.
        frame_rate: Frames a second; 50 is wav2vec 2.0's, and the default.
        confidences: False saves the time of working them out.
        mbr: Give the words with the fewest expected errors, and not the best path.
        max_delay: The seconds after which a live word is settled at the latest.
    """

    hot_words: HotWords | None
    nbest: int
    lm_scale: float | None
    word_penalty: float | None
    unknown_log10_prob: float | None
    open_vocabulary: bool | None
    beam: float | None
    max_active: int | None
    frame_rate: float | None
    confidences: bool
    mbr: bool
    max_delay: float | None


class Decoder:
    """Both passes over the output of a CTC acoustic model. Threads may share it, and it can be pickled.

    The first frames make it spell the model's words with the labels, which takes a moment for a large model.

    Args:
        model: It may be closed afterwards.
        labels: The token of each column: a list, a mapping to columns, a Hugging Face tokenizer or a token file.
        blank: The CTC blank, if it is not found.
        boundary: The token between words, or ``"none"``, if that is not found.
        **options: The defaults of each call; see `DecoderOptions`.
    """

    def __init__(
        self,
        model: Model,
        labels: Labels,
        *,
        blank: str | None = None,
        boundary: str | None = None,
        **options: Unpack[DecoderOptions],
    ) -> None:
        self._model = model
        self._handle = handle_of(model)
        self._tokens = Tokens.of(labels, blank, boundary)
        self._options = _merged({"confidences": True}, options)
        self._idle: list[Search] = []

    def decode(self, frames: Frames, **options: Unpack[DecoderOptions]) -> Result:
        """Decode one utterance, with no memory of others.

        Args:
            frames: An array or tensor of frames by tokens: logits, log probabilities or probabilities.
            **options: See `DecoderOptions`.
        """
        return self._decode(frames, _merged(self._options, options))

    def decode_batch(
        self,
        batch: Iterable[Frames],
        lengths: Iterable[int] | None = None,
        *,
        threads: int | None = None,
        **options: Unpack[DecoderOptions],
    ) -> list[Result]:
        """Return what `decode` gives for each utterance.

        Args:
            batch: Arrays or tensors, or one of utterances by frames by tokens.
            lengths: The number of each utterance's frames that are not padding.
            threads: By default, one for each core.
            **options: See `DecoderOptions`.
        """
        merged = _merged(self._options, options)
        utterances = list(batch)
        if lengths is not None:
            utterances = [_unpadded(frames, int(length)) for frames, length in zip(utterances, lengths, strict=True)]
        if utterances:  # so that the threads do not each spell the words
            prototype(self._handle, self._tokens, as_scores(utterances[0]).shape[1])
        abandoned = Event()
        pool = ThreadPoolExecutor(len(os.sched_getaffinity(0)) if threads is None else threads, "twopass")
        try:
            return list(pool.map(lambda frames: self._decode(frames, merged, abandoned), utterances))
        finally:
            abandoned.set()
            pool.shutdown(cancel_futures=True)

    def live(self, **options: Unpack[DecoderOptions]) -> LiveDecoder:
        """Return a decoder for one speaker, which takes frames as they come and remembers earlier utterances."""
        return LiveDecoder(self._handle, self._tokens, _merged(self._options, options))

    def __getstate__(self) -> tuple[Model, Tokens, dict[str, Any]]:
        return self._model, self._tokens, self._options

    def __setstate__(self, state: tuple[Model, Tokens, dict[str, Any]]) -> None:
        self._model, self._tokens, self._options = state
        self._handle = handle_of(self._model)
        self._idle = []

    def _decode(self, frames: Frames, options: dict[str, Any], abandoned: Event | None = None) -> Result:
        scores = as_scores(frames)
        try:
            search = self._idle.pop()
        except IndexError:
            search = None
        if search is None or search.columns != scores.shape[1]:
            search = Search(self._handle, self._tokens, scores.shape[1])
        search.configure(options)
        search.push(scores, abandoned)
        result = search.finish()
        search.forget()
        self._idle.append(search)  # one that failed is dropped
        return result


class LiveDecoder:
    """What `Decoder.live` returns. An utterance of any length takes bounded memory."""

    def __init__(self, handle: Handle, tokens: Tokens, options: dict[str, Any]) -> None:
        self._new_search = partial(Search, handle, tokens)
        self._options = options
        self._search: Search | None = None

    def push(self, frames: Frames) -> tuple[Word, ...]:
        """Take any number of frames, and return the words that can no longer change."""
        return self._take(frames).settled()

    def pending(self) -> tuple[Word, ...]:
        """Return the best guess at the words after those."""
        return self._search.pending() if self._search else ()

    def finish(self, frames: Frames | None = None) -> Result:
        """End the utterance, after some last frames or all of them. The result has the words that `push` has not."""
        search = self._search if frames is None else self._take(frames)
        return search.finish() if search else Result((Hypothesis(""),))

    def set_hot_words(self, hot_words: HotWords | None) -> None:
        """Replace the phrases to favour. Call it between utterances, as it drops the one in hand."""
        self._options = _merged(self._options, {"hot_words": hot_words or ()})
        if self._search:
            self._search.configure(self._options)

    def __reduce__(self) -> str:
        raise TypeError("a live decoder cannot be pickled; send the Decoder that made it")

    def _take(self, frames: Frames) -> Search:
        scores = as_scores(frames)
        if self._search is None:
            search = self._new_search(scores.shape[1])
            search.configure(self._options)
            self._search = search
        self._search.push(scores)
        return self._search


def _merged(defaults: dict[str, Any], given: DecoderOptions) -> dict[str, Any]:
    check_names(given, DecoderOptions)
    options = {**defaults, **{name: value for name, value in given.items() if value is not None}}
    options["hot_words"] = _hot_words.boosts(options.get("hot_words"))
    return options


def _unpadded(frames: Any, length: int) -> Any:
    if not 0 <= length <= len(frames):
        raise ValueError(f"a length is {length}, but the utterance has {len(frames)} frames")
    return frames[:length]
