"""What a report says, with no word of how a format draws it. Every string is text and never markup."""

import re
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Literal

Tone = Literal["", "good", "suspect", "bad", "strong", "faint", "code"]

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Cell:
    text: str
    tone: Tone = ""
    bar: float | None = None  # a share from 0 to 1, drawn beside the text


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone = ""


@dataclass(frozen=True)
class Banner:
    label: str
    word: str
    text: str
    tone: Tone


@dataclass(frozen=True)
class Facts:
    rows: tuple[tuple[str, Cell], ...]
    large: bool = False


@dataclass(frozen=True)
class Grid:
    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]
    widths: tuple[float, ...]  # in proportion
    caption: str = ""


@dataclass(frozen=True)
class Listing:
    title: str
    lines: tuple[str, ...]
    caption: str = ""


@dataclass(frozen=True)
class Key:
    svg: str
    label: str


@dataclass(frozen=True)
class Figure:
    """Names stay outside the drawing, where they can wrap and take any font."""

    title: str
    x_label: str
    y_label: str
    svg: str
    legend: tuple[Key, ...]


@dataclass(frozen=True)
class Signatures:
    roles: tuple[str, ...]


Block = Paragraph | Banner | Facts | Grid | Listing | Figure | Signatures


@dataclass(frozen=True)
class ReportSection:
    title: str
    blocks: tuple[Block, ...]
    whole: bool = False  # on one page, if it fits
    alone: bool = False  # it is handed over without the rest, so nothing shares its page


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    mark: str  # on every page
    footer: str
    sections: tuple[ReportSection, ...]  # the first has no title


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: code_of(found[0]), text.replace("\r\n", "\n")).replace("\t", "    ")


def code_of(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def as_data(part: Any, spell: Callable[[str], str] = printable) -> Any:
    """Plain lists and dictionaries for a template, each of which names its `kind`."""
    if isinstance(part, str):
        return spell(part)
    if isinstance(part, tuple):
        return [as_data(item, spell) for item in part]
    if is_dataclass(part):
        named = {field.name: as_data(getattr(part, field.name), spell) for field in fields(part)}
        return {"kind": type(part).__name__.lower(), **named}
    return part
