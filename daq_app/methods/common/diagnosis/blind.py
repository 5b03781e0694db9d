"""The evidence of a blind gauge: whatever it shows is interference, which the others have picked up too."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.baseline import sample_to_sample_noise
from daq_app.methods.common.ailments import WHOLE_SHAPE, report
from daq_app.results import ChannelResults
from daq_app.signals import Signal
from daq_app.units import convert, same_kind

QUIET = 0.02  # of a gauge's peak: what a blind gauge may show
_NOISES = 6  # beyond which a blind gauge shows more than noise
COPY_FACTOR = 4  # by which the same interference may be larger on another channel
_EDGE_SAMPLES = 3


@dataclass(frozen=True)
class BlindGauge:
    signal: Signal
    channel: ChannelResults

    @cached_property
    def _shown(self) -> Floats:
        values = self.signal.values()
        return np.nan_to_num(values - (self.channel.baseline or 0.0))

    @cached_property
    def _noise_level(self) -> float:
        own = self.channel.results.get("noise") if "peak" in self.channel.results else None
        noise = own.value if own else sample_to_sample_noise(self._shown[:8192])
        return _NOISES * noise

    def between(self, first_s: float, last_s: float) -> Floats:
        first, stop = self.signal.index(first_s), self.signal.index(last_s) + 1
        return self._shown[max(first - _EDGE_SAMPLES, 0) : stop + _EDGE_SAMPLES]

    def level(self, first_s: float, last_s: float) -> float:
        """The most that it shows in this time, in its own unit; 0 if that is only noise."""
        start_s, end_s = self.signal.time_s(0), self.signal.time_s(len(self.signal))
        level = float(np.abs(self.between(max(first_s, start_s), min(last_s, end_s))).max(initial=0.0))
        return level if level > self._noise_level else 0.0

    @cached_property
    def highest_level(self) -> float:
        return self.level(-math.inf, math.inf)

    def per_unit_of(self, gauge: Signal) -> float | None:
        """Its reading for one unit of the gauge's; None if it says nothing about that kind of gauge."""
        if same_kind(gauge.unit, self.signal.unit):
            return convert(1.0, gauge.unit, self.signal.unit)
        if same_kind(self.signal.unit, "V") and same_kind(gauge.trace.unit, "V"):
            return convert(1.0, gauge.trace.unit, self.signal.unit) / abs(gauge.gain)
        return None

    def shows_too(self, gauge: Signal, span_s: tuple[float, float], height: float) -> bool:
        """Whether it shows, in that time, what may be the same interference as a gauge's pulse."""
        per_unit = self.per_unit_of(gauge)
        return per_unit is not None and COPY_FACTOR * self.level(*span_s) >= per_unit * abs(height)


def judge_blind(blind: BlindGauge, gauges: Mapping[str, tuple[Signal, ChannelResults]]) -> None:
    """Flags the blind gauge if it is not quiet, and each gauge whose wave came while it was not."""
    peaks = {
        name: per_unit * abs(channel.results["peak"].value)
        for name, (signal, channel) in gauges.items()
        if (per_unit := blind.per_unit_of(signal)) and "peak" in channel.results
    }
    level, least = blind.highest_level, min(peaks.values(), default=0.0)
    if level <= QUIET * least:
        return
    share = f", {100 * level / least:.0f} % of the smallest peak" if least else ""
    time = blind.channel.results.get("peak_time") or blind.channel.results.get("arrival")
    seen = f"The blind gauge shows {level:.3g} {blind.signal.unit}".rstrip() + f"{share}."
    report(blind.channel, "not-quiet", seen, time.value if time else None)
    for name, peak in peaks.items():
        _judge_pickup(blind, gauges[name][1], peak)


def _judge_pickup(blind: BlindGauge, channel: ChannelResults, peak: float) -> None:
    arrival, width = channel.results.get("arrival"), channel.results.get("width")
    top = channel.results.get("peak_time")
    if arrival is None:
        return
    width_s = width.value if width else 0.0
    top_s = top.value if top else arrival.value
    spoils: tuple[str, ...] = ()
    span_s = arrival.value, top_s + width_s / 2
    share = blind.level(*span_s) / peak
    if share > QUIET and not _was_set_aside(blind, channel, span_s):
        spoils = (*WHOLE_SHAPE, "arrival") if share * COPY_FACTOR >= 1 else WHOLE_SHAPE
    elif width_s:
        duration = channel.results.get("positive_duration")
        span_s = arrival.value, arrival.value + (duration.value if duration else 5 * width_s)
        share = blind.level(*span_s) / peak
        area = abs(float(blind.between(*span_s).sum())) / blind.signal.rate_hz
        if share > QUIET and area > QUIET * peak * width_s and not _was_set_aside(blind, channel, span_s):
            spoils = ("duration", "impulse")
    if spoils:
        seen = f"During the wave, the blind gauge {blind.signal.name} shows {100 * share:.0f} % of this peak."
        report(channel, "pickup", seen, span_s, spoils)


def _was_set_aside(blind: BlindGauge, channel: ChannelResults, span_s: tuple[float, float]) -> bool:
    """Whether all that the blind gauge shows in this time is a spike that the gauge was cleaned of."""
    level = blind.level(*span_s)
    for flag in channel.flags:
        if (
            flag.code == "interference"
            and flag.at_s
            and span_s[0] <= flag.at_s[1]
            and flag.at_s[0] <= span_s[1]
        ):
            margin_s = flag.at_s[1] - flag.at_s[0] + 2 * _EDGE_SAMPLES / blind.signal.rate_hz
            rest = [(span_s[0], flag.at_s[0] - margin_s), (flag.at_s[1] + margin_s, span_s[1])]
            if all(
                first_s >= last_s or blind.level(first_s, last_s) < level / 10 for first_s, last_s in rest
            ):
                return True
    return False
