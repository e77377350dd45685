"""How the C library is called: text, errors, ownership, threads and Ctrl-C."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, TypeAlias, TypeVar

from ._errors import ForkError, file_error, log
from ._ffi import ffi, lib

StrPath: TypeAlias = str | os.PathLike[str]
Pointer: TypeAlias = Any
T = TypeVar("T")


def to_c(text: str | None) -> Any:
    """Return a string as C takes it."""
    if text is None:
        return ffi.NULL
    if not isinstance(text, str):
        raise TypeError(f"expected a str, got {type(text).__name__}")
    if "\0" in text:
        raise ValueError(f"there is a zero byte in {text[:80]!r}")
    return ffi.new("char[]", text.encode(errors="surrogateescape"))


def from_c(text: Pointer) -> str:
    """Return a copy of a C string."""
    return str(ffi.string(text), errors="surrogateescape")


def check(status: int) -> None:
    """Raise the exception for the status of this thread's latest call."""
    if status == lib.TP_OK:
        return
    message = from_c(lib.tp_last_error())
    if status == lib.TP_ERROR_FORKED:
        raise ForkError
    if status == lib.TP_ERROR_FILE:
        raise file_error(message) or OSError(message)
    if status == lib.TP_ERROR_MEMORY:
        raise MemoryError(message)
    if status == lib.TP_ERROR_INTERNAL:
        raise RuntimeError(message)
    raise ValueError(message)


def make(function: Any, *args: Any, free: Any) -> Pointer:
    """Call a function whose last argument receives an object. Return that, to be freed when it is collected."""
    out = ffi.new(ffi.typeof(function).args[-1])
    check(function(*args, out))
    return ffi.gc(out[0], free) if out[0] else ffi.NULL


def make_text(function: Any, *args: Any) -> str:
    """Call a function whose last argument receives a string, and return that."""
    text = make(function, *args, free=lib.tp_free)
    return from_c(text)


def options(kind: str, fields: Mapping[str, object]) -> Pointer:
    """Return a tp_KIND_options with those fields set that are not None. It does not keep their pointers alive."""
    struct = ffi.new(f"tp_{kind}_options *", getattr(lib, f"{kind}_defaults"))
    for name, value in fields.items():
        try:
            if value is not None:
                setattr(struct, name, value)
        except OverflowError:
            raise ValueError(f"{name}={value!r} is out of range") from None
        except TypeError as error:
            raise TypeError(f"{name}={value!r}: {error}") from None
    return struct


def check_names(given: Mapping[str, object], known: type) -> None:
    """Refuse keyword arguments that a TypedDict lacks."""
    for name in given.keys() - known.__annotations__.keys():
        raise TypeError(f"unknown option {name!r}; there are {', '.join(known.__annotations__)}")


@contextmanager
def open_options(**given: str | bool | None) -> Iterator[Pointer]:
    """Lend a tp_open_options whose warnings go to the log."""
    fields = {name: to_c(value) if isinstance(value, str) else value for name, value in given.items()}
    yield options("open", {**fields, "warn": lib.log_warning})


ffi.def_extern("log_warning")(lambda _, message: log.warning("%s", from_c(message)))


def interruptibly(work: Callable[[], T]) -> T:
    """Return work(), and answer Ctrl-C meanwhile. The library cannot be stopped, so the work then ends unheeded."""
    if threading.current_thread() is not threading.main_thread():
        return work()
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:  # noqa: BLE001 - it is raised in the caller's thread
            outcome.set_exception(error)

    thread = threading.Thread(target=run, name="twopass", daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.1)  # a signal that another thread takes does not end the wait
    return outcome.result(0)


class Exclusive:
    """An object of the library's Go half, which ``with`` lends to one thread at a time."""

    def __init__(self, pointer: Pointer) -> None:
        self._pointer = pointer
        self._lock = threading.RLock()
        self._process = os.getpid()

    def __enter__(self) -> Pointer:
        if os.getpid() != self._process:  # the lock may be held by a thread that is not here
            raise ForkError
        self._lock.acquire()
        return self._pointer

    def __exit__(self, *exception: object) -> None:
        self._lock.release()
