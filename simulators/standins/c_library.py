"""A Python object that answers like a C library loaded by ctypes."""

import ctypes
import re
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

Injected = defaultdict[str, list[int]]  # the codes that a function's next calls return

_last_error = threading.local()
_meters: list[list[float]] = []  # none or one


@contextmanager
def metered() -> Iterator[list[float]]:
    """Collects the CPU seconds of each call to a stand-in. On a real rig, compiled code does that work."""
    calls_s: list[float] = []
    _meters.append(calls_s)
    try:
        yield calls_s
    finally:
        _meters.clear()


class StatusError(Exception):
    """Raised inside a stand-in C function, which then returns `code`, a negative status."""

    def __init__(self, code: int, description: str) -> None:
        super().__init__(description)
        self.code = code


def last_error() -> tuple[int, str]:
    """Return the code and description of this thread's last `StatusError`."""
    error: StatusError = getattr(_last_error, "error", StatusError(0, ""))
    return error.code, str(error)


class CLibrary:
    """A fake C library: `PREFIXCfgSampClkTiming` calls `functions.cfg_samp_clk_timing`, if that exists."""

    def __init__(self, prefix: str, functions: object, injected: Injected) -> None:
        self._prefix = prefix
        self._functions = functions
        self._injected = injected

    def __getattr__(self, name: str) -> "CFunction":
        words = re.sub(
            r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name.removeprefix(self._prefix)
        )
        function = CFunction(getattr(self._functions, words.lower()), self._injected[name])
        setattr(self, name, function)
        return function


class CFunction:
    def __init__(self, body: Callable[..., int | None], injected: list[int]) -> None:
        self.argtypes: list[Any] | None = None
        self._body = body
        self._injected = injected

    def __call__(self, *arguments: Any) -> int:
        calls_s = next(iter(_meters), None)
        if calls_s is None:
            return self._call(arguments)
        started_s = time.thread_time()
        try:
            return self._call(arguments)
        finally:
            calls_s.append(time.thread_time() - started_s)

    def _call(self, arguments: tuple[Any, ...]) -> int:
        # As ctypes does: this refuses an array of the wrong type or layout.
        for number, (kind, argument) in enumerate(zip(self.argtypes or (), arguments, strict=False), 1):
            try:
                kind.from_param(argument)
            except TypeError as error:
                raise ctypes.ArgumentError(f"argument {number}: {error}") from None
        try:
            code = self._injected.pop(0) if self._injected else 0
            if code < 0:
                raise StatusError(code, "An injected fault.")
            status = self._body(*map(_from_ctypes, arguments))
            if code:
                _last_error.error = StatusError(code, "An injected warning.")
            return status or code
        except StatusError as error:
            _last_error.error = error
            return error.code


def _from_ctypes(argument: Any) -> Any:
    """Convert a ctypes argument: numbers and strings to Python values, outputs to pointers or arrays."""
    if hasattr(argument, "_obj"):  # passed by reference
        return ctypes.pointer(argument._obj)
    if isinstance(argument, ctypes._SimpleCData):
        return argument.value
    return argument.decode() if isinstance(argument, bytes) else argument


def text(characters: Any) -> str:
    return bytes(characters.value).decode()


def deliver(value: object, place: Any, size: int | None = None) -> int:
    """Write `value` to the output argument `place`, and return the status.

    Strings and arrays take two calls: with size 0 the status is the size needed.
    """
    if isinstance(value, str):
        encoded = value.encode()
        if not size:
            return len(encoded) + 1
        place.value = encoded[: size - 1]
    elif isinstance(value, np.ndarray):
        if not size:
            return len(value)
        ctypes.memmove(place, value.ctypes.data, value[:size].nbytes)
    else:
        if isinstance(value, float) != isinstance(place.contents, ctypes.c_double):
            raise TypeError(f"{value!r} was asked for as a {type(place.contents).__name__}")
        place.contents.value = value
    return 0
