"""The exceptions for what the library and the command report, and the log for their warnings."""

import errno
import logging
import os

log = logging.getLogger("twopass")

_FILE_ERRORS = (errno.ENOENT, errno.EACCES, errno.EISDIR, errno.ENOTDIR, errno.ENOSPC, errno.EROFS, errno.EDQUOT)


class ForkError(RuntimeError):
    """A forked process asked for more than n-gram scores, after its parent had done so."""

    def __init__(self, *args: object) -> None:
        advice = (
            "this process was forked after twopass had started its Go runtime, so it can only score n-grams. "
            "Use threads, or multiprocessing.get_context('spawn'), or fork before the first decoding, stream, "
            "lattice or homophone repair"
        )
        super().__init__(*args or [advice])


def file_error(message: str) -> OSError | None:
    """Return the exception for a message that gives one of the system's usual reasons."""
    for code in _FILE_ERRORS:
        if f": {os.strerror(code).lower()}" in message:
            return OSError(code, message)
    return None
