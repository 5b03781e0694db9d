"""Universal file, data set 58b: a time response in double precision for each channel."""

from pathlib import Path

from daq_app.storage.exports.selection import SelectedChannel, Selection
from daq_app.storage.recordings.uff import DOUBLE, HEADER_LINES, IEEE, LITTLE_ENDIAN, TIME, TIME_RESPONSE

_DELIMITER = b"    -1\n"


def write_uff(selection: Selection, path: Path) -> None:
    with path.open("wb") as file:
        for number, channel in enumerate(selection.channels, start=1):
            file.write(_DELIMITER + _header(selection, channel, number).encode())
            file.writelines(
                channel.values(*block).astype("<f8").tobytes()
                for block in selection.blocks_with_progress([channel])
            )
            file.write(_DELIMITER)


def _header(selection: Selection, channel: SelectedChannel, number: int) -> str:
    signal, shot, step_s = channel.signal, selection.record.shot, 1 / channel.signal.rate_hz
    lines = [
        f"{58:6}b{LITTLE_ENDIAN:6}{IEEE:6}{HEADER_LINES:12}{8 * channel.count:12}{0:6}{0:6}{0:12}{0:12}",
        _text(signal.name, 80),
        _text(" ".join(selection.marks), 80),
        _text(f"{shot.triggered_at:%d-%b-%y %H:%M:%S}" if shot else "", 80),
        _text(str(selection.origin["source"]), 80),
        _text(selection.record.damage, 80),
        f"{TIME_RESPONSE:5}{number:10}{0:5}{0:10} {'NONE':10}{number:10}{0:4} {'NONE':10}{0:10}{0:4}",
        f"{DOUBLE:10}{channel.count:10}{1:10}{_number(channel.start_s)}{_number(step_s)}{_number(0)}",
        _axis(TIME, "Time", "s"),
        _axis(0, "", signal.unit),
        _axis(0, "", ""),
        _axis(0, "", ""),
    ]
    return "".join(f"{line}\n" for line in lines)


def _text(text: str, width: int) -> str:
    """Fit text into one header field. Runs of spaces are collapsed, so it cannot look like the delimiter."""
    return " ".join(text.split()).encode()[:width].decode(errors="ignore").strip() or "NONE"


def _axis(kind: int, label: str, unit: str) -> str:
    return f"{kind:10}{0:5}{0:5}{0:5} {_text(label, 20):20} {_text(unit, 20):20}"


def _number(value: float) -> str:
    """Format a number for a 13-character field, with a leading space and as many digits as fit."""
    texts = (f"{value:#.{digits}G}" for digits in range(11, 0, -1))
    return next(text for text in texts if len(text) <= 12).rjust(13)
