"""Opens any file of samples: one of our shot files, or another program's recording."""

from pathlib import Path

from daq_app.aliases import Progress
from daq_app.record import Record
from daq_app.storage.recordings.formats import read_recording
from daq_app.storage.shots.layout import is_shot_file
from daq_app.storage.shots.reader import read_shot
from daq_app.text.decoding import read_bytes


def open_record(
    path: Path | str, rate_hz: float | None = None, verify: bool = True, progress: Progress | None = None
) -> Record:
    """Read a file of any supported format. Raises InputError.

    `rate_hz` is for a file that has no sample rate; `verify` checks a shot file against its checksum.
    `progress` is told how much of another program's file has been read.
    """
    path = Path(path)
    if read_bytes(path, limit_bytes=None, only_first=4) == b"TDSm" and is_shot_file(path):
        return read_shot(path, verify)
    return read_recording(path, rate_hz, progress)
