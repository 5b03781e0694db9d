"""Parses numbers with any country's decimal and thousands marks, and rejects ambiguous ones."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

_PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<group>[., '])\d{3}(?:(?P=group)\d{3})*(?P<fraction>[.,]\d*)?")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_AMBIGUOUS_POINT = re.compile(r"(?<![\w.:])[1-9]\d{0,2}\.\d{3}(?![\w.])")
_DECIMAL_POINT = re.compile(r"(?<![\d.])(?:(?:0\d*|\d{4,})?\.\d+|\d+\.(?:\d\d?|\d{4,}|\d+[eE]))(?![\d.])")
_MISSING = re.compile(
    r"|-+|—|\?|n\.?/?a\.?|novalue|none|null|#n/?[av]|#div/0!|#value!|#num!"
    r"|[-+]?(?:nan|inf|infinity|∞|1[.,]#(?:inf|ind|qnan)\d*)",
    re.IGNORECASE,
)
_LOOK_ALIKES = str.maketrans("−–－＋．，０１２３４５６７８９\u00a0\u202f\u2009’", "---+.,0123456789   '")


class NumberError(ValueError):
    """The message says what is wrong with the text and how to write it."""


@dataclass(frozen=True)
class NumberStyle:
    """The decimal marks and thousands marks that a file's unambiguous numbers use."""

    decimal_marks: frozenset[str] = frozenset()
    group_marks: frozenset[str] = frozenset()


def is_missing(text: str) -> bool:
    """Whether the text is blank or a usual word for no value, such as `n/a` or `NaN`."""
    return _MISSING.fullmatch(_tidy(text)) is not None


def is_number(text: str) -> bool:
    return _marks(_tidy(text)) is not None


def style_of(cells: Iterable[str]) -> NumberStyle:
    certain = (text for text in map(_tidy, cells) if not _AMBIGUOUS.fullmatch(text))
    marks = {pair for pair in map(_marks, certain) if pair}
    return NumberStyle(
        frozenset(decimal for decimal, _ in marks if decimal), frozenset(group for _, group in marks if group)
    )


def parse_number(text: str, style: NumberStyle | None = None) -> float:
    """Parse a number. Raises NumberError if it is invalid, too large or ambiguous.

    `style` decides what `1,234` means. Without it, `1,234` is ambiguous and `1.234` has a decimal point.
    """
    tidy = _tidy(text)
    marks = (
        _resolve_ambiguous_marks(tidy, style or NumberStyle()) if _AMBIGUOUS.fullmatch(tidy) else _marks(tidy)
    )
    if marks is None:
        raise NumberError(f"'{shorten(text)}' is not a number. Correct it, or leave it blank.")
    decimal, group = marks
    number = float(tidy.replace(group, "").replace(decimal or ".", "."))
    if math.isinf(number):
        raise NumberError(f"'{shorten(text)}' is too large to be a reading. Correct it, or leave it blank.")
    return number


def find_ambiguous_point(text: str) -> re.Match[str] | None:
    """Find the first number like `2.016`. None if there is none, or another number has a decimal point."""
    return None if "." not in text or has_decimal_point(text) else _AMBIGUOUS_POINT.search(text)


def has_decimal_point(text: str) -> bool:
    """Whether a number in the text has a point that cannot mark thousands."""
    return "." in text and _DECIMAL_POINT.search(text) is not None


def unambiguous_text(number: float) -> str:
    """The number with all its digits, written so that its point cannot be taken to mark thousands."""
    text = repr(number).removesuffix(".0")
    return f"{text}0" if text[-4:-3] == "." and "e" not in text else text


def ambiguity_message(text: str) -> str:
    """The message that gives both meanings of a number like `1,234`, and how to write each."""
    mark = text[-4]
    whole = text.replace(mark, "")
    return (
        f"'{text}' could mean {whole} or {text.replace(mark, '.')}. "
        f"Write {whole} for the first, or {text}0 for the second."
    )


def shorten(text: str) -> str:
    """Cut text to 40 characters, for quoting in a message."""
    return text if len(text) <= 40 else f"{text[:39]}…"


def _tidy(text: str) -> str:
    if not text.isascii():
        text = text.translate(_LOOK_ALIKES)
    text = text.strip()
    # A spreadsheet keeps a number as text by writing ="1.5" or '1.5.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def _marks(text: str) -> tuple[str, str] | None:
    """Return (decimal mark, thousands mark), each "" if absent; or None if the text is not a number."""
    if _PLAIN.fullmatch(text):
        return "," if "," in text else "." if "." in text else "", ""
    if match := _GROUPED.fullmatch(text):
        decimal = (match["fraction"] or "")[:1]
        return None if decimal == match["group"] else (decimal, match["group"])
    return None


def _resolve_ambiguous_marks(text: str, style: NumberStyle) -> tuple[str, str]:
    mark = text[-4]
    if mark in style.group_marks and mark not in style.decimal_marks:
        return "", mark
    if mark not in style.group_marks and mark in (style.decimal_marks or {"."}):
        return mark, ""
    raise NumberError(ambiguity_message(text))


def counted(count: int, noun: str) -> str:
    """The count with its noun: `1 shot`, `3 shots`."""
    return f"{count} {noun}{'' if count == 1 else 's'}"
