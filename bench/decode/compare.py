"""Compare twopass decode, at each look-ahead order, with flashlight-text and pyctcdecode.

    twopass build --lm LM.arpa --tokens EMISSIONS/tokens.txt -o LM.tpm
    python bench/decode/compare.py $TWOPASS_DATA/speech/en EMISSIONS/noisy OUT \\
        --model LM.tpm --arpa LM.arpa --kenlm LM.probing
    python bench/decode/report.py OUT

EMISSIONS is from emissions.py and LM.probing from KenLM's build_binary. Each decoder is
tuned on dev: first its weights, then a grid of pruning settings. With those weights the
whole grid is then run on test, to give a curve. Each stage leaves a JSON file in OUT and
is skipped if that exists. Needs flashlight-text, kenlm and pyctcdecode.
"""

import argparse
import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from decoders import Decoder, Flashlight, PyCTCDecode, Settings, Twopass, read_unigrams
from scoring import Point, read_text, word_error_rate

ORDERS = ["full", "bigram", "unigram", "none"]
PRUNING = [
    *[(2, 10), (2.5, 20), (3, 10), (3, 30), (3.5, 20), (4, 10), (4, 30), (5, 6)],
    *[(5, 15), (5, 50), (6, 25), (7, 10), (7, 50), (9, 20), (9, 60), (12, 100)],
]


@dataclass
class Plan:
    """How to tune one decoder."""

    start: Settings
    weights: dict[str, list[Any]]  # the values to try, one field at a time
    pruning: list[dict[str, Any]]
    stride: int  # tune on every stride-th utterance of dev


def plan_for(name: str) -> Plan:
    """Return the settings to try."""
    weights: dict[str, list[Any]] = {
        "scale": [0.3, 0.5, 0.7, 0.9, 1.2],
        "penalty": [-3.0, -2.0, -1.0, 0.0, 1.0],
    }
    pruning = [{"beam": beam, "active": active} for beam, active in PRUNING]
    if name == "flashlight":
        weights |= {"silence": [-1.0, 0.0, 1.0], "summed": [False, True]}
        pruning = [p | {"tokens": n} for p in pruning for n in (3, 6, 12)]
        return Plan(Settings(0.7, -1.0, 8, 30, 10), weights, pruning, 1)
    if name == "pyctcdecode":
        grid = [(3, 5, 3), (5, 10, 3), (7, 20, 5), (10, 50, 5), (10, 50, 8)]
        pruning = [{"beam": b, "active": a, "tokens": t} for b, a, t in grid]
        return Plan(Settings(0.5, 0.0, 7, 15, 5), weights, pruning, 3)
    return Plan(Settings(0.7, -1.0, 8, 30), weights, pruning, 1)


def measure(decoder: Decoder, files: list[Path], references: Path, settings: Settings) -> Point:
    """Run a decoder once and score it."""
    run = decoder.decode(files, settings)
    point = {
        "settings": asdict(settings),
        "wer": word_error_rate(read_text(references), run.words),
        "seconds": run.seconds,
        "hypotheses": run.hypotheses,
    }
    print(point, flush=True)
    return point


def tune(decoder: Decoder, plan: Plan, files: list[Path], text: Path) -> list[Point]:
    """Return the pruning grid's results on dev, with the best weights."""
    files, best = files[:: plan.stride], plan.start
    errors: dict[Settings, float] = {}
    for field, values in plan.weights.items():
        for settings in [replace(best, **{field: value}) for value in values]:
            if settings not in errors:
                errors[settings] = measure(decoder, files, text, settings)["wer"]
        best = min(errors, key=errors.__getitem__)
    return [measure(decoder, files, text, replace(best, **p)) for p in plan.pruning]


def load(name: str, args: argparse.Namespace) -> Decoder:
    """Load a decoder's models."""
    token_file = args.emissions.parent / "tokens.txt"
    if name in ORDERS:
        return Twopass(args.twopass, args.model, token_file, name)
    tokens = token_file.read_text().split()
    peer = Flashlight if name == "flashlight" else PyCTCDecode
    return peer(args.kenlm, list(read_unigrams(args.arpa, tokens)), tokens)


def main() -> None:
    """Tune and test each decoder."""
    everything = [*ORDERS, "flashlight", "pyctcdecode"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech", type=Path, help="folder with dev/ and test/")
    parser.add_argument("emissions", type=Path, help="folder with dev/ and test/")
    parser.add_argument("out", type=Path)
    for flag in ("--model", "--arpa", "--kenlm"):
        parser.add_argument(flag, type=Path, required=True)
    parser.add_argument("--twopass", default="twopass", help="the command")
    parser.add_argument("--decoders", nargs="+", choices=everything, default=everything)
    parser.add_argument("--runs", type=int, default=2, help="keep the fastest of these")
    parser.add_argument("--tune-only", action="store_true")
    args = parser.parse_args()

    args.out.mkdir(parents=True, exist_ok=True)
    for name in args.decoders:
        decoder = load(name, args)
        tuned, tested = (args.out / f"{name}.{split}.json" for split in ("dev", "test"))
        if not tuned.exists():
            files = sorted((args.emissions / "dev").glob("*.npy"))
            points = tune(decoder, plan_for(name), files, args.speech / "dev" / "text")
            tuned.write_text(json.dumps(points, indent=1))
        if not tested.exists() and not args.tune_only:
            files = sorted((args.emissions / "test").glob("*.npy"))
            text = args.speech / "test" / "text"
            weights = Settings(**json.loads(tuned.read_text())[0]["settings"])
            points = []
            for pruning in plan_for(name).pruning:
                settings = replace(weights, **pruning)
                runs = [measure(decoder, files, text, settings) for _ in range(args.runs)]
                points.append(min(runs, key=lambda point: point["seconds"]))
            tested.write_text(json.dumps(points, indent=1))


if __name__ == "__main__":
    main()
