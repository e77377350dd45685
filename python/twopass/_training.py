"""Making models from text, by the commands of the same names."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeAlias

from . import _command
from ._library import StrPath
from ._model import Model

Paths: TypeAlias = StrPath | Iterable[StrPath]
Flag: TypeAlias = StrPath | float | bool | Iterable[StrPath | float] | None


def train(
    output: StrPath,
    *,
    text: Paths = (),
    sentences: Iterable[str] | None = None,
    order: int = 3,
    **flags: Flag,
) -> None:
    """Estimate an n-gram model in bounded memory, and write it as an ARPA file.

    Args:
        output: The file to write. An old one stays until the new one is whole.
        text: One or several files with a sentence on each line.
        sentences: Text that is not in a file.
        order: The length of the longest n-grams.
        **flags: Any other flag of ``twopass train``, such as ``cutoffs=[0, 0, 1]`` or ``memory="2G"``.
    """
    with _text_files(text, sentences) as files:
        if not files:
            raise ValueError("there is nothing to train on: give text or sentences")
        _command.run("train", *_command.flags({"output": os.path.abspath(output), "order": order, **flags}), *files)


def build(
    output: StrPath,
    *,
    text: Paths = (),
    sentences: Iterable[str] | None = None,
    lm: Paths = (),
    dev: StrPath | None = None,
    models: str | Iterable[str] = (),
    settings: Mapping[str, str | float] | None = None,
    **flags: Flag,
) -> Model:
    """Build a ``.tpm`` file for both passes, and open it.

    Args:
        output: The file to write. An old one stays until the new one is whole.
        text: One or several files with a sentence on each line. Several texts and n-gram models are interpolated.
        sentences: Text that is not in a file. An empty one ends a document.
        lm: One or several n-gram models, in any format that `Model` opens.
        dev: Held-out text, on which the second pass's models are chosen and weighted.
        models: The second pass's models, as for ``--with``: ``"auto"``, ``"caches"``, ``"none"`` or names.
        settings: Entries of the recipe, such as ``{"decode.beam": 12}``.
        **flags: Any other flag of ``twopass build``, such as ``order=4`` or ``compact=True``.
    """
    entries = [f"{key}={str(v).lower() if isinstance(v, bool) else v}" for key, v in (settings or {}).items()]
    with _text_files(text, sentences) as files:
        given = {"output": os.path.abspath(output), "text": files, "lm": lm, "dev": dev, "with": models, "set": entries}
        _command.run("build", *_command.flags(given), *_command.flags(flags))
    return Model(output)


@contextmanager
def _text_files(text: Paths, sentences: Iterable[str] | None) -> Iterator[list[str]]:
    files = [os.path.abspath(path) for path in ([text] if isinstance(text, (str, os.PathLike)) else text)]
    if sentences is None:
        yield files
        return
    if isinstance(sentences, str):
        raise TypeError("sentences is a list of strings; give a file as text")
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", prefix="sentences-", suffix=".txt") as file:
        file.writelines(sentence.removesuffix("\n") + "\n" for sentence in sentences)
        file.flush()
        yield [*files, file.name]
