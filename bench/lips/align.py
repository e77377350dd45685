"""Align a folder's reference transcripts to its audio with PocketSphinx.

    python align.py FOLDER > FOLDER.ctm

It needs the packages pocketsphinx and soundfile.
FOLDER has `text` and `audio/ID.flac`. Each line of output is `ID 1 START DURATION PHONE`, in seconds.
A word that PocketSphinx's dictionary lacks is aligned as spoken noise, `+SPN+`.
"""

import sys
from pathlib import Path

import soundfile
from pocketsphinx import Decoder

FRAME_RATE = 100


def decode(decoder: Decoder, audio: bytes) -> None:
    decoder.start_utt()
    decoder.process_raw(audio, full_utt=True)
    decoder.end_utt()


def main(folder: Path) -> None:
    decoder = Decoder(lm=None, bestpath=False, beam=1e-80, wbeam=1e-60, pbeam=1e-80, loglevel="FATAL")
    for line in (folder / "text").read_text().splitlines():
        utterance, *words = line.split()
        samples, _ = soundfile.read(folder / "audio" / f"{utterance}.flac", dtype="int16")
        decoder.set_align_text(" ".join(word if decoder.lookup_word(word) else "[SPEECH]" for word in words))
        try:
            decode(decoder, samples.tobytes())  # finds the words, pronunciations and pauses
            decoder.set_alignment()
            decode(decoder, samples.tobytes())  # finds the phones
        except RuntimeError as error:
            print(f"{utterance} is left out: {error}", file=sys.stderr)
            continue
        for phone in decoder.get_alignment().phones():
            print(f"{utterance} 1 {phone.start / FRAME_RATE:.2f} {phone.duration / FRAME_RATE:.2f} {phone.name}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
