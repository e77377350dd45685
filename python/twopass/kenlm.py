"""The ``kenlm`` module, on ARPA, KenLM binary and ``.tpm`` files: ``import twopass.kenlm as kenlm``."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ._errors import ForkError
from ._ngram import FullScoreReturn, Scorer, State
from ._open import open_model

__all__ = ["ARPALoadComplain", "Config", "FullScoreReturn", "LanguageModel", "LoadMethod", "Model", "State", "install"]


def install() -> None:
    """Make ``import kenlm`` give this module. Call it before importing the libraries that use ``kenlm``."""
    sys.modules["kenlm"] = sys.modules[__name__]


class LoadMethod:
    """The values of ``Config.load_method``."""

    LAZY = 0
    POPULATE_OR_LAZY = 1
    POPULATE_OR_READ = 2
    READ = 3
    PARALLEL_READ = 4


class ARPALoadComplain:
    """The values of ``Config.arpa_complain``."""

    ALL = 0
    EXPENSIVE = 1
    NONE = 2


@dataclass(slots=True, eq=False)
class Config:
    """KenLM's settings for loading. They change nothing here: a model is mapped, and shows no progress."""

    load_method: int = LoadMethod.POPULATE_OR_READ
    show_progress: bool = True
    arpa_complain: int = ARPALoadComplain.ALL


class Model(Scorer):
    """An n-gram model. Scores are log10, and words are found only as they are spelled."""

    path: bytes

    def __init__(self, path: str | bytes | os.PathLike[str], config: Config | None = None) -> None:
        """Open a model, or raise OSError."""
        if not isinstance(config, Config | None):
            raise TypeError(f"expected a Config, got {type(config)}")
        self.path = os.path.abspath(os.fsencode(path))
        try:
            open_model(os.fsdecode(self.path)).attach(self)
        except ForkError:
            raise
        except (OSError, ValueError, RuntimeError) as error:
            raise OSError(f"Cannot read model '{path!s}' ({error})") from error

    def perplexity(self, sentence: str | bytes) -> float:
        """Return the perplexity of a sentence's words and its end."""
        return float(10.0 ** (-self.score(sentence) / (len(_words(sentence)) + 1)))

    def full_scores(
        self, sentence: str | bytes, bos: bool = True, eos: bool = True
    ) -> Iterator[tuple[float, int, bool]]:
        """Yield each word's score, the length of the n-gram that matched, and whether the model lacks the word."""
        state = State()
        if bos:
            self.BeginSentenceWrite(state)
        words = _words(sentence)
        if eos:
            words.append(b"</s>")
        step = super().BaseFullScore
        for word in words:
            full = step(state, word, state)
            yield full.log_prob, full.ngram_length, full.oov

    def __repr__(self) -> str:
        return f"<Model from {os.path.basename(self.path)!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.path,)


class LanguageModel(Model):
    """The older name of Model."""


def _words(sentence: str | bytes) -> list[bytes]:
    """Split at ASCII blanks alone."""
    if isinstance(sentence, str):
        return sentence.encode().split()
    if isinstance(sentence, bytes):
        return sentence.split()
    raise TypeError(f"Cannot convert {type(sentence)} to string")
