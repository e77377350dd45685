"""The decoders of the benchmark behind one call: settings and utterances in, a run out.

All have the same n-gram and the same lexicon: the n-gram's words that the tokens spell.
Times are CPU seconds on one thread. The peers are timed on their search alone; twopass is
timed as a whole process, which also opens the model, reads the files and runs pass 2.
"""

import json
import math
import os
import re
import resource
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from scoring import Transcripts, parse_text


@dataclass(frozen=True)
class Settings:
    """Weights and pruning. The score is acoustic + scale * ln P + penalty * words."""

    scale: float
    penalty: float
    beam: float  # below a frame's best, in natural logs
    active: int  # hypotheses kept in a frame
    tokens: float = 0  # the peers' pruning of a frame's tokens
    silence: float = 0  # flashlight's score for a word boundary
    summed: bool = False  # flashlight's log_add


@dataclass
class Run:
    """What a decoder made of some utterances."""

    words: Transcripts
    seconds: float
    hypotheses: float | None = None  # a frame; only twopass says
    megabytes: float = 0  # of twopass's heap; the mapped model is left out
    confidences: dict[str, list[float]] | None = None


class Decoder(Protocol):
    """A decoder with its models loaded."""

    def decode(self, files: list[Path], settings: Settings) -> Run:
        """Decode .npy files."""


def read_unigrams(arpa: Path, tokens: list[str]) -> dict[str, float]:
    """Return the log10 probabilities of the ARPA words that the tokens can spell."""
    letters = {token.lower() for token in tokens if len(token) == 1} - {"|"}
    words = {}
    with arpa.open() as lines:
        for line in lines:
            if line.startswith("\\2-grams"):
                break
            fields = line.split()
            if len(fields) > 1 and line[0] == "-" and letters.issuperset(fields[1]):
                words[fields[1]] = float(fields[0])
    return words


def run_twopass(command: list[str]) -> Run:
    """Run twopass decode, and read its peak heap from the trace of Go's collector."""
    env = {**os.environ, "GOMAXPROCS": "1", "GODEBUG": "gctrace=1"}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, env=env, capture_output=True, text=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    hypotheses = float(re.findall(r"hypotheses a frame: (\S+)", done.stderr)[0])
    heap = max(map(int, re.findall(r"\d+->(\d+)->\d+ MB", done.stderr)), default=0)
    if "--format=json" not in command:
        return Run(parse_text(done.stdout), seconds, hypotheses, heap)
    results = [json.loads(line) for line in done.stdout.splitlines()]
    words = {r["id"]: r["text"].split() for r in results}
    confidences = {r["id"]: [w["confidence"] for w in r["words"]] for r in results}
    return Run(words, seconds, hypotheses, heap, confidences)


class Twopass:
    """The twopass command, with one order of look-ahead."""

    def __init__(self, command: str, model: Path, tokens: Path, lookahead: str) -> None:
        self.command = [command, "decode", str(model), f"--tokens={tokens}"]
        self.command += [f"--lookahead={lookahead}", "--threads=1"]

    def decode(self, files: list[Path], settings: Settings) -> Run:
        """Decode .npy files."""
        flags = [
            f"--lm-scale={settings.scale}",
            f"--word-penalty={settings.penalty}",
            f"--beam={settings.beam}",
            f"--max-active={settings.active}",
        ]
        return run_twopass([*self.command, *flags, *map(str, files)])


class Flashlight:
    """flashlight-text's lexicon decoder with KenLM, set up as torchaudio does."""

    def __init__(self, kenlm: Path, words: list[str], tokens: list[str]) -> None:
        from flashlight.lib.text import decoder, dictionary
        from flashlight.lib.text.decoder.kenlm import KenLM

        self.module = decoder
        self.words = [*words, "<unk>"]
        self.boundary = tokens.index("|")
        self.lm = KenLM(str(kenlm), dictionary.Dictionary(self.words))
        self.trie = decoder.Trie(len(tokens), self.boundary)
        start = self.lm.start(False)
        for index, word in enumerate(words):
            spelling = [tokens.index(letter) for letter in word.upper() + "|"]
            self.trie.insert(spelling, index, self.lm.score(start, index)[1])
        self.trie.smear(decoder.SmearingMode.MAX)

    def decode(self, files: list[Path], settings: Settings) -> Run:
        """Decode .npy files."""
        options = self.module.LexiconDecoderOptions(
            beam_size=settings.active,
            beam_size_token=int(settings.tokens),
            beam_threshold=settings.beam,
            lm_weight=settings.scale * math.log(10),
            word_score=settings.penalty,
            unk_score=-math.inf,
            sil_score=settings.silence,
            log_add=settings.summed,
            criterion_type=self.module.CriterionType.CTC,
        )
        unknown = len(self.words) - 1
        search = self.module.LexiconDecoder(options, self.trie, self.lm, self.boundary, 0, unknown, [], False)
        run = Run({}, 0)
        for file in files:
            emissions = np.load(file).astype(np.float32)
            start = time.process_time()
            search.decode_begin()
            search.decode_step(emissions.ctypes.data, *emissions.shape)
            search.decode_end()
            best = search.get_best_hypothesis(0)
            run.seconds += time.process_time() - start
            run.words[file.stem] = [self.words[i] for i in best.words if i >= 0]
        return run


class PyCTCDecode:
    """pyctcdecode with KenLM. It may also write words that the lexicon lacks."""

    def __init__(self, kenlm: Path, words: list[str], tokens: list[str]) -> None:
        from pyctcdecode.decoder import build_ctcdecoder

        labels = [token.lower() for token in tokens]
        self.search = build_ctcdecoder(labels, str(kenlm), words)

    def decode(self, files: list[Path], settings: Settings | None = None) -> Run:
        """Decode .npy files. Until it is given settings, it has its own defaults."""
        pruning: dict[str, Any] = {}
        if settings:
            self.search.reset_params(alpha=settings.scale, beta=float(settings.penalty))
            pruning = {
                "beam_width": settings.active,
                "beam_prune_logp": -settings.beam,
                "token_min_logp": -settings.tokens,
            }
        run = Run({}, 0)
        for file in files:
            emissions = np.load(file).astype(np.float32)
            start = time.process_time()
            text = self.search.decode(emissions, **pruning)
            run.seconds += time.process_time() - start
            run.words[file.stem] = text.split()
        return run
