"""Workers, Ctrl-C, threads and lifetimes. Each test has an interpreter of its own."""

import textwrap

import pytest
from support import run_python

PRELUDE = """
import gc, multiprocessing, os, pickle, signal, threading, time
import numpy as np
import pytest
import twopass
from twopass import kenlm
from twopass.pyctcdecode import build_ctcdecoder
from support import LABELS, speak

SAID = "the crew raised the sail"
FRAMES = speak(SAID)

def call(function, *args):
    return function(*args)

def open_and_score(path):
    return kenlm.Model(path).score("les pommes")

def inherited(name):
    return globals()[name].score("les pommes")
"""


def run(script, folder):
    run_python(PRELUDE + 'if __name__ == "__main__":\n' + textwrap.indent(textwrap.dedent(script), "    "), folder)


@pytest.mark.parametrize("method", ["fork", "spawn"])
@pytest.mark.parametrize("go_started", [False, True])
def test_workers_score(french, method, go_started):
    script = f"""
        paths = ["fr.arpa", "fr.trie", "fr.probing", "fr.tpm"]
        model = twopass.Model("fr.arpa")
        expected = pytest.approx(model.score("les pommes"), abs=1e-4)
        if {go_started}:
            twopass.Stream(model).score("les")
        with multiprocessing.get_context("{method}").Pool(1) as pool:
            assert pool.map(open_and_score, paths) == [expected] * 4
            assert [pool.apply(kenlm.Model(path).score, ["les pommes"]) for path in paths] == [expected] * 4
            assert list(pool.apply(model.score_batch, [["les pommes"]])) == [expected]
            if "{method}" == "fork":
                assert pool.apply(inherited, ["model"]) == expected
    """
    run(script, french)


def test_forked_workers_decode_until_the_parent_has(data):
    script = """
        decoder = build_ctcdecoder(LABELS, "model.arpa")
        fork = multiprocessing.get_context("fork")
        with fork.Pool(2) as pool:
            assert pool.map(decoder.decode, [FRAMES] * 4) == [SAID] * 4
            assert decoder.decode_batch(pool, [FRAMES] * 4) == [SAID] * 4
        with fork.Pool(2) as pool:
            assert decoder.decode_batch(pool, [FRAMES] * 4) == [SAID] * 4
            with pytest.raises(twopass.ForkError, match="spawn"):
                pool.map(decoder.decode, [FRAMES])
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            assert pool.map(decoder.decode, [FRAMES]) == [SAID]
    """
    run(script, data)


def test_a_child_that_is_forked_in_the_middle_of_calls_gets_errors(data):
    script = """
        model = twopass.Model("model.tpm")
        stream, decoder = twopass.Stream(model), twopass.Decoder(model, LABELS)
        live = decoder.live()
        live.push(FRAMES)

        def work():
            while True:
                stream.score(SAID * 1000)
                decoder.decode(FRAMES)

        threading.Thread(target=work, daemon=True).start()
        for _ in range(10):
            time.sleep(0.01)
            if (child := os.fork()) == 0:
                signal.alarm(60)
                for refused in (
                    lambda: stream.score(SAID), lambda: decoder.decode(FRAMES), lambda: live.push(FRAMES),
                    lambda: decoder.decode_batch([FRAMES]), lambda: twopass.Stream(model),
                    lambda: list(twopass.read_lattices("lattices")), lambda: model.repair_homophones(SAID),
                ):
                    with pytest.raises(twopass.ForkError):
                        refused()
                assert model.score(SAID) < 0
                del model, stream, decoder, live
                gc.collect()
                os._exit(0)
            assert os.waitpid(child, 0)[1] == 0
    """
    run(script, data)


def test_a_model_may_be_closed_under_its_users(data):
    script = """
        def mapped():
            return "model.tpm" in open("/proc/self/maps").read()

        for _ in range(20):
            model = twopass.Model("model.tpm")
            stream, decoder = twopass.Stream(model), twopass.Decoder(model, LABELS)
            ends = []

            def work(model=model):
                try:
                    while True:
                        model.score_batch([SAID] * 20000)
                except ValueError as error:
                    ends.append(str(error))

            threads = [threading.Thread(target=work) for _ in range(3)]
            for thread in threads:
                thread.start()
            if _ % 2:
                del stream, decoder
            model.close()
            for thread in threads:
                thread.join()
            assert len(ends) == 3 and "closed" in ends[0]
            if not _ % 2:
                assert stream.score(SAID) < 0 and decoder.decode(FRAMES).text == SAID and mapped()
                del stream, decoder
            gc.collect()
            assert not mapped()

        class Cycle:
            def __del__(self):
                ends.append(self.model.score(SAID))

        model, cycle = kenlm.Model("model.tpm"), Cycle()
        cycle.model, cycle.cycle = model, cycle
        del model, cycle
        gc.collect()
        assert ends[-1] < 0
    """
    run(script, data)


# Each would take minutes. The timer's thread runs only if the call has released the GIL.
LONG_CALLS = {
    "score_batch": "model.score_batch([SAID * 10**4] * 10**6)",
    "decode": "decoder.decode(np.random.default_rng(1).random((10**6, 29)) - 1, max_active=300)",
    "decode_batch": "decoder.decode_batch([np.tile(FRAMES, (1000, 1))] * 10**4)",
    "tune": "twopass.tune(model, *tuning, 'never.tpm')",
    "train": "twopass.train('never.arpa', text='pipe')",
}


@pytest.mark.parametrize("name", LONG_CALLS)
def test_long_calls_answer_ctrl_c(data, name):
    script = f"""
        signal.signal(signal.SIGINT, signal.default_int_handler)
        model = twopass.Model("model.tpm")
        decoder = twopass.Decoder(model, LABELS)
        words = np.random.default_rng(1).choice(SAID.split(), (20, 3000))
        hypotheses = [" ".join(row) for row in words]
        tuning = dict.fromkeys("abcdefghij", hypotheses), dict.fromkeys("abcdefghij", hypotheses[1])
        if not os.path.exists("pipe"):
            os.mkfifo("pipe")
        threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            {LONG_CALLS[name]}
        assert decoder.decode(FRAMES).text == SAID
        assert not [name for name in os.listdir() if name.startswith(("never", ".twopass"))]
    """
    run(script, data)
