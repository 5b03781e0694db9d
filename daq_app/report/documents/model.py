"""The content of a report, independent of its format. Strings are plain text, except the `svg` fields."""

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
    note: str = ""  # in faint letters, after the text


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone = ""


@dataclass(frozen=True)
class Subheading:
    text: str
    beside: tuple[Cell, ...] = ()


@dataclass(frozen=True)
class Banner:
    word: str
    text: str
    tone: Tone


@dataclass(frozen=True)
class Facts:
    """A list of (name, value) rows with no headings."""

    rows: tuple[tuple[str, Cell], ...]
    large: bool = False
    name_width: float = 160  # in points


@dataclass(frozen=True)
class Grid:
    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]
    widths: tuple[float, ...]  # relative
    caption: str = ""


@dataclass(frozen=True)
class Listing:
    title: str
    lines: tuple[str, ...]
    caption: str = ""


@dataclass(frozen=True)
class Key:
    """One entry of a figure's legend."""

    svg: str
    label: str


@dataclass(frozen=True)
class Figure:
    """A plot. Its title, labels and legend stay outside the SVG, so that they can wrap and use any font."""

    title: str
    x_label: str
    y_label: str
    svg: str
    legend: tuple[Key, ...]
    tone: Tone = ""  # of the title


@dataclass(frozen=True)
class Signatures:
    roles: tuple[str, ...]


@dataclass(frozen=True)
class Columns:
    """Blocks side by side, in one row."""

    blocks: tuple["Block", ...]
    widths: tuple[float, ...]  # relative


@dataclass(frozen=True)
class Panels:
    """Small figures in rows of `count`, with one legend."""

    title: str
    figures: tuple[Figure, ...]
    count: int
    legend: tuple[Key, ...]


Block = Paragraph | Subheading | Banner | Facts | Grid | Listing | Figure | Signatures | Columns | Panels


@dataclass(frozen=True)
class ReportSection:
    title: str
    blocks: tuple[Block, ...]
    alone: bool = False  # on its own page, so that it can be handed out separately


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    mark: str  # on every page
    footer: str
    summary: tuple[Block, ...]  # the first page
    sections: tuple[ReportSection, ...]


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: code_point_text(found[0]), text.replace("\r\n", "\n")).replace(
        "\t", "    "
    )


def code_point_text(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def template_data(part: Any, convert_text: Callable[[str], str] = printable) -> Any:
    """A document, or a part of one, as plain lists and dicts. Each dict's `kind` names its class."""
    if isinstance(part, str):
        return convert_text(part)
    if isinstance(part, tuple):
        return [template_data(item, convert_text) for item in part]
    if is_dataclass(part):
        named = {field.name: template_data(getattr(part, field.name), convert_text) for field in fields(part)}
        return {"kind": type(part).__name__.lower(), **named}
    return part
