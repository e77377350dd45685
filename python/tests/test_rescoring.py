"""Streams, lattices, N-best lists, scorers and tuning."""

import json
import math
import pickle
import random
import shutil

import pytest

import twopass
from twopass import Hypothesis, _command

SAIL, SALE = "the crew raised the sail", "the crew raised the sale"


def test_lattices_give_what_the_command_does(model, data, tmp_path):
    _command.run("rescore", model.path, str(data / "lattices"), "--format=json", "--nbest=3", f"-o={tmp_path}/out")
    expected = [json.loads(line) for line in (tmp_path / "out").read_text().splitlines()]
    results = twopass.rescore(model, reversed(list(twopass.read_lattices(data / "lattices"))), nbest=3)
    assert len(results) == len(expected) == 2
    for utterance in expected:
        result = results[utterance["id"]]
        assert [h.text for h in result.nbest] == [h["text"] for h in utterance["nbest"]]
        assert result.nbest[0].score == pytest.approx(utterance["score"], abs=1e-2)
        for word, other in zip(result.words, utterance["words"], strict=True):
            assert (word.start, word.end) == (other["start"], other["end"])
            assert word.confidence == pytest.approx(other["confidence"], abs=1e-2)
    assert pickle.loads(pickle.dumps(results)) == results


def test_a_stream_remembers_saves_and_forgets(model):
    stream = twopass.Stream(model)
    fresh = stream.score(SAIL)
    stream.rescore([SAIL], commit=False)
    assert stream.score(SAIL) == fresh
    stream.rescore([SAIL])
    stream.commit(SAIL, [0.5] * 5)
    assert stream.score(SAIL) > fresh
    other = twopass.Stream(model)
    other.restore(stream.save())
    assert other.score(SAIL) == stream.score(SAIL)
    stream.reset()
    assert stream.score(SAIL) == fresh
    stream.set_hot_words({"sail": 2})
    assert stream.score(SAIL) == pytest.approx(fresh + 2)


def test_utterances_of_a_recording_are_taken_in_order(model):
    results = twopass.rescore(model, {"a-10": [SAIL], "b-1": [SAIL], "a-2": [SAIL]}, lm_scale=1)
    lm = {name: result.nbest[0].lm for name, result in results.items()}
    assert list(lm) == ["a-10", "b-1", "a-2"] and lm["a-10"] > lm["a-2"] == lm["b-1"]


def test_a_list_scores_by_the_formula(model):
    stream = twopass.Stream(model)
    hypotheses = [Hypothesis("The crew raised the sale.", -3, scores={"x": 1}), Hypothesis(SAIL, -4, scores={"x": 2})]
    options = {"lm_scale": 2, "word_penalty": -1, "weights": {"x": 0.5, "y": 0.25}, "normalize": True}
    result = stream.rescore(hypotheses, nbest=2, commit=False, scorers={"y": lambda s: map(len, s)}, **options)
    assert [h.text for h in result.nbest] == [SAIL, "The crew raised the sale."]
    assert result.nbest[0].scores == {"x": 2, "y": len(SAIL)}
    assert result.nbest[0].score == pytest.approx(-4 + 2 * math.log(10) * stream.score(SAIL) - 5 + 1 + len(SAIL) / 4)


def test_a_rescored_result_keeps_its_times(model, data):
    first = twopass.Stream(model).rescore(next(twopass.read_lattices(data / "lattices")), nbest=3)
    last = first.nbest[-1]
    scorers = {"taste": lambda sentences: [s == last.text for s in sentences]}
    second = twopass.Stream(model).rescore(first, scorers=scorers, weights={"taste": 1e4})
    assert [(w.text, w.start, w.end) for w in second.words] == [(w.text, w.start, w.end) for w in last.words]


def test_tuning_learns_a_scorers_weight(model, data, tmp_path):
    rng = random.Random(1)
    words = sorted(set((data / "train.txt").read_text().split()))
    lists = {f"u{i}-1": [" ".join(rng.choices(words, k=5)) for _ in range(4)] for i in range(80)}
    said = {name: rng.choice(sentences) for name, sentences in lists.items()}
    lists = {name: [Hypothesis(s, rng.random()) for s in sentences] for name, sentences in lists.items()}
    scorers = {"ear": lambda sentences: [0 if s in said.values() else -3 for s in sentences]}
    dev, test = dict(list(lists.items())[:60]), dict(list(lists.items())[60:])

    with pytest.raises(ValueError, match="'ear' has no weight"):
        twopass.rescore(model, test, scorers=scorers)
    tuned = twopass.tune(model, dev, said, tmp_path / "tuned.tpm", scorers=scorers)
    results = twopass.rescore(tuned, test, scorers=scorers)
    assert sum(results[name].text == said[name] for name in test) >= 18
    assert [path.name for path in tmp_path.iterdir()] == ["tuned.tpm"]


def test_mistakes_are_named(model, data, tmp_path):
    stream = twopass.Stream(model)
    lattice = next(twopass.read_lattices(data / "lattices"))
    arpa = twopass.Model(shutil.copy(data / "model.arpa", tmp_path / "arpa.tpm"))

    def scored(scorer, utterance=(SAIL, SALE)):
        return lambda: stream.rescore(utterance, scorers={"s": scorer}, weights={"s": 1})

    for kind, message, call in [
        (ValueError, "1 scores named 's' for 2", scored(lambda _: [1])),
        (ValueError, "finite", scored(lambda _: [1, math.nan])),
        (ZeroDivisionError, "zero", scored(lambda _: 1 / 0)),
        (ValueError, "nbest=20", scored(len, lattice)),
        (ValueError, "utterance a: .*empty", lambda: twopass.rescore(model, {"a": []})),
        (ValueError, "two lattices", lambda: twopass.rescore(model, [lattice, lattice])),
        (TypeError, "read_lattices", lambda: stream.rescore("voyage-1.slf")),
        (TypeError, "unknown option 'scale'", lambda: stream.rescore(lattice, scale=1)),
        (TypeError, "lm_scale", lambda: stream.rescore(lattice, lm_scale="1")),
        (ValueError, "nbest", lambda: stream.rescore(lattice, nbest=-1)),
        (ValueError, "zero byte", lambda: stream.score("a\0b")),
        (ValueError, "5 words", lambda: stream.commit(SAIL, [1])),
        (ValueError, "stream", lambda: stream.restore(b"rubbish")),
        (TypeError, "one string", lambda: stream.set_hot_words("sail")),
        (TypeError, "twopass.Model", lambda: twopass.Stream(model.path)),
        (TypeError, "save", lambda: pickle.dumps(stream)),
        (FileNotFoundError, "absent", lambda: list(twopass.read_lattices(data / "absent"))),
        (ValueError, "no reference", lambda: twopass.tune(model, [lattice], {}, data / "out.tpm")),
        (ValueError, "would be lost", lambda: twopass.tune(arpa, [lattice], {lattice.id: SAIL}, arpa.path)),
    ]:
        with pytest.raises(kind, match=message):
            call()
    assert stream.rescore(lattice).text == "the crew raised the sail at dawn"
