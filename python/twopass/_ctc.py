"""One tp_decoder, which a Decoder reuses and a LiveDecoder keeps."""

from __future__ import annotations

import time
from threading import Event
from typing import TYPE_CHECKING, Any

from . import _hot_words
from ._ffi import ffi, lib
from ._frames import Tokens
from ._library import Exclusive, Pointer, check, interruptibly, make, options
from ._open import Handle
from ._results import Result, Word, read_result, read_words

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# Ctrl-C is seen between calls, and each may have to wait for the GIL. So a call gets frames for about this long.
_SECONDS_A_CALL = 0.05
_FEWEST_FRAMES = 16
_MOST_FRAMES = 1024


def prototype(handle: Handle, tokens: Tokens, columns: int) -> Pointer:
    """Return the model's decoder for these tokens. It is only ever cloned, which spells no words again."""

    def spell() -> Pointer:
        return make(lib.tp_decoder_new, handle.pointer, tokens.fitted(columns), ffi.NULL, free=lib.tp_decoder_free)

    if (tokens, columns) not in handle.decoders:
        handle.decoders[tokens, columns] = interruptibly(spell)
    return handle.decoders[tokens, columns]


class Search:
    """A decoder for frames of a given number of columns."""

    def __init__(self, handle: Handle, tokens: Tokens, columns: int) -> None:
        self.columns = columns
        clone = make(lib.tp_decoder_clone, prototype(handle, tokens, columns), free=lib.tp_decoder_free)
        self._decoder = Exclusive(clone)
        self._fields: dict[str, Any] = {}
        self._phrases: dict[str, float] = {}
        self._step = _FEWEST_FRAMES

    def configure(self, given: dict[str, Any]) -> None:
        """Set the options and the hot words, where they differ from the last."""
        fields = dict(given)
        phrases = fields.pop("hot_words")
        with self._decoder as decoder:
            if fields != self._fields:
                check(lib.tp_decoder_set_options(decoder, options("decoder", fields)))
                self._fields = fields
                self._step = _FEWEST_FRAMES
            if phrases != self._phrases:
                _hot_words.give(lib.tp_decoder_set_custom_words, decoder, phrases)
                self._phrases = phrases

    def push(self, scores: NDArray[np.float32], abandoned: Event | None = None) -> None:
        """Take frames, and keep the words that they settle."""
        with self._decoder as decoder:
            while len(scores):
                if abandoned and abandoned.is_set():
                    raise InterruptedError
                part, scores = scores[: self._step], scores[self._step :]
                start = time.monotonic()
                check(lib.tp_decoder_push(decoder, ffi.from_buffer("float[]", part), *part.shape, ffi.NULL))
                quick = time.monotonic() - start < _SECONDS_A_CALL
                self._step = min(2 * self._step, _MOST_FRAMES) if quick else max(self._step // 2, _FEWEST_FRAMES)

    def settled(self) -> tuple[Word, ...]:
        """Hand out the settled words."""
        return read_words(self._result(lib.tp_decoder_push, ffi.NULL, 0, self.columns))

    def pending(self) -> tuple[Word, ...]:
        """Guess at the words that have not been handed out."""
        return read_words(self._result(lib.tp_decoder_pending))

    def finish(self) -> Result:
        """End the utterance."""
        if self._fields.get("nbest", 1) > 1:  # all of the second pass is still to do
            return read_result(interruptibly(lambda: self._result(lib.tp_decoder_finish)))
        return read_result(self._result(lib.tp_decoder_finish))

    def forget(self) -> None:
        """Empty the stream."""
        stream = ffi.new("tp_stream **")
        with self._decoder as decoder:
            check(lib.tp_decoder_stream(decoder, stream))
            check(lib.tp_stream_reset(stream[0]))

    def _result(self, function: Any, *args: Any) -> Pointer:
        with self._decoder as decoder:
            return make(function, decoder, *args, free=lib.tp_result_free)
