"""A model, and what it does without a memory of earlier sentences."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from ._ffi import lib
from ._library import StrPath, interruptibly, make_text, options, to_c
from ._ngram import Scorer
from ._open import Handle, open_model

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
    from typing_extensions import Self


class Model:
    """A language model. It never changes, so threads share it, and it is pickled as its path.

    Args:
        path: A ``.tpm`` file, an ARPA file or a KenLM or Sphinx binary, compressed or not.
        verify: Check every byte of a ``.tpm`` file.
        encoding: The code page of a file that is not Unicode, such as ``"latin1"``.
        unknown_word: What an ARPA file calls ``<unk>``, if that is not found.
        clamp_positive: Read an ARPA file's positive log probabilities as 0.
        language: Whose rules for letter case apply, such as ``"tr"``.
    """

    def __init__(
        self,
        path: StrPath,
        *,
        verify: bool = False,
        encoding: str | None = None,
        unknown_word: str | None = None,
        clamp_positive: bool = False,
        language: str | None = None,
    ) -> None:
        self._path = os.path.abspath(os.fsdecode(path))
        self._reading: dict[str, Any] = {
            "encoding": encoding,
            "unknown_word": unknown_word,
            "clamp_positive": clamp_positive,
            "language": language,
        }
        handle = open_model(self._path, verify=verify, **self._reading)
        scorer = Scorer()
        handle.attach(scorer)
        self._open: tuple[Handle, Scorer] | None = handle, scorer

    @property
    def path(self) -> str:
        """The absolute path of the model's file."""
        return self._path

    @property
    def order(self) -> int:
        """The length of the longest n-grams."""
        return self._parts()[1].order

    def __contains__(self, word: str) -> bool:
        """Say whether the vocabulary has a word in exactly this spelling."""
        return word in self._parts()[1]

    def score(self, sentence: str | bytes, *, bos: bool = True, eos: bool = True) -> float:
        """Return the n-gram's log10 probability of a sentence: after ``<s>`` if bos, and with ``</s>`` if eos."""
        return self._parts()[1].score(sentence, bos, eos)

    def score_batch(
        self, sentences: Iterable[str | bytes], *, bos: bool = True, eos: bool = True
    ) -> NDArray[np.float64]:
        """Return `score` of each sentence, in less time."""
        import numpy as np  # here, so that the command and twopass.kenlm start without it

        if isinstance(sentences, (str, bytes)):
            raise TypeError("give a list of sentences, or use score for one")
        return np.frombuffer(self._parts()[1]._score_batch(tuple(sentences), bos, eos))

    def repair_homophones(self, sentence: str, *, trust: float | None = None) -> str:
        """Return a sentence with the best spelling of each homophone.

        Args:
            sentence: Its blanks, punctuation and capitals are kept.
            trust: The log10 score that a change must gain. 1.5 suits a good recogniser, 0 ignores the given
                spellings, and None judges from the sentence.
        """
        arguments = self._handle().pointer, to_c(sentence), options("homophone", {"trust": trust})
        return interruptibly(partial(make_text, lib.tp_repair_homophones_with, *arguments))

    def close(self) -> None:
        """Let go of the file. Streams, decoders and calls under way go on, and keep it open until they end."""
        self._open = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Model, **self._reading), (self._path,)

    def __repr__(self) -> str:
        return f"twopass.Model({self._path!r})"

    def _handle(self) -> Handle:
        return self._parts()[0]

    def _parts(self) -> tuple[Handle, Scorer]:
        parts = self._open
        if parts is None:
            raise ValueError(f"the model {self._path} is closed")
        return parts


def handle_of(model: Model) -> Handle:
    """Return the handle of an argument that should be an open model."""
    if not isinstance(model, Model):
        raise TypeError(f"expected a twopass.Model, got {type(model).__name__}")
    return model._handle()
