"""A pulse's amplitudes and times, each with its budget."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from daq_app.analysis.pulse import Pulse
from daq_app.analysis.pulse_top import local_slope, loss_between_samples, peak_noise, rings_before_front
from daq_app.analysis.waveform import Waveform
from daq_app.methods.common.chain import cable_terms, chain_of, clock_terms, slewing_s
from daq_app.methods.common.channel_flags import is_too_slow
from daq_app.methods.common.restored import droop_terms, stated_droops
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Coverage, Term, rectangular

_GIBBS_OVERSHOOT = 0.09
_MOST_DELAY = 0.8  # of a low-pass of up to eight poles, in periods of its corner
_BLUR_SAMPLES = 1.5  # by which a blurred front lengthens the decay that the width suggests
_DECAY_BEFORE_PEAK_SAMPLES = 1.2  # how long after an instant front its highest sample may come
_NO_FRONT = "The record does not hold the whole front."
_NO_RETURN = "The pulse does not fall to half its peak within the record."


class Absent(Exception):
    """A result cannot be measured. The message says why."""


class PulseResults:
    """Measures one pulse. Each method that is named after a result returns it, or raises `Absent`."""

    def __init__(
        self,
        signal: Signal,
        wave: Waveform,
        pulse: Pulse,
        coverage: Coverage,
        why_bound: str,
        impulse_window_s: tuple[float, float] | None,
        bandwidth: Sequence[Term] | None,
    ) -> None:
        self._signal, self._wave, self._pulse, self._coverage = signal, wave, pulse, coverage
        self._why_bound, self._impulse_window_s = why_bound, impulse_window_s
        chain = chain_of(signal)
        self._chain, self._is_known = replace(chain, step=wave.step), chain.is_known
        self._sample_s = 1 / signal.rate_hz
        self._too_slow = is_too_slow(signal, pulse)
        self._peak_noise = peak_noise(wave, pulse)
        self._bandwidth = (
            self._bandwidth_terms() + self._conditioning_terms() if bandwidth is None else list(bandwidth)
        )
        self._peak_terms = [
            *self._chain.amplitude_terms(pulse.height),
            *self._noise_terms(),
            *self._bandwidth,
            *droop_terms(signal, pulse.height * (pulse.rise_samples or 0.0) / 1.2, of_coupling=False),
        ]

    def peak(self) -> Measurement:
        return self._amplitude(self._pulse.height, self._signal.unit, self._peak_terms)

    def peak_time(self) -> Measurement:
        if self._why_bound:
            raise Absent(self._why_bound)
        # A lopsided top may lie anywhere between the highest sample's neighbours. A level trigger
        # can put it in the same place in every shot, so scatter need not show this.
        terms = [rectangular("sampling", self._sample_s), *self._blur_terms(1.0)]
        first_s, last_s = self._signal.channel.window_s or (-math.inf, math.inf)
        # The peak is the highest sample in the window, so a top that goes on beyond it does not count.
        if spread_s := min(self._peak_noise.spread * self._sample_s, 0.4 * (last_s - first_s)):
            terms.append(rectangular("noise", spread_s, False))
        return self._instant(self._pulse.peak_index, terms)

    def arrival(self) -> Measurement:
        front = _required(self._pulse.front50, _NO_FRONT)
        terms = self._crossing_terms((front, 0.5)) + self._blur_terms(0.5)
        terms += cable_terms(self._signal, self._pulse)
        if self._why_bound:  # half of the true peak comes later on the front
            terms.append(rectangular("clipping", (self._pulse.peak_index - front) * self._sample_s))
        return self._instant(front, terms)

    def rise_time(self) -> Measurement:
        first, last = _required(self._pulse.front10, _NO_FRONT), _required(self._pulse.front90, _NO_FRONT)
        if self._why_bound:
            raise Absent(self._why_bound)
        terms = self._crossing_terms((first, 0.1), (last, 0.9)) + self._blur_terms(last - first)
        return self._interval(last - first, terms)

    def width(self) -> Measurement:
        first, last = _required(self._pulse.front50, _NO_FRONT), _required(self._pulse.back50, _NO_RETURN)
        if self._why_bound:
            raise Absent(self._why_bound)
        terms = self._crossing_terms((first, 0.5), (last, 0.5))
        terms += cable_terms(self._signal, self._pulse)
        if stated_droops(self._signal):
            moved_s = (
                self._pulse.height
                * (last - first)
                / local_slope(self._wave, self._pulse, last)
                * self._sample_s
            )
            terms += droop_terms(self._signal, abs(moved_s), of_coupling=False)
        return self._interval(last - first, terms)

    def slope(self) -> Measurement:
        start = _required(self._pulse.start, _NO_FRONT)
        if self._why_bound:
            raise Absent(self._why_bound)
        samples = self._pulse.peak_index - start
        slope = self._pulse.height / (samples * self._sample_s)
        toe = (_required(self._pulse.front10, _NO_FRONT) - start) / 2
        after_front = self._pulse.peak_index - _required(self._pulse.front90, _NO_FRONT)
        doubt = math.hypot(1.0, 1.0, toe, min(2 * self._peak_noise.spread, after_front))
        terms = [term.times(slope / self._pulse.height) for term in self._peak_terms]
        terms.append(rectangular("sampling", slope * doubt / max(samples - doubt, samples / 4), False))
        return self._amplitude(slope, f"{self._unit_as_factor()}/s", terms, self._too_slow)

    def impulse(self) -> Measurement:
        pulse, (first, last) = self._pulse, self.impulse_span()
        area = self._wave.area(first, last, pulse.baseline) * self._sample_s
        if not math.isfinite(area):
            raise Absent("Samples are missing within the pulse.")
        samples = last - first
        noise = math.hypot(pulse.noise * math.sqrt(samples), pulse.zero.u * samples)
        terms = [term.times(area / pulse.height) for term in self._chain.gain_terms(pulse.height)]
        terms.append(Term("noise", noise * self._sample_s, systematic=False))
        if pulse.zero.drift:
            terms.append(Term("drift", pulse.zero.drift * samples * self._sample_s, systematic=False))
        terms += droop_terms(self._signal, area * samples / 2, of_coupling=False)
        terms += cable_terms(self._signal, pulse, pulse.height)
        if self._impulse_window_s is None:  # a tail ends in the noise before it has truly ended
            tail = 3 * pulse.noise + self._wave.step / 2 + 0.001 * abs(pulse.height)
            terms.append(rectangular("window", area * tail / abs(pulse.height)))
        if self._too_slow:  # a filter keeps the area but spreads some past the start; raw samples miss some
            missed = 0.1 if self._is_filtered() else 0.5
        else:  # trapezoids cut the corners
            missed = 0.25 / (pulse.rise_samples or math.inf)
        terms.append(rectangular("sampling", missed * pulse.height * self._sample_s, False))
        return self._amplitude(area, f"{self._unit_as_factor()}·s", terms)

    def impulse_span(self) -> tuple[float, float]:
        """The fractional sample indices at which the impulse's integral starts and ends."""
        if self._impulse_window_s is None:
            first = _required(self._pulse.start, _NO_FRONT)
            return first, _required(
                self._pulse.end, "The pulse does not return to the baseline within the record."
            )
        signal = self._signal
        first, last = ((time_s - signal.trace.start_s) * signal.rate_hz for time_s in self._impulse_window_s)
        if not -1e-6 <= first < last <= len(signal) - 1 + 1e-6:
            raise Absent("The record does not hold the whole window of the impulse.")
        return max(first, 0), min(last, len(signal) - 1)

    def _unit_as_factor(self) -> str:
        return self._signal.unit or "1"

    def _amplitude(self, value: float, unit: str, terms: list[Term], bound: bool = False) -> Measurement:
        unit = unit.removeprefix("1·")
        if bound or self._why_bound:
            return Measurement(value, unit, lower_bound=True)
        return measure(value, unit, terms if self._is_known else (), self._coverage)

    def _instant(self, index: float, terms: list[Term]) -> Measurement:
        signal, time_s = self._signal, self._signal.time_s(index)
        if signal.alignment_s:
            shared = f"alignment:{signal.trace.device}"
            terms = [*terms, Term("alignment", signal.alignment_s, systematic=False, shared=shared)]
        if corner_hz := signal.conditioning.low_pass_hz:  # low-passes that are alike delay alike
            terms = [
                *terms,
                rectangular("low-pass delay", _MOST_DELAY / corner_hz, shared=f"delay:{corner_hz:.6g}"),
            ]
        return measure(time_s, "s", terms + clock_terms(signal, time_s), self._coverage)

    def _interval(self, samples: float, terms: list[Term]) -> Measurement:
        time_s = samples * self._sample_s
        return measure(time_s, "s", terms + clock_terms(self._signal, time_s), self._coverage)

    def _noise_terms(self) -> list[Term]:
        pulse = self._pulse
        noise = Term(
            "noise", math.hypot(pulse.noise, pulse.zero.u), max(pulse.zero.count - 1, 1), systematic=False
        )
        # The highest of many noisy samples reads high in every shot, so no series averages this away.
        bias = rectangular("noise bias", math.copysign(self._peak_noise.bias, pulse.height))
        drift = Term("drift", pulse.zero.drift, systematic=False)
        return [noise, *(term for term in (bias, drift) if term.u)]

    def _bandwidth_terms(self) -> list[Term]:
        pulse = self._pulse
        if not self._too_slow:
            loss = loss_between_samples(self._wave, pulse)
            return [rectangular("bandwidth", loss)] if loss > 0.002 * abs(pulse.height) else []
        decay_samples = max((pulse.width_samples or math.inf) / math.log(2) - _BLUR_SAMPLES, 1.0)
        low = math.expm1(_DECAY_BEFORE_PEAK_SAMPLES / decay_samples)
        high = _GIBBS_OVERSHOOT if self._is_filtered() else 0.0
        return [rectangular("bandwidth", max(low, high) * pulse.height)]

    @cached_property
    def _slew_s(self) -> float:
        return slewing_s(self._signal, self._pulse)

    def _conditioning_terms(self) -> list[Term]:
        """What a stated low-pass and cable may have taken from the peak."""
        pulse, terms = self._pulse, []
        rise_s, width_s = (
            (samples or math.inf) * self._sample_s for samples in (pulse.rise_samples, pulse.width_samples)
        )
        if own_s := self._signal.conditioning.rise_time_s:
            # A front loses some of its decay, or overshoots. A round top only flattens.
            is_front = rise_s < 2 * own_s
            share = (
                max(1.3 * own_s / width_s, _GIBBS_OVERSHOOT + 0.05)
                if is_front
                else (own_s / min(width_s, 2 * rise_s)) ** 2
            )
            terms.append(rectangular("low-pass", share * pulse.height))
        terms.append(rectangular("cable", self._slew_s / width_s * pulse.height))
        return [term for term in terms if abs(term.u) > 1e-4 * abs(pulse.height)]

    def _is_filtered(self) -> bool:
        device = self._signal.device
        if device and (device.model.knows("filter") or device.model.is_delta_sigma):
            return device.model.is_delta_sigma
        return rings_before_front(self._wave, self._pulse)

    def _blur_terms(self, samples: float) -> list[Term]:
        return [rectangular("bandwidth", samples * self._sample_s)] if self._too_slow else []

    def _crossing_terms(self, *crossings: tuple[float, float]) -> list[Term]:
        """The terms in seconds of one crossing or the time between two. Each is (index, peak fraction)."""
        pulse, height = self._pulse, abs(self._pulse.height)
        slopes = [local_slope(self._wave, pulse, index) for index, _ in crossings]
        per_level = math.hypot(*(1 / slope for slope in slopes)) * self._sample_s
        # An error in the peak moves every level with it.
        shifts = [fraction / slope for (_, fraction), slope in zip(crossings, slopes, strict=True)]
        per_peak = abs(shifts[-1] - sum(shifts[:-1])) * self._sample_s
        # Linear interpolation is exact on a slow front, but only a guess on an instant one.
        guess = math.hypot(*(min(1.5 * abs(slope) / height, 0.5) for slope in slopes))
        terms = [
            Term("noise", pulse.noise * math.hypot(per_level, per_peak), systematic=False),
            rectangular("noise bias", self._peak_noise.bias * per_peak),
            rectangular("resolution", self._wave.step / 2 * math.hypot(per_level, per_peak), False),
            rectangular("sampling", guess * self._sample_s, False),
            *(Term("peak", t.u * per_peak, t.dof, t.systematic, shape=t.shape) for t in self._bandwidth),
        ]
        return [term for term in terms if term.u]


def _required(index: float | None, reason: str) -> float:
    if index is None:
        raise Absent(reason)
    return index
