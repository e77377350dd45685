"""pyctcdecode's calls on twopass's decoder: ``from twopass.pyctcdecode import build_ctcdecoder``.

An argument that is left out has twopass's default, which suits this search, and not pyctcdecode's.
"""

from __future__ import annotations

import tempfile
from collections.abc import Collection, Iterable
from typing import Any, TypeAlias

from ._decoder import Decoder, DecoderOptions
from ._errors import log
from ._frames import Frames
from ._hot_words import DEFAULT_BOOST, boosts
from ._library import StrPath
from ._model import Model
from ._results import Hypothesis

__all__ = ["BeamSearchDecoderCTC", "build_ctcdecoder"]

WordFrames: TypeAlias = list[tuple[str, tuple[int, int]]]

_BEAMS = 100  # that decode_beams gives without a beam_width
_FRAME_RATE = 50

# The two searches count these in other ways, so they are scaled to make one's default the other's.
_HOTWORD_WEIGHT = 10.0
_UNKNOWN_OFFSET = -10.0
_UNKNOWN_LOG10_PROB = -2.5


class BeamSearchDecoderCTC:
    """What `build_ctcdecoder` returns.

    The calls' arguments are pyctcdecode's. ``beam_width`` is the most hypotheses in a frame, and ``beam_prune_logp``
    the beam. ``token_min_logp`` and ``prune_history`` change nothing. A ``pool`` is not used: with any, the work is
    shared among threads. There are no LM states.
    """

    def __init__(self, labels: Iterable[str], model: Model | None = None) -> None:
        self._labels = list(labels)
        self._model = model
        self._decoder = Decoder(model or _indifferent_model(len(self._labels)), self._labels, confidences=False)
        self._weights: DecoderOptions = {} if model else {"word_penalty": 0}

    def __reduce__(self) -> tuple[Any, ...]:
        return BeamSearchDecoderCTC, (self._labels, self._model), {"_weights": self._weights}

    def reset_params(
        self,
        alpha: float | None = None,
        beta: float | None = None,
        unk_score_offset: float | None = None,
        lm_score_boundary: bool | None = None,
    ) -> None:
        """Change those of `build_ctcdecoder`'s weights that are given."""
        if self._model is None:
            return
        if alpha is not None:
            self._weights["lm_scale"] = alpha
        if beta is not None:
            self._weights["word_penalty"] = beta
        if unk_score_offset is not None:
            self._weights["unknown_log10_prob"] = unk_score_offset / _UNKNOWN_OFFSET * _UNKNOWN_LOG10_PROB
        if lm_score_boundary is False:
            log.warning("lm_score_boundary=False is ignored: the start and the end of a sentence are always scored")

    def decode(
        self,
        logits: Frames,
        beam_width: int | None = None,
        beam_prune_logp: float | None = None,
        token_min_logp: float | None = None,
        hotwords: Iterable[str] | None = None,
        hotword_weight: float = _HOTWORD_WEIGHT,
        lm_start_state: None = None,
    ) -> str:
        """Return the best text."""
        _refuse_state(lm_start_state)
        return self._decoder.decode(logits, **self._options(beam_width, beam_prune_logp, hotwords, hotword_weight)).text

    def decode_beams(
        self,
        logits: Frames,
        beam_width: int | None = None,
        beam_prune_logp: float | None = None,
        token_min_logp: float | None = None,
        prune_history: bool = False,
        hotwords: Iterable[str] | None = None,
        hotword_weight: float = _HOTWORD_WEIGHT,
        lm_start_state: None = None,
    ) -> list[tuple[str, None, WordFrames, float, float]]:
        """Return the best sentences: the text, None, each word's frames, the acoustic score and the total."""
        _refuse_state(lm_start_state)
        options = self._options(beam_width, beam_prune_logp, hotwords, hotword_weight)
        options["nbest"] = beam_width or _BEAMS
        return [(h.text, None, _frames(h), h.acoustic, h.score) for h in self._decoder.decode(logits, **options).nbest]

    def decode_batch(
        self,
        pool: object,
        logits_list: Iterable[Frames],
        beam_width: int | None = None,
        beam_prune_logp: float | None = None,
        token_min_logp: float | None = None,
        hotwords: Iterable[str] | None = None,
        hotword_weight: float = _HOTWORD_WEIGHT,
    ) -> list[str]:
        """Return the best text of each utterance."""
        options = self._options(beam_width, beam_prune_logp, hotwords, hotword_weight)
        results = self._decoder.decode_batch(logits_list, threads=1 if pool is None else None, **options)
        return [result.text for result in results]

    def decode_beams_batch(
        self,
        pool: object,
        logits_list: Iterable[Frames],
        beam_width: int | None = None,
        beam_prune_logp: float | None = None,
        token_min_logp: float | None = None,
        prune_history: bool = False,
        hotwords: Iterable[str] | None = None,
        hotword_weight: float = _HOTWORD_WEIGHT,
    ) -> list[list[tuple[str, WordFrames, float, float]]]:
        """Return for each utterance what `decode_beams` does, without the None."""
        options = self._options(beam_width, beam_prune_logp, hotwords, hotword_weight)
        options["nbest"] = beam_width or _BEAMS
        results = self._decoder.decode_batch(logits_list, threads=1 if pool is None else None, **options)
        return [[(h.text, _frames(h), h.acoustic, h.score) for h in result.nbest] for result in results]

    def cleanup(self) -> None:
        """Do nothing: the model is freed with the decoder."""

    def _options(
        self, width: int | None, prune: float | None, hotwords: Iterable[str] | None, weight: float
    ) -> DecoderOptions:
        phrases = [phrase for phrase in boosts(hotwords) if phrase.strip()]
        return {
            **self._weights,
            "max_active": width,
            "beam": None if prune is None else -prune,
            "hot_words": dict.fromkeys(phrases, weight / _HOTWORD_WEIGHT * DEFAULT_BOOST),
        }


def build_ctcdecoder(
    labels: Iterable[str],
    kenlm_model_path: StrPath | None = None,
    unigrams: Collection[str] | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    unk_score_offset: float | None = None,
    lm_score_boundary: bool = True,
) -> BeamSearchDecoderCTC:
    """Return a decoder with pyctcdecode's methods.

    Args:
        labels: The token of each column. One more column is the blank.
        kenlm_model_path: A model in any format that `twopass.Model` opens, or None to decode without one.
        unigrams: Not needed, as every model has its words.
        alpha: The weight of the model's ln P.
        beta: What each word adds.
        unk_score_offset: The cost of a word that the model lacks; -10 is the default.
        lm_score_boundary: The start and the end of a sentence are always scored.
    """
    decoder = BeamSearchDecoderCTC(labels, None if kenlm_model_path is None else Model(kenlm_model_path))
    decoder.reset_params(alpha, beta, unk_score_offset, lm_score_boundary)
    return decoder


def _indifferent_model(count: int) -> Model:
    """Return an n-gram over the indices of so many tokens, in which none costs anything."""
    words = ["<unk>", "<s>", "</s>", *range(count)]
    with tempfile.NamedTemporaryFile("w", suffix=".arpa") as file:
        file.write(f"\\data\\\nngram 1={len(words)}\n\\1-grams:\n")
        file.writelines(f"0\t{word}\n" for word in words)
        file.write("\\end\\\n")
        file.flush()
        return Model(file.name)


def _refuse_state(state: object) -> None:
    if state is not None:
        raise ValueError("lm_start_state is not supported; decode speech in pieces with twopass.Decoder.live")


def _frames(hypothesis: Hypothesis) -> WordFrames:
    return [(w.text, (round(w.start * _FRAME_RATE), round(w.end * _FRAME_RATE))) for w in hypothesis.words]
