"""Measures, in a shot, how far each device's time axis lies from that of the device that triggered."""

import math
from collections.abc import Iterator

import numpy as np

from daq_app.analysis.lag import Lag, TimedSamples, find_lag
from daq_app.check import Check
from daq_app.plan.model import Plan
from daq_app.record import Record, Trace
from daq_app.units import format_si

_SEARCH_S = 0.05  # beyond the alignment's own uncertainty
_LEAST_PROMINENCE = 12.0  # times the noise
_MOST_CHANNELS = 4  # tried on each device
_LINKS = {
    "chassis": "their chassis' clock",
    "backplane": "the backplane",
    "wired": "the trigger's edge",
    "signal": "a shared sensor",
    "host": "the computer's clock",
}


def skew_checks(plan: Plan, record: Record, one_pulse: bool) -> Iterator[Check]:
    """A check for each device but the first. With `one_pulse`, any two inputs may have had the same pulse."""
    assert record.shot is not None
    devices = record.shot.devices
    reference = next((name for name in devices if devices[name].sync == "trigger"), next(iter(devices)))
    base = devices[reference]
    for name, device in devices.items():
        if name == reference:
            continue
        sample_s = 1 / min(device.setup.rate_hz, base.setup.rate_hz)
        allowed_s = 2 * device.alignment_s + sample_s
        link = _LINKS.get(device.sync, device.sync)
        if pulse := _common_pulse(plan, record, (reference, name), one_pulse, _SEARCH_S + allowed_s):
            skew_s, limit_s = pulse[0].lag_s, pulse[0].limit_s
            source = f"the pulse on {pulse[1]} and {pulse[2]}"
        elif device.trigger_s is not None and base.trigger_s is not None:
            skew_s, limit_s, source = device.trigger_s - base.trigger_s, sample_s / 2, "the trigger's edge"
            if device.sync == "wired":
                source += ", on which they are aligned. One pulse on an input of each would test that too"
        else:
            message = (
                f"Its skew against {reference} was not measured, as they saw no pulse or edge in common. "
                f"They are joined by {link}, to ±{format_si(allowed_s, 's', 2)}. "
                "Feed one pulse to an input of each."
            )
            yield Check("warning", name, "skew", message)
            continue
        size = format_si(round(skew_s, 1 - math.floor(math.log10(limit_s))) + 0.0, "s", 3)
        found = f"Its skew against {reference} is {size} ± {format_si(limit_s, 's', 2)}, by {source}."
        if abs(skew_s) <= allowed_s + limit_s:
            yield Check("go", name, "skew", found)
        else:
            fix = f"That is more than {link} explains. Check its `sync`, and that both had one pulse."
            yield Check("warning", name, "skew", f"{found} {fix}")


def _common_pulse(
    plan: Plan, record: Record, devices: tuple[str, str], one_pulse: bool, within_s: float
) -> tuple[Lag, str, str] | None:
    """The second device's lag with the two channels that show it: those of one sensor, else the closest."""
    firsts, seconds = ([trace for trace in record.traces if trace.device == name] for name in devices)
    pairs = [
        (first, second)
        for first in firsts
        for second in seconds
        if (sensor := plan.channels[first.name].sensor) and sensor == plan.channels[second.name].sensor
    ]
    pairs = [pair for pair in pairs if min(map(_prominence, pair)) > _LEAST_PROMINENCE][:_MOST_CHANNELS]
    if one_pulse:
        loud = _loudest(seconds)
        pairs += [(first, second) for first in _loudest(firsts) for second in loud]
    lags = [
        (lag, first.name, second.name)
        for first, second in pairs
        if (lag := find_lag(_timed(first), _timed(second), within_s))
    ]
    return min(lags, key=lambda found: abs(found[0].lag_s), default=None)


def _loudest(traces: list[Trace]) -> list[Trace]:
    prominences = {trace.name: _prominence(trace) for trace in traces}
    loud = [trace for trace in traces if prominences[trace.name] > _LEAST_PROMINENCE]
    return sorted(loud, key=lambda trace: -prominences[trace.name])[:_MOST_CHANNELS]


def _prominence(trace: Trace) -> float:
    """The trace's span as a multiple of the noise at its beginning; 0 if samples are missing."""
    if trace.gaps or trace.input is None:
        return 0.0
    step_codes = trace.input.step_v / abs(trace.scale[1])
    noise = math.hypot(float(np.std(trace.samples[:64])), step_codes)
    return (float(trace.samples.max()) - float(trace.samples.min())) / noise


def _timed(trace: Trace) -> TimedSamples:
    return TimedSamples(trace.samples, trace.rate_hz, trace.start_s)
