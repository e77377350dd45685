"""Word errors on the PocketSphinx lattices, with a neural model's score on each one's best sentences.

    python bench/python/neural.py TUNED.tpm $TWOPASS_DATA/speech/en WORK

TUNED.tpm has been tuned on the dev lattices. The neural model's weight is learnt on dev too. WORK keeps its scores.
"""

import argparse
import json
import logging
import sys
from pathlib import Path

import torch

import twopass
from twopass.neural import CausalLM

sys.path.append(str(Path(__file__).parents[1] / "decode"))
from scoring import read_text, word_error_rate


class Remembered:
    """A scorer whose scores are kept in a file."""

    def __init__(self, scorer: CausalLM, path: Path) -> None:
        self.scorer = scorer
        self.path = path
        self.scores: dict[str, float] = json.loads(path.read_text()) if path.exists() else {}

    def __call__(self, sentences: list[str]) -> list[float]:
        """Return the scores."""
        new = [sentence for sentence in sentences if sentence not in self.scores]
        if new:
            self.scores.update(zip(new, self.scorer(new), strict=True))
            self.path.write_text(json.dumps(self.scores))
        return [self.scores[sentence] for sentence in sentences]


def main() -> None:
    """Print the errors before and after."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("speech", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--neural", default="distilbert/distilgpt2")
    parser.add_argument("--nbest", type=int, default=20)
    parser.add_argument("--splits", nargs="+", default=["dev", "test"])
    args = parser.parse_args()
    logging.basicConfig(format="%(message)s")
    logging.getLogger("twopass").setLevel(logging.INFO)
    torch.set_num_threads(1)

    args.work.mkdir(parents=True, exist_ok=True)
    cache = args.work / f"{Path(args.neural).name}.json"
    scorers = {"neural": Remembered(CausalLM(args.neural), cache)}
    model = twopass.Model(args.model)
    tuned = None
    for split in args.splits:
        said = read_text(args.speech / split / "text")
        lattices = list(twopass.read_lattices(args.speech / split / "lattices"))
        lists = twopass.rescore(model, lattices, nbest=args.nbest, mbr=False)
        if tuned is None:
            references = {name: " ".join(words) for name, words in said.items()}
            tuned = twopass.tune(model, lists, references, args.work / "neural.tpm", scorers=scorers)
        rows = {"alone": twopass.rescore(model, lattices), args.neural: twopass.rescore(tuned, lists, scorers=scorers)}
        for title, results in rows.items():
            heard = {name: result.text.split() for name, result in results.items()}
            print(f"{split}, {title}: {word_error_rate(said, heard):.2f}%", flush=True)


if __name__ == "__main__":
    main()
