import os
import shutil
import subprocess

import pytest
from support import ROOT

import twopass


@pytest.fixture(scope="session")
def data(tmp_path_factory):
    """A copy of examples/data, with model.arpa and model.tpm, which has caches."""
    folder = tmp_path_factory.mktemp("data")
    shutil.copytree(ROOT / "examples/data", folder, dirs_exist_ok=True)
    twopass.train(folder / "model.arpa", text=folder / "train.txt")
    twopass.build(folder / "model.tpm", text=folder / "train.txt", models="caches")
    return folder


@pytest.fixture(scope="session")
def french(data):
    """The folder with a French 4-gram as fr.arpa, fr.tpm, fr.probing and fr.trie."""
    arpa = data / "fr.arpa"
    twopass.train(arpa, text=data / "fr/train.txt", order=4, cutoffs=[0, 0, 1])
    twopass.build(data / "fr.tpm", lm=arpa)
    if programs := os.environ.get("KENLM_BIN"):
        for layout in "probing", "trie":
            subprocess.run([f"{programs}/build_binary", "-S", "10M", layout, arpa, data / f"fr.{layout}"], check=True)
    else:
        subprocess.run(["go", "run", "./python/tests/kenlmfiles", arpa], cwd=ROOT, check=True)
    return data


@pytest.fixture
def model(data):
    with twopass.Model(data / "model.tpm") as opened:
        yield opened
