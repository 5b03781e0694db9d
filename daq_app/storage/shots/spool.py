"""Spools: temporary storage for a shot's samples that can be recovered after a crash at any moment.

A spool is a folder. `head` is a shot file with no real samples; `windows.json` says which positions
were wanted; `D-C.raw` holds the codes of device D's channel C from the window's first position; and
each line of `spans` names positions that were synced before the line was written.
"""

import json
import os
import re
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from daq_app.plan.model import Plan
from daq_app.record import Record
from daq_app.storage.durable import open_to_change, set_length, sync_folder
from daq_app.storage.shots.reader import read_shot
from daq_app.storage.shots.sample_buffers import SampleBuffer, SampleSpan, SampleWindow, add_span
from daq_app.storage.shots.writer import write_shot
from drivers.device import Codes

SPOOL_SUFFIX = ".spool"
# Part of the file format: a shot stores this sentence, and recovery looks for it. Never reword it.
UNREAD_SPOOL_NOTE = (
    "Some of its samples are still in a spool that could not be read. The next start recovers them."
)
_SPAN_LINE = re.compile(rb"^(\d+) (-?\d+) (-?\d+)\n", re.MULTILINE)
Chunk = tuple[str, int, Codes]  # device, first position, and codes of shape (channels, samples)


@dataclass(frozen=True)
class Spool:
    head: Record
    windows: dict[str, SampleWindow]
    buffers: dict[str, SampleBuffer]  # only of the devices that have samples


def create_spool(folder: Path, head: Record, plan: Plan, windows: dict[str, SampleWindow]) -> None:
    folder.mkdir(parents=True)
    with (folder / "windows.json").open("x", encoding="utf-8") as file:
        json.dump({name: [w.first, w.stop, w.zero] for name, w in windows.items()}, file)
        file.flush()
        os.fsync(file.fileno())
    write_shot(head, plan, folder / "head")
    sync_folder(folder.parent)


def append_chunks(folder: Path, windows: dict[str, SampleWindow], chunks: list[Chunk]) -> None:
    numbers = {name: number for number, name in enumerate(windows)}
    files: dict[str, BinaryIO] = {}
    spans: dict[int, list[SampleSpan]] = {}
    with ExitStack() as stack:
        for device, first, codes in chunks:
            for row, samples in enumerate(codes):
                name = f"{numbers[device]}-{row}.raw"
                if name not in files:
                    path = folder / name
                    files[name] = stack.enter_context(
                        open_to_change(path, "r+b") if path.exists() else path.open("xb")
                    )
                files[name].seek((first - windows[device].first) * codes.itemsize)
                files[name].write(samples.data)
            add_span(spans.setdefault(numbers[device], []), first, first + codes.shape[1])
        for file in files.values():
            file.flush()
            os.fsync(file.fileno())
    with open_to_change(folder / "spans", "ab") as index:
        sync_folder(folder)  # the raw files must be on disk before the lines that refer to them
        index.writelines(b"%d %d %d\n" % (number, *span) for number in spans for span in spans[number])
        index.flush()
        os.fsync(index.fileno())


def extend_to_windows(folder: Path, head: Record, windows: dict[str, SampleWindow]) -> None:
    """Pad the raw files to the window's length, so that a device that stopped early can still be mapped."""
    for number, (device, window) in enumerate(windows.items()):
        width = next(trace for trace in head.traces if trace.device == device).samples.itemsize
        for path in folder.glob(f"{number}-*.raw"):
            with open_to_change(path, "r+b") as file:
                set_length(file, (window.stop - window.first) * width)


def read_spool(folder: Path) -> Spool:
    """Open a spool. Raises OSError, ValueError or InputError if `head` or `windows.json` is incomplete."""
    stored = json.loads((folder / "windows.json").read_text(encoding="utf-8"))
    windows = {name: SampleWindow(*numbers) for name, numbers in stored.items()}
    head = read_shot(folder / "head")
    spans = _read_spans(folder / "spans")
    buffers = {}
    for number, (device, window) in enumerate(windows.items()):
        if number in spans:
            traces = [trace for trace in head.traces if trace.device == device]
            rows = [
                np.memmap(
                    folder / f"{number}-{row}.raw",
                    trace.samples.dtype,
                    "r",
                    shape=(folder / f"{number}-{row}.raw").stat().st_size // trace.samples.itemsize,
                ).view(np.ndarray)
                for row, trace in enumerate(traces)
            ]
            length = min(map(len, rows))
            buffers[device] = SampleBuffer(window.first, [row[:length] for row in rows], spans[number])
    return Spool(head, windows, buffers)


def _read_spans(path: Path) -> dict[int, list[SampleSpan]]:
    spans: dict[int, list[SampleSpan]] = {}
    for line in _SPAN_LINE.findall(path.read_bytes() if path.exists() else b""):  # skips incomplete lines
        number, first, stop = map(int, line)
        add_span(spans.setdefault(number, []), first, stop)
    return spans
