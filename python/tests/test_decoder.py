"""The CTC decoder, by its own calls and by pyctcdecode's."""

import json
import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import LABELS, peer, speak

import twopass
from twopass.pyctcdecode import build_ctcdecoder

SAID = "the crew raised the sail at dawn"
HEARD = "the crew raised the soil at down"
FRAMES = speak(HEARD, SAID)
SEA = speak("we could sea", "we could see", doubt=0.1)
NAME = speak("the crew raised the sail", "the crew raised the zoil", doubt=0.1)


@pytest.fixture
def decoder(model):
    return twopass.Decoder(model, LABELS)


def test_words_have_times_and_confidences(decoder):
    result = decoder.decode(FRAMES, frame_rate=30)
    assert result.text == SAID
    assert (result.words[1].start, result.words[1].end) == pytest.approx((0.4, 0.7 + 1 / 30))
    assert all(0 < word.confidence < 1 for word in result.words)
    assert decoder.decode(FRAMES[:0]).text == ""


def test_options_last_for_one_call(decoder):
    plain = decoder.decode(NAME)
    assert decoder.decode(NAME, hot_words={"zoil": 8}).text.endswith("zoil")
    assert decoder.decode(FRAMES, lm_scale=1e-3).text == HEARD
    nbest = decoder.decode(SEA, nbest=2, beam=30).nbest
    assert [h.text for h in nbest] == ["we could see", "we could sea"] and nbest[0].score > nbest[1].score
    assert plain.text.endswith("sail") and decoder.decode(NAME) == plain


def test_every_form_of_frames(decoder):
    probabilities = np.exp(FRAMES) / np.exp(FRAMES).sum(axis=1, keepdims=True)
    strided = np.repeat(FRAMES, 2, axis=1)[:, ::2]
    for frames in FRAMES.astype(">f8"), FRAMES.astype("f2"), FRAMES[None], FRAMES.T.copy().T, strided, probabilities:
        assert decoder.decode(frames).text == SAID


def test_every_form_of_labels(model, tmp_path):
    columns = {label: index for index, label in reversed(list(enumerate(LABELS)))}
    (tmp_path / "vocab.json").write_text(json.dumps(columns))
    for labels in columns, tmp_path / "vocab.json", iter([label.upper() for label in LABELS]):
        assert twopass.Decoder(model, labels).decode(FRAMES).text == SAID
    assert twopass.Decoder(model, LABELS[1:]).decode(np.roll(FRAMES, -1, axis=1)).text == SAID


def test_tensors_and_a_tokenizer(model, tmp_path):
    torch, transformers = peer("torch"), peer("transformers")
    (tmp_path / "vocab.json").write_text(json.dumps({label: i for i, label in enumerate(["~", "/", *LABELS[2:]])}))
    tokenizer = transformers.Wav2Vec2CTCTokenizer(tmp_path / "vocab.json", pad_token="~", word_delimiter_token="/")
    decoder = twopass.Decoder(model, tokenizer)
    logits = torch.tensor(np.stack([FRAMES, FRAMES]), requires_grad=True).bfloat16()
    assert [r.text for r in decoder.decode_batch(logits, torch.tensor([len(FRAMES), 24]))] == [SAID, "the crew"]


def test_batches_and_threads_give_what_single_calls_do(decoder):
    rng = np.random.default_rng(1)
    batch = [FRAMES[: rng.integers(len(FRAMES))] for _ in range(40)]
    batch = [frames + rng.normal(0, 3, frames.shape) for frames in batch]
    alone = [pickle.loads(pickle.dumps(decoder)).decode(frames) for frames in batch]
    assert decoder.decode_batch(batch, threads=4) == alone
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(decoder.decode, batch)) == alone
    assert decoder.decode_batch([]) == []


def test_live_words_settle_and_are_remembered(decoder):
    live = decoder.live()
    assert live.pending() == () and live.finish().text == ""
    frames = speak(" ".join([HEARD] * 6), " ".join([SAID] * 6))
    settled = [word for part in np.array_split(frames, 50) for word in live.push(part)]
    assert settled and live.pending()
    words = [*settled, *live.finish().words]
    assert " ".join(word.text for word in words) == " ".join([SAID] * 6)
    assert live.finish(FRAMES).nbest[0].lm > decoder.decode(FRAMES).nbest[0].lm
    live.set_hot_words({"zoil": 12})
    assert live.finish(NAME).text.endswith("zoil")
    live.set_hot_words(None)
    assert live.finish(speak("the sea")).text == "the sea"


def test_mistakes_are_named_and_leave_nothing_behind(model, decoder):
    expected = decoder.decode(FRAMES)
    broken = FRAMES.copy()
    broken[40, 3] = np.nan
    for kind, message, call in [
        (ValueError, "NaN", lambda: decoder.decode(broken)),
        (ValueError, "NaN", lambda: decoder.decode_batch([FRAMES, broken, FRAMES])),
        (ValueError, "29 tokens", lambda: decoder.decode(FRAMES.T)),
        (ValueError, "frames by tokens", lambda: decoder.decode(FRAMES[0])),
        (ValueError, "a length is 999", lambda: decoder.decode_batch([FRAMES], [999])),
        (ValueError, "beam", lambda: decoder.decode(FRAMES, beam=-1)),
        (TypeError, "unknown option 'alpha'", lambda: decoder.decode(FRAMES, alpha=1)),
        (ValueError, "indices", lambda: twopass.Decoder(model, {"a": 0, "b": 2})),
        (TypeError, "labels", lambda: twopass.Decoder(model, 3)),
    ]:
        with pytest.raises(kind, match=message):
            call()
        assert decoder.decode(FRAMES) == expected


def test_pyctcdecodes_calls(data):
    labels = ["", " ", *LABELS[2:]]
    decoder = build_ctcdecoder(labels, str(data / "model.arpa"), ["the"], 0.5, 1.5, -10.0, True)
    assert decoder.decode(FRAMES, 100, -10.0, -5.0, None, 10.0, None) == SAID
    assert decoder.decode(NAME, hotwords=["zoil", " "], hotword_weight=60).endswith("zoil")
    text, _, frames, acoustic, total = decoder.decode_beams(FRAMES, beam_width=20, prune_history=True)[0]
    assert text == SAID and frames[1] == ("crew", (12, 22)) and acoustic == pytest.approx(-2, abs=0.01)
    assert [beam[0] for beam in decoder.decode_beams(SEA, beam_prune_logp=-30)[:2]] == ["we could see", "we could sea"]
    assert decoder.decode_beams_batch(None, [FRAMES], beam_width=20)[0][0] == (text, frames, acoustic, total)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert decoder.decode_batch(pool, [FRAMES, FRAMES[:24]]) == [SAID, "the crew"]
    decoder.reset_params(alpha=1e-3)
    assert decoder.decode_batch(None, [FRAMES]) == [HEARD]


def test_pyctcdecodes_calls_without_a_model():
    decoder = pickle.loads(pickle.dumps(build_ctcdecoder(LABELS, alpha=5, beta=-50)))
    assert decoder.decode(FRAMES) == HEARD
    assert decoder.decode(speak("it's a zyzzyva")) == "it's a zyzzyva"
    assert decoder.decode(NAME, hotwords=["zoil"]).endswith("zoil")
    assert build_ctcdecoder([label.upper() for label in LABELS]).decode(FRAMES) == HEARD.upper()


def test_the_real_pyctcdecode_gives_the_same_best_beam(data):
    real = peer("pyctcdecode")
    ours, theirs = (
        build(LABELS, str(data / "model.arpa")).decode_beams(FRAMES)[0]
        for build in (build_ctcdecoder, real.build_ctcdecoder)
    )
    assert (ours[0], ours[2]) == (theirs[0], theirs[2])
