"""Measure twopass decode with its defaults, against pyctcdecode and flashlight-text.

    python bench/decode/defaults.py $TWOPASS_DATA OUT \\
        --model LM.tpm --arpa LM.arpa --kenlm LM.probing [--auto AUTO.tpm]

LM.tpm is built with --tokens, as for compare.py. OUT keeps the inputs that are made on
the first run. Each part prints a Markdown table; times are CPU seconds on one thread.
"""

import argparse
import math
import random
import subprocess
from functools import cached_property
from pathlib import Path

import numpy as np
from decoders import Flashlight, PyCTCDecode, Run, Settings, read_unigrams, run_twopass
from pieces import choose_pieces, write_emissions
from report import print_ratios
from scoring import Point, Transcripts, correct_words, greedy, read_text, word_error_rate

SETS = {"clean": "en", "other": "other", "noisy": "en"}  # and the speech of each
PRUNING = [  # the beam, the hypotheses, and the tokens that flashlight tries
    *[(2.5, 20, 3), (3, 10, 3), (4, 10, 3), (4, 30, 6)],
    *[(5, 15, 6), (6, 25, 6), (7, 50, 6), (9, 60, 12)],
]


class Bench:
    """The parts of the benchmark."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args
        self.out: Path = args.out
        self.token_file: Path = args.data / "emissions/tokens.txt"
        self.tokens = self.token_file.read_text().split()

    @cached_property
    def unigrams(self) -> dict[str, float]:
        """The words that the tokens spell."""
        return read_unigrams(self.args.arpa, self.tokens)

    def folder(self, name: str) -> Path:
        """Return the emissions of a set."""
        return Path(self.args.data, "emissions", name, "test")

    def references(self, name: str) -> Transcripts:
        """Return the transcripts of a set."""
        return read_text(self.args.data / f"speech/{SETS[name]}/test/text")

    def wer(self, name: str, words: Transcripts) -> str:
        """Return a cell for a set's word error rate."""
        return f"{word_error_rate(self.references(name), words):.2f}%"

    def twopass(self, model: Path, folder: Path, *flags: str, runs: int = 1) -> Run:
        """Return the fastest run of the whole process."""
        command = [self.args.twopass, "decode", str(model), str(folder), "--threads=1"]
        command += [f"--tokens={self.token_file}", *flags]
        return min((run_twopass(command) for _ in range(runs)), key=lambda r: r.seconds)

    def errors(self) -> None:
        """Print word error rates, and the normalised cross entropy of confidences."""
        header("Set", "Greedy", "Closed", "Trigram", "NCE", "auto", "NCE")
        for name in SETS:
            folder = self.folder(name)
            best = {f.stem: greedy(np.load(f), self.tokens) for f in folder.iterdir()}
            closed = self.twopass(self.args.model, folder, "--vocabulary=closed")
            cells = [name, self.wer(name, best), self.wer(name, closed.words)]
            for model in filter(None, (self.args.model, self.args.auto)):
                run = self.twopass(model, folder, "--format=json")
                entropy = normalised_cross_entropy(self.references(name), run)
                cells += [self.wer(name, run.words), f"{entropy:.2f}"]
            row(*cells)

    def speed(self) -> None:
        """Print both decoders' results over letters and over 1,024 pieces: each one's fastest of three, in turns."""
        listed, model, made = (self.out / n for n in ("pieces.txt", "pieces.tpm", "npy"))
        if not model.exists():
            listed.write_text("\n".join(choose_pieces(self.unigrams, 1024)) + "\n")
            write_emissions(self.references("noisy"), listed.read_text().split(), made)
            build = ["build", f"--lm={self.args.arpa}", f"--tokens={listed}"]
            subprocess.run([self.args.twopass, *build, "-o", model], check=True)
        header("Emissions", "WER", "pyctcdecode", "Seconds", "pyctcdecode", "Ratio")
        for name, tokens, tpm, folder in (
            ("noisy", self.token_file, self.args.model, self.folder("noisy")),
            ("1,024 pieces", listed, model, made),
        ):
            names = tokens.read_text().split()
            peer = PyCTCDecode(self.args.kenlm, list(self.unigrams), names)
            rounds = [
                (self.twopass(tpm, folder, f"--tokens={tokens}"), peer.decode(sorted(folder.iterdir())))
                for _ in range(3)
            ]
            ours, theirs = (min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True))
            rates = (self.wer("noisy", run.words) for run in (ours, theirs))
            times = (f"{run.seconds:.2f}" for run in (ours, theirs))
            row(name, *rates, *times, f"{theirs.seconds / ours.seconds:.0f}")

    def flashlight(self) -> None:
        """Print the time to reach equal WER, over the better part of compare.py's grid."""
        folder, references = self.out / "float32", self.references("noisy")
        folder.mkdir(exist_ok=True)
        for file in self.folder("noisy").iterdir():
            np.save(folder / file.name, np.load(file).astype(np.float32))
        peer = Flashlight(self.args.kenlm, list(self.unigrams), self.tokens)
        curves: dict[str, list[Point]] = {"twopass": [], "flashlight": []}
        for beam, active, tokens in PRUNING:
            flags = f"--beam={beam}", f"--max-active={active}"
            ours = self.twopass(self.args.model, folder, *flags)
            settings = Settings(0.5, -2, beam, active, tokens)  # the best on dev
            theirs = peer.decode(sorted(folder.iterdir()), settings)
            runs = (ours.words, ours.seconds), (theirs.words, theirs.seconds)
            for curve, (words, seconds) in zip(curves.values(), runs, strict=True):
                wer = word_error_rate(references, words)
                curve.append({"wer": wer, "seconds": seconds})
        print_ratios(curves, "twopass", "flashlight", "seconds")

    def lookahead(self) -> None:
        """Print each order of look-ahead with a narrow beam and with the default one."""
        header("Look-ahead", "Beam", "WER", "Seconds")
        for order in ("full", "bigram", "unigram", "none"):
            for beam in (4, 8):
                flags = f"--lookahead={order}", f"--beam={beam}"
                run = self.twopass(self.args.model, self.folder("noisy"), *flags)
                wer = self.wer("noisy", run.words)
                row(order, str(beam), wer, f"{run.seconds:.2f}")

    def hot(self) -> None:
        """Print the cost of hot words: the unknown ones, then with words never said."""
        said = {word for words in self.references("noisy").values() for word in words}
        unknown = sorted(said - self.unigrams.keys())
        # Half are the model's own words, and half are new ones made from two of those.
        rng = random.Random(1)
        known = rng.sample(sorted(self.unigrams.keys() - said), 30_000)
        new = [a[:4] + b[-4:] for a, b in zip(known, reversed(known), strict=True)]
        mixed = [word for pair in zip(known, new, strict=True) for word in pair]
        unsaid = [word for word in dict.fromkeys(mixed) if word not in said]
        header("Hot words", "WER", "Seconds", "Ratio")
        first = 0.0
        for extra in (0, 1000, 20_000):
            path = self.out / "hot.txt"
            path.write_text("\n".join(unknown + unsaid[:extra]) + "\n")
            flag = f"--hot-words={path}"
            run = self.twopass(self.args.model, self.folder("noisy"), flag, runs=3)
            first = first or run.seconds
            cells = f"{run.seconds:.2f}", f"{run.seconds / first:.2f}"
            row(f"{len(unknown)} + {extra:,}", self.wer("noisy", run.words), *cells)

    def length(self) -> None:
        """Print the cost of the noisy set as one utterance, and of ten times that."""
        frames = [np.load(file) for file in sorted(self.folder("noisy").iterdir())]
        header("Frames", "Seconds", "Heap, MB")
        for times in (1, 10):
            path = self.out / "long.npy"
            np.save(path, np.concatenate(frames * times))
            run = self.twopass(self.args.model, path)
            count = times * sum(map(len, frames))
            row(f"{count:,}", f"{run.seconds:.2f}", f"{run.megabytes:.0f}")


def normalised_cross_entropy(references: Transcripts, run: Run) -> float:
    """Return 1 for perfect confidences and 0 for those no better than a constant."""
    pairs = [
        (min(max(confidence, 1e-7), 1 - 1e-7), right)  # the bounds are sclite's
        for name, confidences in (run.confidences or {}).items()
        for confidence, right in zip(confidences, correct_words(references[name], run.words[name]), strict=True)
    ]
    share = sum(right for _, right in pairs) / len(pairs)
    constant = sum(math.log(share if right else 1 - share) for _, right in pairs)
    return 1 - sum(math.log(p if right else 1 - p) for p, right in pairs) / constant


def row(*cells: str) -> None:
    """Print a row of a table."""
    print("|", " | ".join(cells), "|", flush=True)


def header(*cells: str) -> None:
    """Begin a table."""
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def main() -> None:
    """Run the parts that are asked for."""
    parts = ["errors", "speed", "flashlight", "lookahead", "hot", "length"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="folder with emissions/ and speech/")
    parser.add_argument("out", type=Path)
    for flag in ("--model", "--arpa", "--kenlm"):
        parser.add_argument(flag, type=Path, required=True)
    parser.add_argument("--auto", type=Path, help="a model with a second pass")
    parser.add_argument("--twopass", default="twopass", help="the command")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    bench = Bench(args)
    for part in args.parts:
        getattr(bench, part)()


if __name__ == "__main__":
    main()
