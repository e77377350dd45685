"""twopass.kenlm against the real module, and alone where that has nothing to say."""

import copy
import itertools
import pickle
import random

import pytest
from support import peer, run_python

import twopass
from twopass import kenlm

KINDS = ["arpa", "probing", "trie", "tpm"]


@pytest.fixture(params=KINDS)
def pair(request, french):
    """Each module with its model of one file."""
    real = peer("kenlm")
    ours = french / f"fr.{request.param}"
    theirs = french / "fr.arpa" if request.param == "tpm" else ours
    return (kenlm, kenlm.Model(str(ours))), (real, real.Model(str(theirs)))


@pytest.fixture(scope="module")
def sentences(data):
    lines = (data / "fr/dev.txt").read_text().splitlines()
    words = [*" ".join(lines).split(), *["inconnu", "LES", "<unk>", "<s>", "</s>", "l’eau", "é"] * 20]
    rng = random.Random(1)
    shuffled = [" ".join(rng.choices(words, k=rng.randrange(12))) for _ in range(200)]
    return [*lines, *shuffled, "", " \t", " les\tpommes\r\n", "les\u00a0pommes", "les\x1cpommes", "les pommes " * 500]


def walk(module, model, sentence):
    """Yield the state after each word, with what BaseScore and BaseFullScore say."""
    state = module.State()
    model.BeginSentenceWrite(state)
    for word in sentence.split():
        after, again = module.State(), module.State()
        score = model.BaseScore(state, word, after)
        full = model.BaseFullScore(in_state=state, word=word, out_state=again)
        assert after == again and score == full.log_prob
        state = after
        yield state, (score, full.ngram_length, full.oov, word in model)


def test_sentences_score_the_same(pair, sentences):
    (_, ours), (_, real) = pair
    assert ours.order == real.order
    for sentence, bos, eos in itertools.product(sentences, [True, False], [True, False]):
        expected = pytest.approx(real.score(sentence, bos, eos), rel=2e-5, abs=1e-5)
        assert ours.score(sentence, bos, eos) == expected
        assert ours.score(sentence.encode(), eos=eos, bos=bos) == expected
        for a, b in zip(ours.full_scores(sentence, bos, eos), real.full_scores(sentence, bos, eos), strict=True):
            assert abs(a[0] - b[0]) < 1e-5 and a[1:] == b[1:], sentence
    for sentence in sentences:
        assert ours.perplexity(sentence) == pytest.approx(real.perplexity(sentence), rel=1e-4)


def test_words_score_the_same_and_the_same_states_are_equal(pair, sentences):
    ours, real = ([step for sentence in sentences for step in walk(*side, sentence)] for side in pair)
    for (_, a), (_, b) in zip(ours, real, strict=True):
        assert abs(a[0] - b[0]) < 1e-5 and a[1:] == b[1:]

    def first_equal(steps):
        seen = {}
        return [seen.setdefault(state, index) for index, (state, _) in enumerate(steps)]

    assert first_equal(ours) == first_equal(real)


def outcome(call, *args):
    try:
        return repr(call(*args))
    except (TypeError, ValueError, AttributeError, OSError) as error:
        return type(error)


@pytest.mark.parametrize(
    "call",
    [
        lambda k, m: m.score(None),
        lambda k, m: m.score(["les"]),
        lambda k, m: m.score(bytearray(b"les")),
        lambda k, m: m.score("\ud800"),
        lambda k, m: m.score(),
        lambda k, m: m.score("les", True, True, True),
        lambda k, m: m.score("les", True, bos=True),
        lambda k, m: m.score("les", start=True),
        lambda k, m: round(m.score(sentence=b"\xff les", bos=0, eos=None), 4),
        lambda k, m: m.perplexity(3),
        lambda k, m: type(m.full_scores(3)).__name__,
        lambda k, m: next(m.full_scores(3)),
        lambda k, m: 3 in m,
        lambda k, m: [word in m for word in ("<s>", "</s>", "<unk>", "", b"les", "Les", "les pommes")],
        lambda k, m: m.BaseScore("les", "les", k.State()),
        lambda k, m: m.BaseScore(k.State(), 3, k.State()),
        lambda k, m: m.BaseScore(k.State(), "les"),
        lambda k, m: m.BaseFullScore(k.State(), "les", k.State()),
        lambda k, m: m.BeginSentenceWrite(3),
        lambda k, m: setattr(m, "order", 2),
        lambda k, m: k.State() < 3,
        lambda k, m: k.FullScoreReturn(-1.1, 2, 1),
        lambda k, m: k.Model(3),
        lambda k, m: k.Model(m.path, 3),
        lambda k, m: k.Model("no such file"),
        lambda k, m: k.Model(__file__),
        lambda k, m: k.Model("/"),
        lambda k, m: (m, m.path, pickle.loads(pickle.dumps(m)), k.LanguageModel(m.path, config=k.Config())),
        lambda k, m: (k.Config().load_method, k.Config().show_progress, k.Config().arpa_complain),
        lambda k, m: setattr(k.Config(), "lazy", True),
        lambda k, m: [
            item for c in (k.LoadMethod, k.ARPALoadComplain) for item in vars(c).items() if item[0].isupper()
        ],
    ],
)
def test_odd_calls_end_the_same(french, call):
    ours, real = (outcome(call, k, k.Model(str(french / "fr.probing"))) for k in (kenlm, peer("kenlm")))
    assert ours == real


def test_no_name_is_missing():
    real = peer("kenlm")
    for name, value in vars(real).items():
        if isinstance(value, type):
            assert {n for n in dir(value) if not n.startswith("_")} - {"path"} <= set(dir(getattr(kenlm, name)))


def test_states_are_ordered_and_copied(french, sentences):
    model = kenlm.Model(french / "fr.tpm")
    states = sorted({state for sentence in sentences for state, _ in walk(kenlm, model, sentence)})
    assert states[0] == kenlm.State() and len(states) > 100
    for a, b in itertools.pairwise(states):
        assert a < b and a <= b and b > a and b >= a and a != b
    for clone in copy.copy(states[-1]), copy.deepcopy(states[-1]):
        assert clone == states[-1] and hash(clone) == hash(states[-1])
        model.NullContextWrite(clone)
        assert clone == kenlm.State() != states[-1]


def test_another_models_states_and_an_unopened_model_do_no_harm(french, sentences):
    twopass.build(french / "fr.compact", lm=french / "fr.arpa", compact=True)
    twopass.build(french / "small.compact", lm=french / "model.arpa", compact=True)
    names = ["fr.probing", "fr.tpm", "fr.compact", "model.tpm", "small.compact"]
    models = [kenlm.Model(french / name) for name in names]
    for one, other in itertools.permutations(models, 2):
        for state, _ in walk(kenlm, one, " ".join(sentences[:100])):
            assert 1 <= other.BaseFullScore(state, "</s>", kenlm.State()).ngram_length <= other.order
    with pytest.raises(ValueError, match="not been opened"):
        kenlm.Model.__new__(kenlm.Model).score("les")


def test_pyctcdecode_runs_on_it_and_gives_the_same_words(data):
    peer("pyctcdecode")
    peer("kenlm")
    script = """
        import multiprocessing
        import numpy as np
        from support import LABELS, speak
        {}
        import pyctcdecode

        decoder = pyctcdecode.build_ctcdecoder(LABELS, "model.arpa")
        rng = np.random.default_rng(1)
        clean = [speak(line) for line in open("test.txt").read().splitlines()]
        noisy = [frames + rng.normal(0, 5, frames.shape) for frames in clean]
        print(pyctcdecode.language_model.kenlm.__name__)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(decoder.decode_batch(pool, clean + noisy))
        print([(beam[0], beam[2], round(beam[4], 2)) for beam in decoder.decode_beams(noisy[0])[:10]])
    """
    ours = run_python(script.format("import twopass.kenlm; twopass.kenlm.install()"), data).splitlines()
    real = run_python(script.format(""), data).splitlines()
    assert (ours[0], real[0]) == ("twopass.kenlm", "kenlm")
    assert ours[1:] == real[1:]
    assert "the crew raised the old sail" in ours[1]
