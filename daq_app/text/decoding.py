"""Opens users' files and decodes their text, with a clear message for each way that this can fail."""

import codecs
import io
import locale
import re
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

from daq_app.errors import InputError

TYPED_FILE_BYTES = 10_000_000

# UTF-32's marks begin like UTF-16's, so they come first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_EXPORT = "Export it as text or CSV from the program or instrument that wrote it."
_NON_TEXT_SIGNATURES = {
    b"PK\x03\x04": ("an Excel workbook or another zip archive", _EXPORT),
    b"\xd0\xcf\x11\xe0": ("an Excel 97-2003 workbook", _EXPORT),
    b"%PDF": ("a PDF document", _EXPORT),
    b"\x1f\x8b": ("a gzip archive", "Unpack it first."),
    b"\x89HDF": ("an HDF5 file", _EXPORT),
    b"MATLAB 5.0": ("a MATLAB file", _EXPORT),
    b"MATLAB 7.3": ("a MATLAB file", _EXPORT),
    b"TDSm": ("a TDMS recording", "Give it to daq analyze."),
    b"TDSh": ("the index of a TDMS recording", "Name the .tdms file beside it."),
    b"{\\rtf": ("a rich-text document", "Save it as plain text."),
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_PADDING = "\x00\x1a"  # DOS programs end a file with Ctrl-Z, and some instruments pad it with zeros
_SAMPLE_BYTES = 4096
_PART_BYTES = 1 << 18
_HEAD_CHARACTERS = 1 << 22
_TAIL_BYTES = 1 << 20


@dataclass(frozen=True)
class TextFile:
    """A text of any length, to be read in parts. It has no byte-order mark, and its lines end in `\\n`."""

    outline: str  # all of a short text, or the first and the last lines of a long one
    code_page: str  # the one that was assumed, or "" for Unicode
    _parts: Callable[[], Iterator[str]]

    @classmethod
    def of_file(cls, path: Path, limit_bytes: int, report: Callable[[float], None]) -> "TextFile":
        """Raises InputError if it is no text. `report` is told the fraction that `parts` has read."""
        encoding, code_page = _find_encoding(path, limit_bytes)
        head, length = [], 0
        for part in _decoded_parts(path, encoding):
            head.append(part)
            if (length := length + len(part)) > _HEAD_CHARACTERS:
                head.append(_tail(path, encoding))
                break
        return cls("".join(head), code_page, partial(_decoded_parts, path, encoding, report))

    @classmethod
    def of_text(cls, text: str, report: Callable[[float], None]) -> "TextFile":
        def parts() -> Iterator[str]:
            start = 0
            while start < len(text):
                stop = text.find("\n", start + _PART_BYTES) + 1 or len(text)
                yield text[start:stop]
                report((start := stop) / len(text))

        return cls(text, "", parts)

    def parts(self, start: int = 0) -> Iterator[str]:
        """Yield the text from character `start` on, some whole lines at a time."""
        for part in self._parts():
            if start < len(part):
                yield part[start:]
            start = max(start - len(part), 0)

    def changed(self, change: Callable[[str], str]) -> "TextFile":
        """The text with a change that works line by line."""
        return replace(self, outline=change(self.outline), _parts=lambda: map(change, self._parts()))


def read_bytes(path: Path, limit_bytes: int | None, only_first: int = -1) -> bytes:
    """Read a file, or its first `only_first` bytes. Raises InputError if unreadable or over the limit."""
    with open_bytes(path, limit_bytes) as file:
        return file.read(only_first)


@contextmanager
def open_bytes(path: Path, limit_bytes: int | None) -> Iterator[BinaryIO]:
    """Open a file to read. Raises InputError if it is over the limit, or unreadable now or meanwhile."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path}: this is a folder. Name a file in it.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: this is a pipe or a device. Save its contents to a file first.")
        if limit_bytes is not None and status.st_size > limit_bytes:
            raise InputError(
                f"{path}: at {status.st_size / 1e6:,.1f} MB it is over the limit of "
                f"{limit_bytes / 1e6:,g} MB for this kind of file. Check that it is the right file, "
                "or save a shorter part of it."
            )
        with path.open("rb") as file:
            yield file
    except (FileNotFoundError, NotADirectoryError) as error:
        raise InputError(f"{path}: there is no such file. Check its name and folder.") from error
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be read ({error.strerror}). "
            "Close it in any other program, and check that you may read it."
        ) from error


def read_text(path: Path, limit_bytes: int = TYPED_FILE_BYTES) -> str:
    """The file's text, without a byte-order mark and with every line ending in `\\n`."""
    return "".join(_decoded_parts(path, _find_encoding(path, limit_bytes)[0]))


def decode_8bit(data: bytes) -> tuple[str, str]:
    """Decode as UTF-8, else this Windows PC's code page, else cp1252. Return (text, code page or "")."""
    code_page = _code_page(data)
    return data.decode(code_page or "utf-8", errors="replace"), code_page


def _code_page(data: bytes) -> str:
    mixed = "" if data.isascii() else data.decode("utf-8", errors="replace")
    if "\ufffd" not in mixed or len(_NOT_ASCII.findall(mixed)) >= 2 * mixed.count("\ufffd"):
        return ""  # UTF-8, perhaps with a stray byte
    own = locale.getencoding() if sys.platform == "win32" else "cp1252"
    try:
        codecs.getincrementaldecoder(own)().decode(data)
    except (UnicodeDecodeError, LookupError):
        return "cp1252"
    return own


def _find_encoding(path: Path, limit_bytes: int) -> tuple[str, str]:
    """Return (the encoding, the code page if one was assumed). Raises InputError if the file is no text."""
    sample = read_bytes(path, limit_bytes, only_first=_SAMPLE_BYTES)
    for start, (kind, fix) in _NON_TEXT_SIGNATURES.items():
        if sample.startswith(start):
            raise _not_text_error(path, kind, fix)
    encoding = _encoding_from_bom(sample) or _guess_wide_encoding(sample)
    text = sample.decode(encoding or "latin-1", errors="replace")
    # Small numbers in a binary file have their zero bytes where UTF-16 and UTF-32 have them.
    if text.startswith("\0") or _CONTROL.search(text.rstrip(_PADDING)) or text.count("\ufffd") > 20:
        raise _not_text_error(path)
    code_page = "" if encoding else _code_page(read_bytes(path, limit_bytes, only_first=TYPED_FILE_BYTES))
    return encoding or code_page or "utf-8", code_page


def _decoded_parts(path: Path, encoding: str, report: Callable[[float], None] | None = None) -> Iterator[str]:
    is_wide = encoding.startswith(("utf-16", "utf-32"))
    decoder, rest = codecs.getincrementaldecoder(encoding)("strict" if is_wide else "replace"), ""
    with open_bytes(path, None) as file:
        size = max(path.stat().st_size, 1)
        while True:
            data = file.read(max(_PART_BYTES, len(rest)))
            try:
                text = rest + decoder.decode(data, final=not data)
            except UnicodeDecodeError as error:
                raise InputError(
                    f"{path}: it begins as {encoding[:6].upper()} text, but byte "
                    f"{file.tell() - len(error.object) + error.start} is not. It is cut or damaged: "
                    "copy it again, or open a copy in an editor and save that as UTF-8."
                ) from error
            text = text.lstrip("\ufeff")
            # A line that ends in \r may go on with \n in the next part.
            stop = text.rfind("\n") + 1 or text.rstrip("\r").rfind("\r") + 1
            text, rest = (text[:stop], text[stop:]) if data else (text.rstrip(_PADDING), "")
            if "\0" in text:
                raise _not_text_error(path)
            if text:
                yield _with_plain_line_ends(text)
            if not data:
                return
            if report:
                report(file.tell() / size)


def _with_plain_line_ends(text: str) -> str:
    if "\r" not in text:
        return text
    decoder = io.IncrementalNewlineDecoder(None, translate=True)
    plain = decoder.decode(text, final=True)
    return plain if decoder.newlines == "\r\n" else decoder.decode(text.replace("\r\r\n", "\n"), final=True)


def _tail(path: Path, encoding: str) -> str:
    with open_bytes(path, None) as file:
        file.seek(max(path.stat().st_size - _TAIL_BYTES, 0) // 4 * 4)
        text = file.read(_TAIL_BYTES + 4).decode(encoding, errors="replace")
    return _with_plain_line_ends(text.rstrip(_PADDING)).partition("\n")[2]


def _not_text_error(
    path: Path, kind: str = "a binary file of an unknown kind", fix: str = _EXPORT
) -> InputError:
    return InputError(f"{path}: this is {kind}, not text. {fix}")


def _encoding_from_bom(data: bytes) -> str:
    return next((encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)), "")


def _guess_wide_encoding(sample: bytes) -> str:
    """Detect UTF-16 or UTF-32 with no byte-order mark from the positions of zero bytes; "" if neither."""
    zeros = tuple(2 * sample[place::4].count(0) > len(sample[place::4]) for place in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return patterns.get(zeros, "")
