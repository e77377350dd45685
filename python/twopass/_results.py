"""What a search gives, as plain data."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from ._errors import log
from ._ffi import ffi, lib
from ._library import Pointer, check, from_c, to_c


@dataclass(frozen=True, slots=True)
class Word:
    """A word, its times in seconds, and the chance that it is right, or 0 where that was not worked out."""

    text: str
    start: float
    end: float
    confidence: float


@dataclass(frozen=True, slots=True)
class Hypothesis:
    """A sentence of an N-best list. Scores are natural logarithms, and larger is better.

    Attributes:
        text: The words, with spaces between them.
        acoustic: The acoustic score. In a list of your own it may be the recogniser's total.
        lm: The language model's score, unscaled. In a list that is rescored it counts as ``first-lm``.
        scores: Further scores by name, unweighted.
        words: The words with their times.
        score: The weighted total that a search ranked by. It is ignored in a list that is rescored.
    """

    text: str
    acoustic: float = 0.0
    lm: float = 0.0
    scores: Mapping[str, float] = field(default_factory=dict, hash=False)
    words: tuple[Word, ...] = ()
    score: float = 0.0


@dataclass(frozen=True, slots=True)
class Result:
    """The sentences that a search found, best first. It can be rescored as an N-best list."""

    nbest: tuple[Hypothesis, ...]

    @property
    def text(self) -> str:
        """The best sentence."""
        return self.nbest[0].text

    @property
    def words(self) -> tuple[Word, ...]:
        """The best sentence's words, with their times and confidences."""
        return self.nbest[0].words


def read_words(result: Pointer, path: int = 0) -> tuple[Word, ...]:
    """Copy the words of a tp_result, which may be NULL."""
    count = lib.tp_result_path(result, path).word_count if result else 0
    words = (lib.tp_result_word(result, path, index) for index in range(count))
    return tuple(Word(from_c(word.text), word.start, word.end, word.confidence) for word in words)


def read_result(result: Pointer, names: Collection[str] = ()) -> Result:
    """Copy a tp_result with some of its named scores, and log its warnings."""
    for warning in from_c(lib.tp_result_warnings(result)).splitlines():
        log.warning("%s", warning)
    nbest = []
    score = ffi.new("double *")
    for index in range(lib.tp_result_count(result)):
        scores = {}
        for name in names:
            check(lib.tp_result_score(result, index, to_c(name), score))
            scores[name] = score[0]
        path = lib.tp_result_path(result, index)
        words = read_words(result, index)
        nbest.append(Hypothesis(from_c(path.text), path.acoustic, path.lm, scores, words, path.score))
    return Result(tuple(nbest))
