"""The evidence of a blind gauge, which shows only interference, and of time zero, which no wave precedes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.baseline import sample_to_sample_noise
from daq_app.analysis.disturbance import disturbance_around
from daq_app.methods.common.ailments import WHOLE_SHAPE, ailment_flag, report
from daq_app.methods.common.terms import coverage_of
from daq_app.plan.model import Plan
from daq_app.results import ChannelResults, Flag
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import propagate
from daq_app.units import convert, format_si, same_kind

QUIET = 0.02  # of a gauge's peak: what a blind gauge may show
_NOISES = 6  # beyond which a blind gauge shows more than noise
_COPY_FACTOR = 4  # by which the same interference may be larger on another channel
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

    def level(self, first_s: float = -math.inf, last_s: float = math.inf) -> float:
        """The most that it shows in this time, in its own unit; 0 if that is only noise."""
        start_s, end_s = self.signal.time_s(0), self.signal.time_s(len(self.signal))
        level = float(np.abs(self.between(max(first_s, start_s), min(last_s, end_s))).max(initial=0.0))
        return level if level > self._noise_level else 0.0

    def per_unit_of(self, gauge: Signal) -> float | None:
        """Its reading for one unit of the gauge's; None if it says nothing about that kind of gauge."""
        if same_kind(gauge.unit, self.signal.unit):
            return convert(1.0, gauge.unit, self.signal.unit)
        if same_kind(self.signal.unit, "V") and same_kind(gauge.trace.unit, "V"):
            return convert(1.0, gauge.trace.unit, self.signal.unit) / abs(gauge.gain)
        return None


@dataclass(frozen=True)
class SetAside:
    """A gauge's signal with a straight line in place of what is no wave."""

    signal: Signal
    span_s: tuple[float, float]
    why: str


@dataclass(frozen=True)
class Witnesses:
    blinds: tuple[BlindGauge, ...]
    time_zero: ChannelResults | None
    fastest_m_s: Mapping[str, float]  # by gauge: no wave of its method is faster

    @property
    def zero(self) -> Measurement | None:
        """Time zero, if it can be trusted."""
        is_clear = self.time_zero and self.time_zero.quality == "good"
        return self.time_zero.results.get("first_arrival") if self.time_zero and is_clear else None

    def is_too_early(self, signal: Signal, time: Measurement) -> bool:
        if (zero := self.zero) is None:
            return False
        travel_s = (signal.channel.distance_m or 0.0) / self.fastest_m_s[signal.name]
        doubt_s = 1.5 * math.hypot(time.U or 0.0, zero.U or 0.0) + 1 / signal.rate_hz
        return time.value < zero.value + travel_s - doubt_s

    def copy_on_blind(self, signal: Signal, span_s: tuple[float, float], height: float) -> BlindGauge | None:
        for blind in self.blinds:
            per_unit = blind.per_unit_of(signal)
            if per_unit and _COPY_FACTOR * blind.level(*span_s) >= per_unit * abs(height):
                return blind
        return None


def set_aside(signal: Signal, channel: ChannelResults, witnesses: Witnesses) -> SetAside | None:
    """The signal without a pulse that was taken for the wave and is none, if a real wave is left."""
    for name in ("first_arrival", "arrival"):
        time = channel.results.get(name)
        is_early = time is not None and witnesses.is_too_early(signal, time)
        if (
            time is None
            or channel.baseline is None
            or not (is_early or any(one.level() for one in witnesses.blinds))
        ):
            continue
        noise = channel.results["noise"].value if "noise" in channel.results else 0.0
        values = np.nan_to_num(signal.values() - channel.baseline)
        found = disturbance_around(values, signal.index(time.value), noise)
        if found is None:
            continue
        span_s = signal.time_s(found.first), signal.time_s(found.stop - 1)
        blind = witnesses.copy_on_blind(signal, span_s, found.height)
        if is_early or blind:
            why = (
                f"the blind gauge {blind.signal.name} shows it too" if blind else "no wave can come so early"
            )
            return SetAside(_bridged(signal, found.first, found.stop), span_s, why)
    return None


def _bridged(signal: Signal, first: int, stop: int) -> Signal:
    samples = np.array(signal.trace.samples)
    before, after = samples[max(first - 8, 0) : first], samples[stop : stop + 8]
    line = np.linspace((before if len(before) else after).mean(), after.mean(), stop - first)
    samples[first:stop] = line if samples.dtype.kind == "f" else np.round(line)
    return replace(signal, trace=replace(signal.trace, samples=samples))


def note_set_aside(channel: ChannelResults, aside: SetAside) -> None:
    seen = f"A pulse at {format_si(aside.span_s[0], 's', 3)} was set aside: {aside.why}."
    report(channel, "interference", seen, aside.span_s)


def judge_blind(blind: BlindGauge, gauges: Mapping[str, tuple[Signal, ChannelResults]]) -> None:
    """Flags the blind gauge if it is not quiet, and each gauge whose wave came while it was not."""
    peaks = {
        name: per_unit * abs(channel.results["peak"].value)
        for name, (signal, channel) in gauges.items()
        if (per_unit := blind.per_unit_of(signal)) and "peak" in channel.results
    }
    level, least = blind.level(), min(peaks.values(), default=0.0)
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
        spoils = (*WHOLE_SHAPE, "arrival") if share * _COPY_FACTOR >= 1 else WHOLE_SHAPE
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


def judge_time_zero(
    witnesses: Witnesses, gauges: Mapping[str, tuple[Signal, ChannelResults]]
) -> dict[str, Flag]:
    """Returns a flag for each gauge that a pulse reached too early, unless time zero is what is wrong."""
    zero = witnesses.zero
    times = {name: time for name, (_, one) in gauges.items() if (time := one.results.get("first_arrival"))}
    early = {
        name: time.value for name, time in times.items() if witnesses.is_too_early(gauges[name][0], time)
    }
    if zero is None or witnesses.time_zero is None or not early:
        return {}
    channels, first_s = [gauges[name][1] for name in early], min(early.values())
    # Interference reaches every channel at once. A wave does not.
    is_wave = max(early.values()) - first_s > 4 / min(gauges[name][0].rate_hz for name in early)
    is_sound = all(channel.quality == "good" for channel in channels)
    if is_wave or (len(early) == 1 and (is_sound or len(times) == 1)):
        seen = f"The first gauge's front comes {_lead_text(first_s, zero.value)} its edge."
        report(witnesses.time_zero, "late-time-zero", seen)
        # A fitted front that agrees with its neighbours is a wave. Of any other pulse, that is not known.
        if is_wave or (len(times) > 1 and "corrected_peak" in channels[0].results):
            return {}
    return {
        name: replace(
            ailment_flag("too-early", f"The pulse comes {_lead_text(time_s, zero.value)} time zero."),
            at_s=(time_s, time_s),
        )
        for name, time_s in early.items()
    }


def _lead_text(time_s: float, zero_s: float) -> str:
    lead = format_si(abs(zero_s - time_s), "s", 3)
    return f"{lead} before" if time_s < zero_s else f"only {lead} after"


def add_time_of_arrival(channel: ChannelResults, time_zero: ChannelResults, plan: Plan) -> None:
    arrival, zero = channel.results.get("first_arrival"), time_zero.results.get("first_arrival")
    if zero is None or time_zero.quality != "good":
        channel.absent["time_of_arrival"] = "Time zero is not known: see the time-zero channel."
    elif channel is time_zero:
        channel.results["time_of_arrival"] = Measurement(0.0, "s")
    elif arrival is None:
        channel.absent["time_of_arrival"] = channel.absent.get("first_arrival", "There is no front.")
    else:
        inputs = {"front": arrival, "time_zero": zero}
        channel.results["time_of_arrival"] = propagate(
            lambda front, time_zero: front - time_zero, inputs, "s", coverage_of(plan)
        )
        channel.headline = list(
            dict.fromkeys(
                "time_of_arrival" if key in ("arrival", "first_arrival") else key for key in channel.headline
            )
        )
        channel.flags = [
            replace(flag, spoils=(*flag.spoils, "time_of_arrival"))
            if "first_arrival" in flag.spoils and "time_of_arrival" not in flag.spoils
            else flag
            for flag in channel.flags
        ]
