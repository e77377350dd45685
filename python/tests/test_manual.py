"""The manual's Python blocks run, in order."""

import re
import shutil

import pytest
from support import ROOT, peer, run_python


@pytest.mark.parametrize(
    ("page", "neural"), [("README.md", False), ("docs/python.md", False), ("docs/python.md", True)]
)
def test_a_pages_examples_run(page, neural, tmp_path):
    blocks = re.findall(r"^```python\n(.*?)^```$", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)
    if neural:
        peer("transformers")
    else:
        blocks = [block for block in blocks if "twopass.neural" not in block]
    assert blocks
    shutil.copytree(ROOT / "examples/data", tmp_path, dirs_exist_ok=True)
    run_python("\n".join(blocks), tmp_path)
