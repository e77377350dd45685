"""What the tests share."""

import importlib
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
LABELS = ["<pad>", "|", *"abcdefghijklmnopqrstuvwxyz'"]


def peer(name):
    """Import another package, or skip the test. One that TWOPASS_PEERS lists must be there."""
    if name in os.environ.get("TWOPASS_PEERS", "").split():
        return importlib.import_module(name)
    return pytest.importorskip(name)


def speak(heard, said=None, doubt=1.0):
    """Return logits of three frames a letter. Where the letter said is not the one heard, it is doubt behind."""
    frames = []
    for first, second in zip(heard.replace(" ", "|"), (said or heard).replace(" ", "|"), strict=True):
        letter, blank = np.full((2, len(LABELS)), -15, np.float32)
        letter[LABELS.index(second)] = -doubt
        letter[LABELS.index(first)] = 0
        blank[0] = 0
        frames += [letter, blank, blank]
    return np.array(frames)


def run_python(script, folder):
    """Run a script in a new interpreter, where Go has not started, and return what it prints."""
    path = folder / "script.py"
    path.write_text(textwrap.dedent(script))
    search = os.pathsep.join(filter(None, [str(Path(__file__).parent), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(
        [sys.executable, "-X", "faulthandler", path],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": search},
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
