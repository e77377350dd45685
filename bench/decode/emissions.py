"""Write the CTC emissions of wav2vec2-base-960h for the English speech data.

The model was trained on this audio and makes almost no errors on it, so the main
test set is the same audio with seeded white noise. The signal-to-noise ratio is
set on dev, for a greedy word error rate near the target.

    python bench/decode/emissions.py $TWOPASS_DATA/speech/en OUT

writes OUT/tokens.txt and OUT/{noisy,clean}/{dev,test}/ID.npy (frames x
tokens). Files that exist are kept. Needs torch, transformers and soundfile.
"""

import argparse
import zlib
from pathlib import Path

import numpy as np
import soundfile
import torch
from scoring import Array, greedy, read_text, word_error_rate
from transformers import AutoModelForCTC, AutoTokenizer

MODEL = "facebook/wav2vec2-base-960h"


class Recogniser:
    """The acoustic model, on one thread."""

    def __init__(self, bfloat16: bool, seed: int) -> None:
        torch.set_num_threads(1)
        self.bfloat16 = bfloat16
        self.seed = seed
        self.model = AutoModelForCTC.from_pretrained(MODEL).eval()
        ids = AutoTokenizer.from_pretrained(MODEL).get_vocab()
        self.tokens: list[str] = sorted(ids, key=ids.__getitem__)

    def emissions(self, audio: Path, snr: float | None) -> Array:
        """Return log probabilities for the audio with white noise at snr dB."""
        samples, _ = soundfile.read(audio, dtype="float32")
        if snr is not None:
            rng = np.random.default_rng([self.seed, zlib.crc32(audio.stem.encode())])
            level = samples.std() * 10 ** (-snr / 20)
            samples = samples + level * rng.standard_normal(len(samples))
        samples = (samples - samples.mean()) / np.sqrt(samples.var() + 1e-7)
        batch = torch.from_numpy(samples.astype(np.float32))[None]
        with torch.inference_mode():
            with torch.autocast("cpu", torch.bfloat16, enabled=self.bfloat16):
                hidden = self.model.wav2vec2(batch).last_hidden_state
            logits = self.model.lm_head(hidden.float())[0]
            return np.asarray(logits.log_softmax(-1).numpy(), dtype=np.float32)


def find_snr(recogniser: Recogniser, dev: Path, target: float) -> float:
    """Find the ratio that gives the target greedy WER on dev.

    The curve of WER against the ratio is measured on every eighth utterance, then
    scaled by the WER of all of dev at one point.
    """
    references = read_text(dev / "text")

    def measure(names: list[str], snr: float) -> float:
        hypotheses = {
            name: greedy(
                recogniser.emissions(dev / "audio" / f"{name}.flac", snr),
                recogniser.tokens,
            )
            for name in names
        }
        wer = word_error_rate(references, hypotheses)
        print(f"{snr:.2f} dB: {wer:.2f}% WER on {len(names)} utterances", flush=True)
        return wer

    ratios = [14.0, 11.0, 10.0, 6.0]
    curve = np.array([measure(sorted(references)[::8], snr) for snr in ratios])
    curve *= measure(sorted(references), ratios[1]) / curve[1]
    return float(np.interp(target, curve, ratios))


def write_split(recogniser: Recogniser, split: Path, out: Path, snr: float | None) -> None:
    """Write one split's emissions and print their greedy WER."""
    out.mkdir(parents=True, exist_ok=True)
    references = read_text(split / "text")
    hypotheses = {}
    for name in references:
        path = out / f"{name}.npy"
        if not path.exists():
            partial = path.with_suffix(".part")
            with partial.open("wb") as file:
                audio = split / "audio" / f"{name}.flac"
                np.save(file, recogniser.emissions(audio, snr))
            partial.rename(path)
        hypotheses[name] = greedy(np.load(path), recogniser.tokens)
    wer = word_error_rate(references, hypotheses)
    print(f"{out}: greedy WER {wer:.2f}%", flush=True)


def main() -> None:
    """Write both sets of emissions."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech", type=Path, help="folder with dev/ and test/")
    parser.add_argument("out", type=Path)
    parser.add_argument("--wer", type=float, default=25.0, help="greedy WER to aim at")
    parser.add_argument("--snr", type=float, help="use this ratio in dB; do not search")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--bfloat16", action="store_true", help="faster on new CPUs")
    args = parser.parse_args()

    recogniser = Recogniser(args.bfloat16, args.seed)
    args.out.mkdir(parents=True, exist_ok=True)
    (args.out / "tokens.txt").write_text("\n".join(recogniser.tokens) + "\n")
    snr = args.snr
    if snr is None:
        snr = find_snr(recogniser, args.speech / "dev", args.wer)
    print(f"noise at {snr:.2f} dB", flush=True)
    for condition, level in (("noisy", snr), ("clean", None)):
        for split in ("dev", "test"):
            out = args.out / condition / split
            write_split(recogniser, args.speech / split, out, level)


if __name__ == "__main__":
    main()
