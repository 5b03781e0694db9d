"""One shot: the time between two fronts, each taken at half of its own height."""

import math
from dataclasses import replace

import numpy as np

from daq_app.analysis.pulse import NoPulse, Pulse
from daq_app.methods.common.channel import locate_pulse, measure_channel, waveform_of
from daq_app.methods.common.method import ShotSignals
from daq_app.methods.common.roles import signal_named
from daq_app.methods.common.terms import coverage_of
from daq_app.methods.velocity.budget import budget_flags, transit_results, unexpected_transit_flags
from daq_app.methods.velocity.settings import VelocitySettings
from daq_app.results import Curve, Flag, Mark, Plot, Results
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement, Term
from daq_app.uncertainty.propagate import propagate
from daq_app.uncertainty.terms import Coverage
from daq_app.units import format_si

_EARLIER_RISE_SHARE = 0.1  # of the timed pulse's height: an earlier rise above this is flagged
_MOST_PLOTTED = 400


def analyze_shot(shot: ShotSignals, settings: VelocitySettings) -> Results:
    start, stop = signal_named(shot, settings.start), signal_named(shot, settings.stop)
    pulses = {signal.name: _first_front(signal, settings.threshold) for signal in (start, stop)}
    results = Results(headline=["timer_error" if settings.calibrating else "velocity", "transit_time"])
    for name, signal in shot.signals.items():
        results.channels[name] = measure_channel(signal, shot.plan, pulses.get(name))
        results.channels[name].headline = ["arrival", "peak", "rise_time"]
    if problem := _no_transit_flag(results, start, stop):
        results.flags.append(problem)
        results.absent = dict.fromkeys(results.headline, problem.reason)
        return results
    coverage = coverage_of(shot.plan)
    first, second = (results.channels[signal.name].results["arrival"] for signal in (start, stop))
    transit_s = second.value - first.value
    recorded = _recorded_terms(first, second, settings, coverage)
    results.results = transit_results(transit_s, recorded, settings, coverage)
    results.flags += budget_flags(settings) + _timing_flags(results, recorded, settings)
    for signal in (start, stop):
        results.flags += _front_flags(results, signal, pulses[signal.name])
        results.channels[signal.name].marks.append(Mark("transit", first.value, until_s=second.value))
    fronts = (_front_curve(signal, pulses[signal.name]) for signal in (start, stop))
    title = "The two fronts, each from its own arrival"
    results.plots.append(Plot(title, "Time [µs]", "Share of the peak [%]", tuple(fronts)))
    return results


def _first_front(signal: Signal, threshold: float) -> Pulse | NoPulse:
    """The first pulse to reach `threshold` of the largest, without a later front that adds to it.

    In a tube the reflected front stands on top of the first one, which must be timed at half its own height.
    """
    pulse = locate_pulse(signal, first_above=threshold)
    if isinstance(pulse, Pulse) and pulse.front50 and (step := _earlier_rise(signal, pulse, threshold)):
        opening_s = signal.channel.window_s[0] if signal.channel.window_s else signal.time_s(0)
        window_s = opening_s, signal.time_s((step + pulse.front50) / 2)
        return locate_pulse(signal, window_s, first_above=threshold)
    return pulse


def _earlier_rise(signal: Signal, pulse: Pulse, share: float) -> int | None:
    """The first sample well before the front that is off the baseline by `share` of the height, or None."""
    if pulse.front50 is None or pulse.front90 is None:
        return None
    level = max(share * abs(pulse.height), 8 * pulse.noise)
    first = signal.index(signal.channel.window_s[0]) if signal.channel.window_s else 0
    stop = int(pulse.front50 - 5 * (pulse.front90 - pulse.front50)) - 8
    if stop <= first:
        return None
    return waveform_of(signal).find(lambda values: np.abs(values - pulse.baseline) > level, first, stop)


def _no_transit_flag(results: Results, start: Signal, stop: Signal) -> Flag | None:
    """The flag that says why there is no transit time; None if there is one."""
    channels = {"start": results.channels[start.name], "stop": results.channels[stop.name]}
    for (role, channel), signal in zip(channels.items(), (start, stop), strict=True):
        if "arrival" not in channel.results:
            hint = " If the front came later, lengthen trigger.post." if role == "stop" else ""
            return Flag(f"no-{role}", f"{signal.name} has no front. {channel.absent['arrival']}{hint}", "bad")
    first, second = (channel.results["arrival"] for channel in channels.values())
    transit_s = second.value - first.value
    if abs(transit_s) <= max(1 / start.rate_hz, 1 / stop.rate_hz, math.hypot(first.U or 0, second.U or 0)):
        reason = (
            f"The fronts on {start.name} and {stop.name} are {format_si(abs(transit_s), 's', 3)} apart, too "
            "close to tell which came first. Look for crosstalk, or for devices that share no clock."
        )
        return Flag("fronts-together", reason, "bad")
    if transit_s < 0:
        reason = (
            f"The front on {stop.name} comes {format_si(-transit_s, 's')} before that on {start.name}. "
            "Swap method.start and method.stop, or set the channel's window past a stray pulse."
        )
        return Flag("stop-before-start", reason, "bad")
    return None


def _recorded_terms(
    start: Measurement, stop: Measurement, settings: VelocitySettings, coverage: Coverage
) -> list[Term]:
    """The transit time's terms from the two arrivals, except those that `method.timing` replaces by name."""
    budget = propagate(lambda start, stop: stop - start, {"start": start, "stop": stop}, "s", coverage).budget
    stated = set() if settings.calibrating else {name.casefold() for name in settings.timing}
    lines: dict[tuple[str, bool], float] = {}
    for term in budget:
        source = term.source.partition(" (")[0]
        if source not in stated and term.u:
            # Two devices may be out of step by the same amount in every shot.
            key = source, term.systematic or source == "alignment"
            lines[key] = math.hypot(lines.get(key, 0.0), term.u)
    return [Term(source, u, systematic=systematic) for (source, systematic), u in lines.items()]


def _timing_flags(results: Results, recorded: list[Term], settings: VelocitySettings) -> list[Flag]:
    flags = []
    transit_s = results.results["transit_time"].value
    alignment_s = next((term.u for term in recorded if term.source == "alignment"), 0.0)
    if alignment_s > 0.001 * transit_s:
        reason = (
            f"The two devices are aligned only to {format_si(alignment_s, 's', 2)}, which is "
            f"{100 * alignment_s / transit_s:.2g} % of the transit time. Put both channels on one device."
        )
        flags.append(Flag("poor-alignment", reason))
    return flags + unexpected_transit_flags(transit_s, settings)


def _front_flags(results: Results, signal: Signal, pulse: Pulse | NoPulse) -> list[Flag]:
    assert isinstance(pulse, Pulse)
    channel, flags = results.channels[signal.name], []
    if channel.results["peak"].lower_bound:
        reason = (
            f"The pulse on {signal.name} is clipped, so its front is timed early. The budget allows for it."
        )
        flags.append(Flag("clipped-front", reason))
    if any(first < pulse.peak_index for first, _ in signal.trace.gaps):
        reason = (
            f"Samples are missing before the front on {signal.name}; an earlier one may have passed unseen."
        )
        flags.append(Flag("lost-samples", reason))
    if (earlier := _earlier_rise(signal, pulse, _EARLIER_RISE_SHARE)) is not None:
        reason = (
            f"On {signal.name} something smaller, at {format_si(signal.time_s(earlier), 's')}, comes before "
            "the front that was timed. To time that, lower method.threshold."
        )
        flags.append(Flag("several-pulses", reason))
    largest = locate_pulse(signal)
    if isinstance(largest, Pulse) and largest.peak_index != pulse.peak_index:
        reason = (
            f"On {signal.name} the first pulse was timed, and a larger one follows at "
            f"{format_si(signal.time_s(largest.peak_index), 's')}. To time that one, raise method.threshold."
        )
        flags.append(Flag("several-pulses", reason))
    return flags


def _front_curve(signal: Signal, pulse: Pulse | NoPulse) -> Curve:
    """The front in % of its peak, against µs from its arrival.

    If the two curves coincide, the transit time does not depend on the level at which the fronts are timed.
    """
    assert isinstance(pulse, Pulse)
    assert pulse.front50 is not None
    reach = max(3 * (pulse.rise_samples or 0), 8)
    first = max(int(pulse.front50 - reach), 0)
    values = signal.values(first, int(pulse.front50 + reach) + 1)
    times_us = (first + np.arange(len(values)) - pulse.front50) / signal.rate_hz * 1e6
    curve = Curve(signal.name, times_us, 100 * (values - pulse.baseline) / pulse.height)
    stride = len(values) // _MOST_PLOTTED + 1
    return replace(curve, x=curve.x[::stride], y=curve.y[::stride])
