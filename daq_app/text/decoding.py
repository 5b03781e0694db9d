"""Opens users' files and decodes their text, with a clear message for each way that this can fail."""

import codecs
import locale
import re
import stat
import sys
from pathlib import Path

from daq_app.errors import InputError

TYPED_FILE_BYTES = 10_000_000

# UTF-32's marks begin like UTF-16's, so they come first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NON_TEXT_SIGNATURES = {
    b"PK\x03\x04": "an Excel workbook or another zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel 97-2003 workbook",
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB 5.0": "a MATLAB file",
    b"MATLAB 7.3": "a MATLAB file",
    b"TDSm": "a TDMS recording",
    b"TDSh": "the index of a TDMS recording",
    b"{\\rtf": "a rich-text document",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_SAMPLE_BYTES = 4096


def read_bytes(path: Path, limit_bytes: int | None, only_first: int = -1) -> bytes:
    """Read a file, or its first `only_first` bytes. Raises InputError if unreadable or over the limit."""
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
            return file.read(only_first)
    except (FileNotFoundError, NotADirectoryError) as error:
        raise InputError(f"{path}: there is no such file. Check its name and folder.") from error
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be read ({error.strerror}). "
            "Close it in any other program, and check that you may read it."
        ) from error


def read_text(path: Path, limit_bytes: int = TYPED_FILE_BYTES) -> str:
    """The file's text, without a byte-order mark and with every line ending in `\\n`."""
    return read_text_and_code_page(path, limit_bytes)[0]


def read_text_and_code_page(path: Path, limit_bytes: int = TYPED_FILE_BYTES) -> tuple[str, str]:
    """Return (the text as `read_text` gives it, the code page that was assumed or "" for Unicode)."""
    sample = read_bytes(path, limit_bytes, only_first=_SAMPLE_BYTES)
    for start, kind in _NON_TEXT_SIGNATURES.items():
        if sample.startswith(start):
            raise _not_text_error(path, kind)
    encoding = _encoding_from_bom(sample) or _guess_wide_encoding(sample)
    if not encoding and (sample.startswith(b"\0") or b"\0" in sample.rstrip(b"\0")):
        raise _not_text_error(path)
    data = read_bytes(path, limit_bytes)
    if encoding:
        try:
            text, code_page = data.decode(encoding), ""
        except UnicodeDecodeError as error:
            raise InputError(
                f"{path}: it begins as {error.encoding.upper()} text, but byte {error.start} is not. "
                "It is cut or damaged: open it in an editor and save it as UTF-8."
            ) from error
    else:
        text, code_page = decode_8bit(data)
    del data
    # DOS programs end a file with Ctrl-Z, and some instruments pad it with zeros.
    text = text.rstrip("\x00\x1a").lstrip("\ufeff")
    if "\x00" in text or _CONTROL.search(text, 0, _SAMPLE_BYTES):
        raise _not_text_error(path)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, code_page


def decode_8bit(data: bytes) -> tuple[str, str]:
    """Decode as UTF-8, else this Windows PC's code page, else cp1252. Return (text, code page or "")."""
    try:
        return data.decode("utf-8"), ""
    except UnicodeDecodeError:
        own = locale.getencoding() if sys.platform == "win32" else "cp1252"
    mixed = data[:TYPED_FILE_BYTES].decode("utf-8", errors="replace")
    if len(_NOT_ASCII.findall(mixed)) >= 2 * mixed.count("\ufffd") > 0:
        return data.decode("utf-8", errors="replace"), ""  # UTF-8 with a stray byte
    try:
        return data.decode(own), own
    except (UnicodeDecodeError, LookupError):
        return data.decode("cp1252", errors="replace"), "cp1252"


def _not_text_error(path: Path, kind: str = "a binary file") -> InputError:
    return InputError(f"{path}: this is {kind}, not text. Save it as plain text or CSV.")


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
