"""From 16 kHz audio to timed words, with wav2vec 2.0 and any model that twopass opens.

    python transcribe.py model.tpm talk-1.flac talk-2.flac

It prints CTM, with wav2vec's own words as comments. Needs torch, transformers and soundfile.
"""

import sys
from pathlib import Path

import soundfile
import torch
from transformers import AutoModelForCTC, AutoProcessor

import twopass

ACOUSTIC = "facebook/wav2vec2-base-960h"

processor = AutoProcessor.from_pretrained(ACOUSTIC)
network = AutoModelForCTC.from_pretrained(ACOUSTIC)
decoder = twopass.Decoder(twopass.Model(sys.argv[1]), processor.tokenizer)

for path in map(Path, sys.argv[2:]):
    samples, rate = soundfile.read(path)
    with torch.inference_mode():
        logits = network(**processor(samples, sampling_rate=rate, return_tensors="pt")).logits[0]
    print(";;", path.stem, processor.decode(logits.argmax(-1)).lower())
    for word in decoder.decode(logits).words:
        print(f"{path.stem} 1 {word.start:.2f} {word.end - word.start:.2f} {word.text} {word.confidence:.2f}")
