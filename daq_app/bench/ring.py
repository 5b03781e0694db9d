"""The ring and the trigger alone, unpaced, against pyTrigger."""

from collections.abc import Iterator
from functools import partial
from itertools import count, cycle, islice
from pathlib import Path

import numpy as np

from daq_app.acquisition.rig.build import build_rig
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.streaming.conditions import detectors_for
from daq_app.acquisition.streaming.envelope import bin_extremes
from daq_app.acquisition.streaming.ring import Block
from daq_app.acquisition.streaming.stream_setup import open_streams
from daq_app.bench.armed import BLOCK_SAMPLES, CHANNELS
from daq_app.bench.fixtures import tank_plan
from daq_app.bench.ratio import Floor, Ratio, in_turn, seconds
from daq_app.errors import RunError
from daq_app.plan_files.reader import load_plan
from drivers.device import Read

_BLOCKS = 50  # one second


def ring_and_trigger(scratch: Path) -> Iterator[Ratio]:
    try:
        from pyTrigger import pyTrigger
    except ImportError:
        raise RunError('It needs pyTrigger. In the source folder: pip install ".[bench]"') from None
    rng = np.random.default_rng(0)
    blocks = [rng.integers(-200, 200, (CHANNELS, BLOCK_SAMPLES), np.int16) for _ in range(2)]
    by_rows = [np.ascontiguousarray(block.T) for block in blocks]  # as pyTrigger likes them
    peer = pyTrigger(rows=1_250_000, channels=CHANNELS, trigger_level=957, presamples=62_500)
    with build_rig(load_plan(tank_plan(scratch, "ring")), Source("twins")) as rig:
        (stream,) = open_streams(rig).values()
    channel, position = stream.channels[0], count(0, BLOCK_SAMPLES)
    (detector,) = detectors_for(channel.conditions[0], channel.unit, channel.scale, stream.rate_hz)

    def alone() -> None:
        for block in islice(cycle(blocks), _BLOCKS):
            codes, first = stream.ring.claim(BLOCK_SAMPLES).reshape(block.shape), next(position)
            np.copyto(codes, block)
            stream.ring.commit(Block(first, codes))
            detector.firings(first, codes[0], int(codes[0].min()), int(codes[0].max()))

    def as_armed() -> None:
        for block in islice(cycle(blocks), _BLOCKS):
            room = stream.ring.claim(BLOCK_SAMPLES)
            np.copyto(room, block.ravel())
            read = Read(stream.end, BLOCK_SAMPLES, 0, 0.0)
            stream.accept(read, stream.scan_block(read, room))

    def theirs() -> None:
        for block in islice(cycle(by_rows), _BLOCKS):
            peer.add_data(block)

    def numpy_alone(channels: int) -> None:
        for block in islice(cycle(blocks), _BLOCKS):
            codes = next(slots)
            np.copyto(codes, block)
            bin_extremes(Block(0, codes[:channels]), BLOCK_SAMPLES)

    slots = cycle(np.ones((stream.ring.size_bytes // blocks[0].nbytes, *blocks[0].shape), np.int16))
    baseline = partial(seconds, theirs)
    for name, what, ours, channels, scanned in (
        ("ring", "Ring and trigger alone", alone, 1, "one channel's"),
        (
            "ring-envelope",
            "Ring and trigger with every channel's envelope, as when armed",
            as_armed,
            CHANNELS,
            "every channel's",
        ),
    ):
        rounds = in_turn(partial(seconds, ours), baseline, 5)
        least = in_turn(partial(seconds, partial(numpy_alone, channels)), baseline, 5)
        floor = Floor(f"numpy's copy alone, with {scanned} minimum and maximum", *least)
        what = f"{what}: a second of 4 × 12.5 MS/s"
        yield Ratio(name, what, "pyTrigger", "s", *rounds, 30, "faster", floor=floor)
