"""The Hugging Face scorer, against the model's own loss."""

import importlib

import pytest
from support import peer

import twopass

SENTENCES = ["She is a doctor", "She is a doctor of law", "She his a doctor", "", "Hé bien", "She is a doctor"]


@pytest.fixture(scope="module")
def neural():
    peer("torch").set_num_threads(1)
    peer("transformers")
    return importlib.import_module("twopass.neural")


@pytest.fixture(scope="module")
def gpt(neural):
    return neural.CausalLM("distilbert/distilgpt2")


def oracle(scorer, sentence):
    end = scorer._tokenizer.eos_token
    ids = scorer._tokenizer(end + sentence + end, return_tensors="pt").input_ids
    return -scorer._model(ids, labels=ids).loss.item() * (ids.shape[1] - 1)


def test_scores_are_the_models_own(gpt, neural, monkeypatch):
    expected = pytest.approx([oracle(gpt, sentence) for sentence in SENTENCES], abs=1e-3)
    assert gpt._merges and gpt(SENTENCES) == expected
    monkeypatch.setattr(neural, "_NODES", 8)
    assert gpt(SENTENCES) == expected
    assert gpt([]) == []
    with pytest.raises(ValueError, match="split it"):
        gpt(["a " * 2000])


def test_a_model_without_positions_scores_one_by_one(gpt, neural):
    transformers = peer("transformers")
    config = transformers.BloomConfig(vocab_size=len(gpt._tokenizer), hidden_size=8, n_layer=1, initializer_range=1.0)
    bloom = neural.CausalLM(transformers.BloomForCausalLM(config).eval(), gpt._tokenizer)
    assert bloom(SENTENCES) == pytest.approx([oracle(bloom, sentence) for sentence in SENTENCES], abs=1e-3)


def test_tuning_gives_it_a_weight_that_mends_what_the_ngram_cannot(gpt, model, tmp_path):
    pairs = [
        ("I want to by a new car", "I want to buy a new car"),
        ("They went to there house", "They went to their house"),
        ("She road her bike to work", "She rode her bike to work"),
        ("It was a peace of cake", "It was a piece of cake"),
        ("He through the ball away", "He threw the ball away"),
        ("See you next weak", "See you next week"),
        ("I do not no the answer", "I do not know the answer"),
        ("Please right me a letter", "Please write me a letter"),
    ]
    lists = {f"u{i}": [twopass.Hypothesis(a, -1), twopass.Hypothesis(b, -1.5)] for i, (a, b) in enumerate(pairs)}
    said = {f"u{i}": right for i, (_, right) in enumerate(pairs)}
    test = {name: lists.pop(name) for name in ["u6", "u7"]}
    tuned = twopass.tune(model, lists, said, tmp_path / "tuned.tpm", scorers={"gpt": gpt})
    for name, result in twopass.rescore(tuned, test, scorers={"gpt": gpt}).items():
        assert result.text == said[name] != twopass.rescore(model, test)[name].text
