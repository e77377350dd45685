"""An acoustic model's labels and scores, in the forms that the library takes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from ._ffi import lib
from ._library import Pointer, StrPath, check, make, open_options, to_c

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Tokenizer(Protocol):
    """A Hugging Face tokenizer."""

    def get_vocab(self) -> Mapping[str, int]:
        """Return the column of each token."""


class Frames(Protocol):
    """A NumPy array or a tensor, of frames by tokens."""

    def __array__(self) -> Any: ...


Labels: TypeAlias = Iterable[str] | Mapping[str, int] | Tokenizer | StrPath


@dataclass(frozen=True)
class Tokens:
    """The names of a frame's columns, or the path of a file that has them."""

    names: tuple[str, ...] | str
    blank: str | None
    boundary: str | None

    @classmethod
    def of(cls, labels: Labels, blank: str | None, boundary: str | None) -> Tokens:
        """Take labels in any of their forms."""
        if isinstance(labels, (str, os.PathLike)):
            os.stat(labels)
            return cls(os.path.abspath(labels), blank, boundary)
        if not isinstance(labels, Iterable) or hasattr(labels, "get_vocab"):
            return cls._of_tokenizer(labels, blank, boundary)
        names = tuple(_in_order(labels) if isinstance(labels, Mapping) else labels)
        if not names or not all(isinstance(name, str) for name in names):
            raise ValueError("the labels must be strings, one for each column")
        return cls(names, blank, boundary)

    @classmethod
    def _of_tokenizer(cls, tokenizer: Any, blank: str | None, boundary: str | None) -> Tokens:
        if not hasattr(tokenizer, "get_vocab"):
            raise TypeError(f"expected labels or a tokenizer, got {type(tokenizer).__name__}")
        names = _in_order(tokenizer.get_vocab())
        padding = getattr(tokenizer, "pad_token", None)
        if blank is None and "<pad>" not in names:  # under this name it is taken for the blank, and is checked
            names = ["<pad>" if name == padding else name for name in names]
        delimiter = getattr(tokenizer, "word_delimiter_token", None)
        if boundary is None and delimiter != "|" and delimiter in names:
            boundary = delimiter
        return cls(tuple(names), blank, boundary)

    def fitted(self, columns: int) -> Pointer:
        """Return a tp_tokens for frames of so many scores."""
        if isinstance(self.names, str):
            with open_options() as struct:
                tokens = make(lib.tp_tokens_read, to_c(self.names), to_c(self.blank), struct, free=lib.tp_tokens_free)
        else:
            names = [to_c(name) for name in self.names]
            tokens = make(lib.tp_tokens_new, names, len(names), to_c(self.blank), free=lib.tp_tokens_free)
        if self.boundary is not None:
            check(lib.tp_tokens_set_boundary(tokens, to_c(self.boundary)))
        check(lib.tp_tokens_fit(tokens, columns))
        return tokens


def _in_order(columns: Mapping[str, int]) -> list[str]:
    if set(columns.values()) != set(range(len(columns))):
        raise ValueError("the labels' indices must be 0, 1, 2 and so on, each once")
    return sorted(columns, key=columns.__getitem__)


def as_scores(frames: Frames) -> NDArray[np.float32]:
    """Return frames as one block of logits or log probabilities."""
    import numpy as np  # here, so that the command and twopass.kenlm start without it

    given: Any = frames
    if hasattr(given, "detach"):  # a PyTorch tensor, which may be of a type that NumPy lacks
        given = given.detach().float().cpu().numpy()
    scores = np.ascontiguousarray(given, dtype=np.float32)
    if scores.ndim == 3 and len(scores) == 1:
        scores = scores[0]
    if scores.ndim != 2 or scores.shape[1] == 0:
        raise ValueError(f"the scores have the shape {scores.shape}, and must be frames by tokens")
    if len(scores) and scores[0].min() >= 0 and scores.min() >= 0 and np.allclose(scores.sum(axis=1), 1, atol=0.01):
        with np.errstate(divide="ignore"):
            scores = np.log(scores)
    return scores
