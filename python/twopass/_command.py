"""The twopass command, which the package holds. Work that it does can be stopped, and leaves no threads behind."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from collections.abc import Iterable, Mapping
from typing import IO

from . import _ngram
from ._errors import file_error, log

_PROGRAM = os.path.join(os.path.dirname(_ngram.__file__), "lib", "twopass")


def flags(options: Mapping[str, object]) -> list[str]:
    """Write keyword arguments as flags. None and False give none, and a list gives one for each item."""
    written = []
    for name, given in options.items():
        flag = "--" + name.replace("_", "-")
        for value in given if isinstance(given, Iterable) and not isinstance(given, (str, bytes)) else [given]:
            if value is True:
                written.append(flag)
            elif isinstance(value, (bytes, os.PathLike)):
                written.append(f"{flag}={os.fsdecode(value)}")
            elif value is not None and value is not False:
                written.append(f"{flag}={value}")
    return written


def run(*arguments: str, output: IO[bytes] | None = None) -> None:
    """Run the command. Its warnings go to the log, and so does what it prints unless there is an output."""
    with subprocess.Popen(
        [_PROGRAM, *arguments],
        stdin=subprocess.DEVNULL,
        stdout=output or subprocess.PIPE,
        stderr=subprocess.PIPE,
        errors="replace",
        encoding="utf-8",
    ) as process:
        try:
            printed, messages = process.communicate()
        except BaseException:
            process.terminate()  # it removes its temporary files
            process.communicate()
            raise
    for line in (printed or "").splitlines():
        log.info("%s", line)
    others = []
    for line in messages.partition("\nUsage: ")[0].splitlines():
        if line.startswith("twopass: warning: "):
            log.warning("%s", line.removeprefix("twopass: warning: "))
        else:
            others.append(line.removeprefix("twopass: "))
    if process.returncode != 0:
        raise _failure(process.returncode, "\n".join(others))


def _failure(status: int, message: str) -> Exception:
    if status not in (1, 2):
        return RuntimeError(f"twopass was stopped with status {status}, perhaps for lack of memory. {message}".strip())
    if "out of memory" in message:
        return MemoryError(message)
    return file_error(message) or ValueError(message)


def main() -> None:
    """Become the command."""
    for ignored_by_python in signal.SIGPIPE, signal.SIGXFSZ:
        signal.signal(ignored_by_python, signal.SIG_DFL)
    os.execv(_PROGRAM, ["twopass", *sys.argv[1:]])
