"""The memory and the time that reading another program's large files takes."""

import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from numpy.typing import NDArray

from daq_app.bench.fixtures import DAQ
from daq_app.bench.ratio import Ratio, in_turn, seconds
from daq_app.errors import RunError
from daq_app.storage.records import open_record

_TDMS_BYTES, _CSV_BYTES = 400_000_000, 300_000_000
_CHANNELS = 4
_RATE_HZ = 1e6
_BLOCK_SAMPLES = 1 << 18
_VOLTS_PER_CODE = 10 / 32768
_POLL_S = 0.005


def large_files(scratch: Path) -> Iterator[Ratio]:
    tdms, csv = scratch / "large.tdms", scratch / "large.csv"
    write_scaled_tdms(tdms, _TDMS_BYTES)
    yield _memory_ratio("binary-memory", "a TDMS file of scaled 16-bit codes", tdms, 1.5)
    tdms.unlink()
    write_scope_csv(csv, _CSV_BYTES)
    yield _memory_ratio("text-memory", "a CSV file", csv, 2)
    cpu_s = partial(seconds, clock=time.process_time)
    rounds = in_turn(
        partial(cpu_s, partial(open_record, csv)),
        partial(cpu_s, partial(np.loadtxt, csv, delimiter=",", skiprows=1)),
        3,
    )
    what = "Processor time to read that CSV file and check its time axis"
    yield Ratio("text-time", what, "numpy.loadtxt, which only parses it", "s", *rounds, 1.2)


def _memory_ratio(name: str, kind: str, path: Path, target: float) -> Ratio:
    what = f"Peak memory of daq analyze on {kind}, the program included"
    peak_bytes = peak_memory_bytes([*DAQ, "analyze", str(path), "--json"])
    return Ratio(name, what, "the file's size", "B", [peak_bytes], [path.stat().st_size], target)


def peak_memory_bytes(command: list[str]) -> int:
    """Run a command, and return the most memory that it held."""
    peak_bytes = 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            try:
                # In a virtual environment on Windows, python.exe only starts the real interpreter.
                own = psutil.Process(process.pid)
                peak_bytes = max(peak_bytes, *map(_high_water_bytes, [own, *own.children()]))
            except (psutil.Error, OSError):
                pass  # it has just ended
            time.sleep(_POLL_S)
    if process.returncode or not peak_bytes:
        raise RunError(f"The benchmark's command failed: {' '.join(command)}")
    return peak_bytes


def _high_water_bytes(process: psutil.Process) -> int:
    """The system's own record of the peak, where it keeps one, so that no brief peak is missed."""
    memory = process.memory_info()
    if sys.platform == "linux":
        _, found, rest = Path(f"/proc/{process.pid}/status").read_text().partition("VmHWM:")
        return 1024 * int(rest.split()[0]) if found else 0
    return int(getattr(memory, "peak_wset", memory.rss))


def _code_blocks() -> tuple[NDArray[np.int16], NDArray[np.int16]]:
    """Return (a block of noise on each channel, the same with a pulse in it)."""
    noise = np.random.default_rng(1).normal(0, 20, (_CHANNELS, _BLOCK_SAMPLES))
    since = np.arange(_BLOCK_SAMPLES) - _BLOCK_SAMPLES // 2
    pulse = 20_000 * np.clip(since / 10, 0, 1) * np.exp(-np.abs(since) / 2000)
    return noise.astype(np.int16), (noise + pulse).astype(np.int16)


def write_scaled_tdms(path: Path, size_bytes: int) -> None:
    from nptdms import ChannelObject, RootObject, TdmsWriter

    properties = {
        "wf_increment": 1 / _RATE_HZ,
        "unit_string": "V",
        "NI_Number_Of_Scales": 1,
        "NI_Scale[0]_Scale_Type": "Linear",
        "NI_Scale[0]_Linear_Slope": _VOLTS_PER_CODE,
        "NI_Scale[0]_Linear_Y_Intercept": 0.0,
    }
    quiet, pulse = _code_blocks()
    with TdmsWriter(path) as writer:
        writer.write_segment([RootObject({"simulated": True})])
        for block in range(max(size_bytes // quiet.nbytes, 2)):
            codes = pulse if block == 1 else quiet
            writer.write_segment(
                [ChannelObject("card", f"ai{n}", row, properties) for n, row in enumerate(codes)]
            )


def write_scope_csv(path: Path, size_bytes: int) -> None:
    row = ",%.6f" * _CHANNELS + "\r\n"
    quiet, pulse = (
        "".join("%.7f" + row % tuple(volts) for volts in (codes.T * _VOLTS_PER_CODE).tolist())
        for codes in _code_blocks()
    )
    with path.open("w", encoding="ascii", newline="") as file:
        file.write("time (SIMULATED) [s]" + "".join(f",ai{n} [V]" for n in range(_CHANNELS)) + "\r\n")
        block = 0
        while block < 2 or file.tell() < size_bytes:
            times_s = (block * _BLOCK_SAMPLES + np.arange(_BLOCK_SAMPLES)) / _RATE_HZ
            file.write((pulse if block == 1 else quiet) % tuple(times_s.tolist()))
            block += 1
