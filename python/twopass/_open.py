"""Opening a model without starting Go in this process, so that its forked children can still do everything."""

from __future__ import annotations

import os
import stat
import tempfile
import weakref
from collections.abc import Hashable
from typing import IO

from . import _command
from ._ffi import ffi, lib
from ._library import Pointer, interruptibly, make, open_options, to_c
from ._ngram import Scorer

_TPM = b"\x89TPM"
_KENLM = b"mmap lm "
_KENLM_LAYOUT = 96  # the offset of a byte that is 0 or 1 in a probing file


class Handle:
    """An open tp_model. Nothing closes it but the end of its last reference, which each call on it holds."""

    def __init__(self, path: str, options: dict[str, str | bool | None]) -> None:
        with open_options(**options) as struct:
            self.pointer: Pointer = make(lib.tp_model_open, to_c(path), struct, free=lib.tp_model_close)
        self.decoders: dict[Hashable, Pointer] = {}  # that have spelled the vocabulary, to be cloned

    def attach(self, scorer: Scorer) -> None:
        """Have a scorer use this model, and keep it open."""
        scorer._attach(self, int(ffi.cast("uintptr_t", self.pointer)))


# A model that is pickled for each task of a forked worker is found here, and is not read again.
_handles: weakref.WeakValueDictionary[Hashable, Handle] = weakref.WeakValueDictionary()


def open_model(path: str, *, verify: bool = False, **reading: str | bool | None) -> Handle:
    """Open a model of any kind, or return the handle that has this very file open."""
    info = os.stat(path)
    options = {"verify": verify, **reading}
    if not stat.S_ISREG(info.st_mode) and not stat.S_ISDIR(info.st_mode):  # another process may not see this pipe
        return interruptibly(lambda: Handle(path, options))
    version = (info.st_dev, info.st_ino, info.st_size, info.st_ctime_ns)
    key = (version, *((name, value) for name, value in options.items() if value))
    handle = None if verify else _handles.get(key)
    if handle is None:
        handle = interruptibly(lambda: Handle(path, options)) if _is_mapped(path, reading) else _convert(path, reading)
        _handles[key] = handle
    return handle


def is_tpm(path: str) -> bool:
    """Say whether a file is an uncompressed .tpm model, whatever its name."""
    with open(path, "rb") as file:
        return file.read(len(_TPM)) == _TPM


def _is_mapped(path: str, reading: dict[str, str | bool | None]) -> bool:
    with open(path, "rb") as file:
        start = file.read(_KENLM_LAYOUT + 1)
    probing = start.startswith(_KENLM) and start[_KENLM_LAYOUT:] in (b"\0", b"\1")
    return start.startswith(_TPM) or (probing and not reading.get("encoding") and not reading.get("unknown_word"))


def _convert(path: str, reading: dict[str, str | bool | None]) -> Handle:
    """Have the command read the model into a file without a name, and map that."""
    with _nameless_file() as image:
        _command.run("export", "--format=tpm", *_command.flags(reading), "--", path, output=image)
        return Handle(f"/proc/self/fd/{image.fileno()}", {"language": reading.get("language")})


def _nameless_file() -> IO[bytes]:
    if hasattr(os, "memfd_create"):  # a Python that was built for an old glibc, as conda's is, lacks it
        return open(os.memfd_create("twopass-model"), "wb")
    return tempfile.TemporaryFile()
