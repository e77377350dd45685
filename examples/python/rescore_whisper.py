"""Rescore Whisper's best hypotheses with a twopass model and distilgpt2, whose weights are learnt on DEV.

    python rescore_whisper.py model.tpm DEV TEST OUT

DEV and TEST hold audio/ID.flac, at 16 kHz and of at most 30 seconds. DEV/text has lines of an id and what was said.
OUT gets TEST's words as whisper.txt and rescored.txt, for `twopass wer`.
Needs torch, transformers and soundfile.
"""

import re
import sys
from pathlib import Path

import soundfile
from transformers import AutoModelForSpeechSeq2Seq, AutoProcessor, GenerationMixin

import twopass
from twopass.neural import CausalLM

WHISPER = "openai/whisper-tiny"
PROMPT = "<|startoftranscript|><|en|><|transcribe|><|notimestamps|>"
BEAMS = 8

processor = AutoProcessor.from_pretrained(WHISPER)
network = AutoModelForSpeechSeq2Seq.from_pretrained(WHISPER)


def hypotheses(audio: Path) -> list[twopass.Hypothesis]:
    """Return Whisper's sentences in its own order, with their log probabilities."""
    samples, rate = soundfile.read(audio)
    found = GenerationMixin.generate(  # Whisper's own generate gives only the best beam
        network,
        processor(samples, sampling_rate=rate, return_tensors="pt").input_features,
        decoder_input_ids=processor.tokenizer(PROMPT, add_special_tokens=False, return_tensors="pt").input_ids,
        num_beams=BEAMS,
        num_return_sequences=BEAMS,
        max_length=150,
        return_dict_in_generate=True,
        output_scores=True,
    )
    texts = processor.batch_decode(found.sequences, skip_special_tokens=True)
    totals = found.sequences_scores * (found.beam_indices >= 0).sum(1)  # it ranks by the mean over the tokens
    return [twopass.Hypothesis(text.strip(), float(total)) for text, total in zip(texts, totals, strict=True)]


def write(path: Path, texts: dict[str, str]) -> None:
    """Write transcripts without punctuation."""
    lines = [" ".join([name, *re.findall(r"\w+(?:'\w+)*", text)]) for name, text in texts.items()]
    path.write_text("\n".join(lines) + "\n")


model, dev, test, out = map(Path, sys.argv[1:])
out.mkdir(exist_ok=True)
dev_lists, test_lists = ({f.stem: hypotheses(f) for f in sorted(d.glob("audio/*.flac"))} for d in (dev, test))
said = dict(line.split(maxsplit=1) for line in (dev / "text").read_text().splitlines())

scorers = {"gpt": CausalLM("distilbert/distilgpt2")}
tuned = twopass.tune(twopass.Model(model), dev_lists, said, out / "tuned.tpm", scorers=scorers, normalize=True)
results = twopass.rescore(tuned, test_lists, scorers=scorers)

write(out / "whisper.txt", {name: nbest[0].text for name, nbest in test_lists.items()})
write(out / "rescored.txt", {name: result.text for name, result in results.items()})
