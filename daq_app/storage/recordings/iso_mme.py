"""ISO-MME channel files (ISO/TS 13499), as crash and shock laboratories exchange them."""

import re
from itertools import islice

from daq_app.storage.recordings.record_builder import RecordBuilder, TimeAxis, filled_length, rate_of
from daq_app.storage.recordings.rows import RowFormat, lines_from, read_rows
from daq_app.text.cells import SPACES
from daq_app.text.decoding import TextFile
from daq_app.text.numbers import NumberError, is_missing, is_number, parse_number, shorten, style_of

_OWN_KEY = re.compile(
    r"^(?:name of the channel|channel code|time of first sample|test object number|"
    r"(?P<index>data format edition number|instrumentation standard)) *[:\t]",
    re.IGNORECASE | re.MULTILINE,
)
_FIELD = re.compile(r"([^:\t]+)[:\t][\s:]*(.*)")
_LONGEST_HEADER = 1000
_SOUND = ("", "ok", "scaling factor applied", "linearised data", "linearized data")


def is_iso_mme(text: str) -> bool:
    """Whether the text has the standard's keys. A table that only borrows one has more columns."""
    last_line = text[-200:].strip().rpartition("\n")[2].strip()
    keys = list(_OWN_KEY.finditer(text, 0, 8192))
    return any(key["index"] for key in keys) or (bool(keys) and (len(keys) > 2 or is_number(last_line)))


def read_iso_mme(builder: RecordBuilder, file: TextFile) -> None:
    header, start, first_line = _read_header(builder, file.outline)
    name = header.get("name of the channel") or header.get("channel code") or "channel 1"
    style = style_of(file.outline[start : start + 4000].split())
    rows = read_rows(builder, file.parts(start), first_line, RowFormat(SPACES, style, (0,), 1))
    for line in rows.text_lines:
        if line.rows_before < rows.count:
            text = shorten(" ".join(line.cells))
            raise builder.error(f"'{text}' is not a number. Correct it, or write NOVALUE.", line.number)
    step_s, start_s, announced = (
        _number(builder, header, key)
        for key in ("sampling interval", "time of first sample", "number of samples")
    )
    why_none = "it holds no sampling interval"
    if header.get("reference channel", "").lower() == "explicit":
        step_s, why_none = None, "its times are in another channel's file"
    if announced is not None and rows.count < announced:
        builder.damage = f"It is cut short: {rows.count:,} of {announced:,.0f} samples are there."
    elif announced is not None and rows.count > announced:
        builder.remark(f"The header announces {announced:,.0f} samples, but the file holds {rows.count:,}.")
    if (status := header.get("data status", "")).lower() not in _SOUND:
        builder.damage = f"Its laboratory marked it as '{shorten(status)}'."
    axis = TimeAxis(builder.rate(step_s and rate_of(step_s), why_none), start_s or 0.0)
    builder.add(name, header.get("unit", ""), rows.columns[0][: filled_length(rows.columns[0])], axis)


def _read_header(builder: RecordBuilder, text: str) -> tuple[dict[str, str], int, int]:
    """Return (the header's fields, the offset of the first sample, its line)."""
    header: dict[str, str] = {}
    for number, (offset, line) in enumerate(islice(lines_from(text), _LONGEST_HEADER), start=1):
        if line.strip() and (is_number(line.split()[0]) or is_missing(line)):
            return header, offset, number
        builder.note_marks(line)
        if field := _FIELD.fullmatch(line.strip()):
            header[" ".join(field[1].lower().split())] = "" if is_missing(field[2]) else field[2]
    raise builder.error(
        "this ISO-MME file holds no samples. Name a channel's file: they end in .001, .002 and so on, "
        "in the test's folder Channel."
    )


def _number(builder: RecordBuilder, header: dict[str, str], key: str) -> float | None:
    try:
        return parse_number(header[key].removesuffix("s")) if header.get(key) else None
    except NumberError as error:
        raise builder.error(f"the header's {key}: {error}") from error
