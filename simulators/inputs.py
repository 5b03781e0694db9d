"""One input of a running twin: what is wired to it, and the codes that it gives."""

from dataclasses import dataclass, replace

import numpy as np

from drivers.device import AnalogEdge, Codes, InputSetup, Teds
from drivers.models import Model
from simulators.converter import Converter, chunks, covered
from simulators.front_end import FrontEnd, Patch
from simulators.scene import Burst

TAP_S = 0.004
TAP_SHARE = 0.1  # of the range


@dataclass(frozen=True)
class Wire:
    """The sensor on an input."""

    channel: str  # its name in the scene
    volts_per_unit: float = 1.0  # per SI unit, into an open circuit
    source_impedance_ohm: float = 0.0
    teds: Teds | None = None


class Input:
    def __init__(
        self, model: Model, setup: InputSetup, rate_hz: float, wire: Wire, converter: Converter
    ) -> None:
        input_ohm = setup.impedance_ohm  # 0 if unknown
        divider = input_ohm / (input_ohm + wire.source_impedance_ohm) if input_ohm else 1.0
        self.front_end = FrontEnd(model, setup, rate_hz, wire.volts_per_unit * divider)
        self.setup = setup
        self.channel = wire.channel
        self.overloaded = False
        self._converter = converter
        # Always replaced, never changed in place, since a reader may be iterating over it.
        self._patches: list[Patch] = []

    def add(self, patches: list[Patch]) -> None:
        self._patches = [*self._patches, *patches]

    def tap(self, position: float) -> None:
        height = TAP_SHARE * self.setup.range_v / abs(self.front_end.gain)
        burst = Burst(0.0, TAP_S, lambda t: height * np.sin(np.pi * t / TAP_S))
        self.add(self.front_end.patches(burst, position))

    def forget_before(self, sample: int) -> None:
        if self._patches:
            self._patches = [patch for patch in self._patches if patch.stop > sample]

    def silence_from(self, sample: int) -> None:
        self._patches = [replace(p, stop=min(p.stop, sample)) for p in self._patches if p.first < sample]

    def fill(self, codes: Codes, first: int) -> None:
        if self._converter.convert(codes, first, self.setup, self._patches):
            self.overloaded = True

    def lively_spans(self, first: int, stop: int, above_code: float) -> list[tuple[int, int]]:
        """Return the (first, stop) spans where |code| may exceed `above_code`, with a quiet margin."""
        if above_code <= self._converter.loudest_quiet_code:
            return [(first, stop)]
        return covered(self._patches, first, stop, margin=16)


class EdgeDetector:
    """The analog trigger: the input must first be beyond the hysteresis, and then cross the level."""

    def __init__(self, edge: AnalogEdge, source: Input, first: int) -> None:
        codes_per_volt = 1 / source.setup.volts_polynomial[1]
        self._source = source
        self._sign = 1 if edge.rising else -1
        self._level = self._sign * edge.level_v * codes_per_volt
        self._priming_level = self._level - edge.hysteresis_v * codes_per_volt
        self._primed = self._priming_level > 0
        self._next = first

    def crossing_before(self, stop: int) -> float | None:
        """Search the new samples up to `stop`. Return the first crossing as a fractional sample, or None."""
        first, self._next = self._next, max(self._next, stop)
        for low, high in chunks(self._source.lively_spans(first, stop, abs(self._level))):
            if (crossing := self._crossing(low - 1, high)) is not None:
                return crossing
        return None

    def _crossing(self, first: int, stop: int) -> float | None:
        codes = np.empty(stop - first, np.int32)
        self._source.fill(codes, first)
        codes *= self._sign
        primed = np.logical_or.accumulate(codes < self._priming_level) | self._primed
        self._primed = bool(primed[-1])
        crossings = np.flatnonzero(primed[:-1] & (codes[:-1] < self._level) & (codes[1:] >= self._level))
        if not len(crossings):
            return None
        before, after = codes[crossings[0] : crossings[0] + 2].tolist()
        return float(first + crossings[0] + (self._level - before) / (after - before))
