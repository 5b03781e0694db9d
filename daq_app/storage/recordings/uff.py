"""Universal files: the time responses in data set 58, as text or binary."""

import io
import mmap
import re
from array import array
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq_app.storage.recordings.binary_file import BinaryFile
from daq_app.storage.recordings.headings import Heading
from daq_app.storage.recordings.record_builder import RecordBuilder, TimeAxis, rate_of
from daq_app.storage.recordings.time_axis import TimeStamps, add_stamped_channels
from daq_app.storage.recordings.time_headings import seconds_in
from daq_app.text.decoding import TextFile, decode_8bit

GENERAL, TIME_RESPONSE = 0, 1  # function types
SINGLE, DOUBLE = 2, 4  # real ordinates
TIME = 17  # an axis's data type
LITTLE_ENDIAN, IEEE = 1, 2
HEADER_LINES = 11

_START = re.compile(rb"(?:\xef\xbb\xbf)?\s* {4}-1[ \r]*\n {1,5}\d{2,4}[b \r\n]")
_FUNCTION = re.compile(rb" {4}-1[ \r]*\n {4}58([bB][^\n]*|[ \r]*)\n((?:[^\n]{0,400}\n){11})")
_END = re.compile(rb"\n {4}-1[ \r]*(?:\n|\Z)")
_NUMBER = re.compile(rb"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|nan|inf)", re.IGNORECASE)
_CHUNK_BYTES = 1 << 20


@dataclass(frozen=True)
class _Function:
    """The header of one data set 58, which the format calls a function."""

    heading: Heading
    is_time: bool
    ordinate: int
    count: int
    even: bool
    start: float
    step: float
    unit_s: float

    @property
    def numbers(self) -> int:
        return self.count * ((1 if self.ordinate in (SINGLE, DOUBLE) else 2) + (not self.even))


def is_uff(start: bytes) -> bool:
    return _START.match(start) is not None


def is_uff_text(text: str) -> bool:
    """For a file in UTF-16 or with unusual line ends, whose bytes `is_uff` does not know."""
    return is_uff(text[:256].encode())


def read_uff(file: BinaryFile) -> None:
    # The map serves to search the headers, and is closed again at once.
    with mmap.mmap(file.stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        _read_functions(file, data)


def read_uff_text(builder: RecordBuilder, file: TextFile) -> None:
    data = b"".join(part.encode() for part in file.parts())
    _read_functions(BinaryFile(builder, io.BytesIO(data), "UFF"), data)


def _read_functions(file: BinaryFile, data: bytes | mmap.mmap) -> None:
    builder = file.builder
    offset, others, total = 0, [], 0
    while match := _FUNCTION.search(data, offset):
        lines = decode_8bit(match[2])[0].split("\n")
        builder.note_marks("".join(lines[1:5]))
        try:
            function = _parse_header(lines)
            total += function.count * function.is_time
            builder.check_size(0, total)
            if match[1][:1].lower() == b"b":
                numbers, offset = _read_binary(file, match.end(), match[1], function)
            else:
                numbers, offset = _read_ascii(builder, data, match.end(), function)
        except ValueError as error:
            raise builder.error(
                f"this data set 58 is damaged ({str(error)[:80]}). Export the file again.",
                data[: match.start()].count(b"\n") + 1,
            ) from error
        if function.is_time:
            _add_channel(builder, function, numbers)
        else:
            others.append(function.heading.name)
    if re.match(rb"\s*-1\s+-1\s+58", data[offset : offset + 200]):
        builder.damage = "It is cut short in the header of its last data set."
    builder.leave_out(others, "not a real function of time")


def _parse_header(lines: list[str]) -> _Function:
    kind, form, abscissa, ordinate = lines[5:9]
    label, unit = abscissa[25:46].strip().lower(), abscissa[46:].strip()
    names = (lines[0], kind[31:41], ordinate[25:46])
    type_of_function, type_of_ordinate = int(kind[:5]), int(form[:10])
    in_time = int(abscissa[:10]) == TIME or seconds_in(unit) is not None or label == "time"
    if (count := int(form[10:20])) < 0:
        raise ValueError("it has a negative length")
    return _Function(
        Heading(next(filter(None, map(_field_text, names)), "unnamed"), _field_text(ordinate[46:])),
        (type_of_function == TIME_RESPONSE or (type_of_function == GENERAL and in_time))
        and type_of_ordinate in (SINGLE, DOUBLE),
        type_of_ordinate,
        count,
        int(form[20:30]) == 1,
        float(form[30:43].upper().replace("D", "E")),
        float(form[43:56].upper().replace("D", "E")),
        seconds_in(unit) or 1.0,
    )


def _field_text(field: str) -> str:
    return "" if field.strip().upper() == "NONE" else field.strip()


def _read_binary(file: BinaryFile, start: int, line: bytes, function: _Function) -> tuple[NDArray[Any], int]:
    """Return (the numbers of a binary data set, the offset at which they end)."""
    order, number_format, _, size = (int(word) for word in line[1:].split()[:4])
    if number_format != IEEE:
        raise ValueError("its numbers are not IEEE floats")
    if not function.is_time:
        return np.empty(0), start + max(size, 0)
    mark = "<" if order == LITTLE_ENDIAN else ">"
    value = np.dtype(f"{mark}f{4 if function.ordinate == SINGLE else 8}")
    # The standard keeps an uneven abscissa in single precision; some programs widen it with the ordinate.
    narrow = not function.even and size == function.count * (4 + value.itemsize)
    fields = (
        [("y", value)] if function.even else [("x", np.dtype(f"{mark}f4") if narrow else value), ("y", value)]
    )
    row = np.dtype(fields)
    count = min(function.count, (file.size - start) // row.itemsize)
    end = start + count * row.itemsize
    if count == function.count and not re.match(rb"\s*(?:-1|\Z)", file.read_up_to(end, 100).lstrip(b"\0")):
        raise ValueError("its length differs from its header's")
    if function.even:
        return file.array(start, count, value), end
    rows = file.array(start, count, row)
    return np.column_stack([rows[name].astype(np.float64) for name, _ in fields]).ravel(), end


def _read_ascii(
    builder: RecordBuilder, data: bytes | mmap.mmap, start: int, function: _Function
) -> tuple[NDArray[Any], int]:
    """Return (the numbers of a text data set, the offset at which they end)."""
    closing = _END.search(data, start - 1)
    # Without its closing line it is cut, perhaps inside a number.
    end = closing.start() if closing else data.rfind(b"\n", 0)
    numbers = array("d")
    while function.is_time and start < end:
        stop = data.find(b"\n", min(start + _CHUNK_BYTES, end), end + 1)
        chunk = data[start:stop].replace(b"D", b"E").replace(b"d", b"e")
        # Fields of a fixed width may touch.
        if _NUMBER.sub(b"", chunk).strip():
            raise ValueError("there is text among its numbers")
        numbers.extend(map(float, _NUMBER.findall(chunk)))
        builder.report(stop / len(data))
        start = stop + 1
    return np.frombuffer(numbers), max(end, start - 1)


def _add_channel(builder: RecordBuilder, function: _Function, numbers: NDArray[Any]) -> None:
    heading = function.heading
    if len(numbers) < function.numbers:
        builder.damage = f"It is cut short: {heading.name} has fewer than its {function.count:,} samples."
    # Some programs fill the last line with zeros.
    if len(numbers) > function.numbers + 5:
        raise builder.error(f"{heading.name} holds more samples than its header says. Export the file again.")
    numbers = numbers[: function.numbers]
    if function.even:
        axis = TimeAxis(
            builder.rate(rate_of(function.step * function.unit_s)), function.start * function.unit_s
        )
        builder.add(heading.name, heading.unit, numbers, axis)
    else:
        pairs = numbers[: len(numbers) // 2 * 2].reshape(-1, 2)
        add_stamped_channels(
            builder, TimeStamps(pairs[:, 0], function.unit_s), [(heading, pairs[:, 1].copy())]
        )
