"""Opening, scoring, training and building, and the command."""

import gzip
import importlib.metadata
import os
import pickle
import subprocess
import sysconfig
import threading

import numpy as np
import pytest

import twopass

SENTENCE = "the crew raised the sail"


def test_a_batch_scores_as_its_sentences_do(model, data):
    sentences = [*(data / "dev.txt").read_text().splitlines(), "", b"the sea", "é", "the " * 5000] * 1500
    for bos, eos in (True, True), (False, True), (True, False):
        alone = {sentence: model.score(sentence, bos=bos, eos=eos) for sentence in set(sentences)}
        scores = model.score_batch(iter(sentences), bos=bos, eos=eos)
        np.testing.assert_allclose(scores, [alone[sentence] for sentence in sentences], rtol=1e-9)
    assert model.score_batch([]).shape == (0,)
    for wrong in SENTENCE, [SENTENCE, None]:
        with pytest.raises(TypeError):
            model.score_batch(wrong)


def test_a_compressed_model_keeps_its_second_pass(model, data, tmp_path):
    packed = tmp_path / "-packed"
    packed.write_bytes(gzip.compress((data / "model.tpm").read_bytes()))
    streams = [twopass.Stream(m) for m in (model, twopass.Model(packed), twopass.Model(data / "model.arpa"))]
    for stream in streams:
        stream.commit(SENTENCE)
    assert streams[0].score(SENTENCE) == streams[1].score(SENTENCE) != streams[2].score(SENTENCE)


def test_a_pipe_is_read(model, data, tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_bytes, args=[(data / "model.arpa").read_bytes()], daemon=True).start()
    assert twopass.Model(pipe).score(SENTENCE) == pytest.approx(model.score(SENTENCE), abs=1e-4)


def test_options_of_reading_are_pickled_and_warnings_logged(tmp_path, caplog):
    path = tmp_path / "latin.arpa"
    path.write_text("\\data\\\nngram 1=3\n\\1-grams:\n-99 <s>\n-1 </s>\n-2 été\n\\end\\\n", encoding="latin1")
    pickled = pickle.dumps(twopass.Model(path, encoding="latin1"))
    assert "no <unk>" in caplog.text
    model = pickle.loads(pickled)
    assert model.score("été") == -3 and "été" in model and model.order == 1


def test_a_rebuilt_file_is_read_again_and_the_old_model_stays(tmp_path):
    old = twopass.build(tmp_path / "m.tpm", sentences=["one two"])
    new = twopass.build(tmp_path / "m.tpm", sentences=iter(["three four\n"]), order=2, settings={"decode.beam": 9})
    assert "one" in old and "one" not in new and new.order == 2


def test_errors_are_ordinary(data, tmp_path):
    cut = tmp_path / "cut.tpm"
    cut.write_bytes((data / "model.tpm").read_bytes()[:1000])
    out = tmp_path / "out"
    text = data / "train.txt"
    for kind, message, call in [
        (FileNotFoundError, "absent", lambda: twopass.Model(tmp_path / "absent")),
        (IsADirectoryError, "", lambda: twopass.Model(tmp_path)),
        (ValueError, "cut.tpm", lambda: twopass.Model(cut)),
        (ValueError, "train.txt", lambda: twopass.Model(text)),
        (FileNotFoundError, "absent", lambda: twopass.train(out, text=tmp_path / "absent")),
        (FileNotFoundError, "absent", lambda: twopass.build(tmp_path / "absent/m.tpm", text=text)),
        (ValueError, "nothing to train on", lambda: twopass.train(out)),
        (ValueError, "order", lambda: twopass.train(out, text=text, order=11)),
        (ValueError, "colour", lambda: twopass.build(out, text=text, colour="red")),
        (ValueError, "would be lost", lambda: twopass.train(text, text=text)),
        (ValueError, "homophone", lambda: twopass.Model(data / "model.tpm").repair_homophones(SENTENCE)),
    ]:
        with pytest.raises(kind, match=message or None):
            call()
    assert not out.exists()


def test_homophones_are_repaired(data, tmp_path):
    fr = data / "fr"
    model = twopass.build(tmp_path / "fr.tpm", text=fr / "train.txt", sets=fr / "sets.txt")
    assert model.repair_homophones("Les fille chantaient.", trust=0) == "Les filles chantaient."
    assert model.repair_homophones("Les fille chantaient.", trust=100) == "Les fille chantaient."


def test_the_command_is_installed(model, data):
    command = os.path.join(sysconfig.get_path("scripts"), "twopass")
    done = subprocess.run([command, "score", model.path, data / "test.txt"], capture_output=True, text=True, check=True)
    assert "perplexity" in done.stdout
    assert subprocess.run([command, "score"], capture_output=True, check=False).returncode == 2
    assert importlib.metadata.version("twopass") == twopass.__version__
