"""Power spectra and cross-spectra that weight every sample equally, and their sums over third octaves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.sound.excerpt import Excerpt, Run, dot

LEAST_CYCLES = 4  # bandwidth × duration, under which a band is not resolved
_NOMINAL = (1.0, 1.25, 1.6, 2.0, 2.5, 3.15, 4.0, 5.0, 6.3, 8.0)
_FRAME_S, _LONGEST_FRAME = 2.0, 1 << 21


@dataclass(frozen=True, order=True)
class Band:
    """A base-ten third octave of IEC 61260-1."""

    number: int  # 30 at 1 kHz

    @property
    def nominal_hz(self) -> float:
        return round(_NOMINAL[self.number % 10] * math.pow(10, self.number // 10), 2)

    @property
    def centre_hz(self) -> float:
        return math.pow(10, self.number / 10)

    @property
    def edges_hz(self) -> tuple[float, float]:
        return self.centre_hz / 10**0.05, self.centre_hz * 10**0.05

    @property
    def width_hz(self) -> float:
        return self.edges_hz[1] - self.edges_hz[0]


@dataclass(frozen=True)
class LineSpectrum:
    """A one-sided spectrum. `power` is the part of the mean square that each line holds."""

    frequency_hz: Floats
    power: Floats
    quadrature: Floats  # Im of the cross-spectrum with a second signal, positive where that one leads
    resolved_s: float  # the duration that sets the frequency resolution

    def sum_between(self, values: Floats, low_hz: float, high_hz: float) -> float:
        """The sum of `values` (one per line) between two frequencies. A line on an edge counts in part."""
        step_hz = self.frequency_hz[1]
        first, stop = int(low_hz / step_hz), int(high_hz / step_hz) + 2
        centres = self.frequency_hz[first:stop]
        inside = np.minimum(centres + step_hz / 2, high_hz) - np.maximum(centres - step_hz / 2, low_hz)
        return dot(values[first:stop], np.maximum(inside, 0.0) / step_hz)

    def band_power(self, band: Band) -> float:
        return self.sum_between(self.power, *band.edges_hz)

    def leakage(self, band: Band) -> float:
        """An estimate of the most power that leaks across the band's edges because the record is finite."""
        reach_hz = 1 / self.resolved_s
        near = sum(self.sum_between(self.power, edge - reach_hz, edge + reach_hz) for edge in band.edges_hz)
        return 0.1 * near + self.band_power(band) * 2 * reach_hz / (math.pi**2 * band.width_hz)


def band_at(frequency_hz: float) -> Band:
    return Band(round(10 * math.log10(frequency_hz)))


def resolved_bands(lowest_hz: float, highest_hz: float, duration_s: float, passband_hz: float) -> list[Band]:
    """The bands in the range that a record of `duration_s` resolves and that end at or below `top_hz`."""
    bands = map(Band, range(band_at(lowest_hz).number, band_at(highest_hz).number + 1))
    return [b for b in bands if b.width_hz * duration_s >= LEAST_CYCLES and b.edges_hz[1] <= passband_hz]


def spectrum(excerpt: Excerpt, other: Excerpt | None = None) -> LineSpectrum:
    """The power spectrum of `excerpt`, and its cross-spectrum with `other`, which must have the same runs.

    The lines add up to the mean square of the recorded samples, without the lead-in and lead-out.
    """
    longest = max(stop - first for first, stop in excerpt.runs)
    hop = min(1 << math.ceil(math.log2(min(_FRAME_S * excerpt.rate_hz, longest))), _LONGEST_FRAME)
    window = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop))  # its overlapping squares add to 1
    power, quadrature, energy = np.zeros(hop + 1), np.zeros(hop + 1), 0.0
    for run in excerpt.runs:
        energy += sum(dot(values, values) for _, values in excerpt.pieces(run))
        others = _frames(other, run, hop) if other else None
        for frame in _frames(excerpt, run, hop):
            lines = np.fft.rfft(frame * window)
            power += lines.real**2 + lines.imag**2
            if others:
                quadrature += (lines.conj() * np.fft.rfft(next(others) * window)).imag
    power[[0, -1]] /= 2
    scale = energy / excerpt.count / power.sum() if energy else 0.0
    frequency_hz = np.linspace(0.0, excerpt.rate_hz / 2, hop + 1, dtype=np.float64)
    return LineSpectrum(
        frequency_hz, power * scale, quadrature * scale, min(longest, 2 * hop) / excerpt.rate_hz
    )


def _frames(excerpt: Excerpt, run: Run, hop: int) -> Iterator[Floats]:
    """Frames of 2 × `hop` samples that overlap by half. A short run is centred in a frame."""
    lead_in = excerpt.lead_in(run)
    held = np.zeros(max(2 * hop - (run[1] - run[0]) // 2 - len(lead_in), hop))
    recorded = (values for _, values in excerpt.pieces(run))
    for values in chain([lead_in], recorded, [excerpt.lead_out(run), np.zeros(2 * hop - 1)]):
        held = np.append(held, values)
        while len(held) >= 2 * hop:
            yield held[: 2 * hop]
            held = held[hop:]
