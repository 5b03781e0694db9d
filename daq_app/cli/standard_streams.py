"""Sets up standard output and error, so that what reads them shows the text as it was meant."""

import errno
import io
import os
import stat
import sys
from typing import Any, TextIO

from daq_app.text.ascii_symbols import AsciiSymbolStream

_UTF_8_CODE_PAGE = 65001


def prepare_streams() -> None:
    sys.stdout, sys.stderr = _prepared(sys.stdout), _prepared(sys.stderr)


def _prepared(stream: TextIO) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(encoding="utf-8", errors="replace")
    if sys.platform == "win32" and not stream.isatty():
        import ctypes

        return redirected_stream(stream.fileno(), ctypes.windll.kernel32.GetConsoleOutputCP())
    return stream


def redirected_stream(descriptor: int, code_page: int) -> TextIO:
    """A stream to a pipe or a file on Windows. `code_page` is the terminal's, or 0 if there is none.

    Windows' tools each assume another code page, so symbols are spelled in ASCII. Other letters go to a
    pipe in the terminal's code page, as `more` and PowerShell expect, and to a file in UTF-8, for editors.
    """
    is_pipe = stat.S_ISFIFO(os.fstat(descriptor).st_mode)
    is_utf_8 = code_page == _UTF_8_CODE_PAGE
    encoding = f"cp{code_page}" if is_pipe and code_page and not is_utf_8 else "utf-8"
    buffer = io.BufferedWriter((_Pipe if is_pipe else io.FileIO)(descriptor, "w", closefd=False))
    wrap = io.TextIOWrapper if is_utf_8 else AsciiSymbolStream
    try:
        return wrap(buffer, encoding, "replace", line_buffering=True)
    except LookupError:  # a code page that Python does not know
        return redirected_stream(descriptor, 0)


class _Pipe(io.FileIO):
    """Windows reports a closed pipe as EINVAL. This raises BrokenPipeError, which click and rich know."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
            raise
