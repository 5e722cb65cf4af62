"""Calling C++ so that Ctrl-C stops it, and what it says reaches `logging` and `warnings`."""

import importlib
import logging
import operator
import os
import sys
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, NamedTuple

from ._errors import CloudcutWarning, ConfigError

core: Any = importlib.import_module("cloudcut._core")
log = logging.getLogger("cloudcut")

MAX_THREADS = 1024
RELAY_SECONDS = 0.1


def call(function: Callable[..., Any], *arguments: object) -> Any:
    """Returns function(*arguments, listener). It runs on a thread of its own, since Python handles
    a signal only while the main thread is outside C++."""
    listener = core.Listener()
    future: Future[Any] = Future()

    def work() -> None:
        if not future.set_running_or_notify_cancel():
            return
        try:
            future.set_result(function(*arguments, listener))
        except BaseException as error:
            future.set_exception(error)

    try:
        threading.Thread(target=work, name="cloudcut", daemon=False).start()
        while not future.done():
            wait([future], RELAY_SECONDS)
            relay(listener.take())
        relay(listener.take())
    except BaseException:
        listener.cancel()
        if not future.cancel():
            wait([future])
        raise
    return future.result()


def relay(messages: list[tuple[bool, str]]) -> None:
    for is_warning, text in messages:
        if is_warning:
            warnings.warn(text, CloudcutWarning, stacklevel=depth_in_package())
        else:
            log.info("%s", text)


def depth_in_package() -> int:
    """The `stacklevel` at which a warning from our caller points to the user's line."""
    frame, depth = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, depth = frame.f_back, depth + 1
    return depth


def thread_count(threads: int | None) -> int:
    """0 for all cores."""
    if threads is not None and not 1 <= operator.index(threads) <= MAX_THREADS:
        raise ConfigError(f"`threads` takes an integer from 1 to {MAX_THREADS}, not {threads}")
    return int(threads or 0)


class Launch(NamedTuple):
    """How a pipeline is to run, as typed. An empty text leaves its setting out."""

    threads: int
    memory: str
    resume: bool
    shard: str
    summary: str = ""
    report: str = ""

    def checked(self) -> Any:
        return core.Launch.make(*self)


def as_typed(value: Any) -> str | list[str]:
    """The value of an option as a user would type it. None gives "", which keeps the default."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [as_word(item) for item in value]
    return as_word(value)


def as_word(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    word = os.fsdecode(value) if isinstance(value, bytes | os.PathLike) else str(value)
    if "\0" in word:  # the system would take what comes before it for the whole path
        raise ConfigError(f"{word!r} holds a NUL character")
    return word
