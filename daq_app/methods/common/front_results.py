"""The results that the blast methods share: the recorded and the corrected peak, and the impulse."""

import math
from collections.abc import Iterable

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.pulse import NoPulse, Pulse
from daq_app.methods.common.ailments import report
from daq_app.methods.common.best_peak import set_best_peak
from daq_app.methods.common.chain import cable_terms, chain_of, gain_terms
from daq_app.methods.common.channel import described, is_too_slow, measure_channel
from daq_app.methods.common.front import Front
from daq_app.methods.common.front_checks import low_pass_of
from daq_app.methods.common.restored import area_terms, restored
from daq_app.methods.common.terms import coverage_of
from daq_app.plan.model import Plan
from daq_app.results import ChannelResults, Curve, Flag, Mark
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Term, rectangular

MOST_MARKS = 6
_RANDOM_SOURCES = ("fit", "sampling")
# Of the peak, for a rise of one decay time. A lopsided filter or a cable that slews can cost so much.
_ROUNDING_COST = 0.7
_LOW_PASS_COST = 0.45  # likewise, for a stated low-pass whose design is not known
_RINGING_SAMPLES = 16  # a filter spreads a front's area this far ahead of it


def without_front(signal: Signal, plan: Plan, found: Pulse | NoPulse, names: Iterable[str]) -> ChannelResults:
    """The usual results of a channel that shows no front. Any of `names` that it lacks is marked absent."""
    channel = measure_channel(signal, plan, found)
    reason = found.reason if isinstance(found, NoPulse) else "The record does not hold the whole front."
    channel.absent.update({name: reason for name in names if name not in channel.results})
    return channel


def measure_front(front: Front, plan: Plan) -> ChannelResults:
    """The usual channel results and the corrected peak, without the impulse: the method sets its window."""
    signal, pulse, fit = front.signal, front.pulse, front.fit
    channel = measure_channel(
        signal, plan, pulse, bandwidth=_bandwidth_terms(front), is_first=True, may_rest_flat=True
    )
    if front.clipped and not channel.results["peak"].lower_bound:
        _mark_as_clipped(channel, front)
    if front.cleaned and front.cleaned.recorded is not signal:
        recorded = front.cleaned.recorded
        whole = described(recorded, recorded.extremes)
        channel.samples, channel.max, channel.min = whole.samples, whole.max, whole.min
    channel.results.pop("impulse", None)
    channel.absent.pop("impulse", None)
    channel.marks = [mark for mark in channel.marks if mark.label != "impulse"]
    channel.marks += [Mark("reflection", signal.time_s(index)) for index in front.later[:MOST_MARKS]]
    if np.nanmax(np.abs(front.outline.means)) > 1.05 * max(abs(pulse.height), abs(front.height)):
        reason = "The record holds a larger pulse elsewhere. The peak is that of the first front."
        channel.flags.append(Flag("larger-pulse", reason, "good"))
    if fit is None:
        channel.absent["corrected_peak"] = front.withheld
        if signal.device and not signal.device.model.knows("filter") and not front.clipped:
            channel.flags.append(Flag("filter-unknown", front.withheld, "good"))
        return channel
    own = [Term(source, u, systematic=source not in _RANDOM_SOURCES) for source, u in fit.budget.items()]
    slewing = 0.8 * chain_of(signal).slew_s(fit.height) * signal.rate_hz
    if rounding := _ROUNDING_COST * max(front.unexplained_rise, slewing) / front.best_decay * fit.height:
        own.append(
            rectangular("cable" if slewing > front.unexplained_rise / 2 else "rise of the front", rounding)
        )
    if stated := signal.conditioning.rise_time_s * signal.rate_hz:
        own.append(rectangular("low-pass", _LOW_PASS_COST * stated / front.best_decay * fit.height))
    terms = gain_terms(signal, fit.height) + own
    channel.results["corrected_peak"] = amplitude(signal, plan, fit.height, signal.unit, terms)
    set_best_peak(channel)
    channel.flags = [_mended(flag) if flag.code == "too-slow" else flag for flag in channel.flags]
    per_cent = 100 / pulse.height
    channel.results["correction"] = measure(
        (fit.height - pulse.height) * per_cent, "%", [term.times(per_cent) for term in own], coverage_of(plan)
    )
    time_s = signal.time_s(0) + np.append(fit.start, fit.time) / signal.rate_hz
    channel.overlays.append(Curve("fit", time_s, pulse.baseline + np.append(0, fit.curve), "dashed"))
    return channel


def _mark_as_clipped(channel: ChannelResults, front: Front) -> None:
    for name in ("best_peak", "peak", "first_peak", "slope"):
        if found := channel.results.get(name):
            channel.results[name] = Measurement(found.value, found.unit, lower_bound=True)
    seen = f"{front.withheld} The peak is only a lower bound."
    report(channel, "clipped", seen, front.signal.time_s(front.pulse.peak_index))


def _mended(too_slow: Flag) -> Flag:
    return Flag(too_slow.code, f"{too_slow.reason} The fit puts the peak right.", "good")


def _bandwidth_terms(front: Front) -> list[Term] | None:
    """Terms that widen the recorded peak's interval to reach the corrected peak; None without a fit."""
    if front.fit is None:
        return None
    gap = abs(front.fit.height - front.pulse.height)
    if (
        low_pass_of(front.signal.device)
        or front.signal.conditioning.low_pass_hz
        or is_too_slow(front.signal, front.pulse)
    ):
        return [rectangular("bandwidth", gap + 2 * front.fit.u)]
    beyond_noise = gap**2 - (2 * front.pulse.noise) ** 2
    return [rectangular("bandwidth", math.sqrt(beyond_noise))] if beyond_noise > 0 else []


def amplitude(signal: Signal, plan: Plan, value: float, unit: str, terms: list[Term]) -> Measurement:
    """A measurement with these terms, or with no interval if the gain's uncertainty is unknown.

    An interval without the gain's share would be far too narrow.
    """
    return measure(value, unit, terms if chain_of(signal).is_known else (), coverage_of(plan))


def wave_until(front: Front, end: float) -> Floats:
    """The samples above the baseline, with droop corrected, from just before the front to the index `end`.

    `end` is fractional: the last sample is weighted by the share of it that lies before `end`.
    """
    pulse = front.pulse
    lead = _RINGING_SAMPLES + 2 * (pulse.rise_samples or 0)
    last = round(end)
    values = restored(front.signal, pulse.baseline, max(round(front.arrival - lead), 0), last + 1)
    values[-1] *= end - last + 0.5
    return values


def impulse_of(front: Front, plan: Plan, values: Floats, terms: Iterable[Term] = ()) -> Measurement:
    """The impulse of `values` from `wave_until`, in the signal's unit × s, with `terms` in its budget."""
    signal, pulse = front.signal, front.pulse
    area, unit = float(values.sum()) / signal.rate_hz, f"{signal.unit}·s".removeprefix("·")
    if front.clipped:
        return Measurement(area, unit, lower_bound=True)
    # A filter keeps the area. Unfiltered samples may include or miss half a sample of the front.
    doubt = (0.02 if low_pass_of(signal.device) else 0.5) * front.height / signal.rate_hz
    budget = [
        *gain_terms(signal, area, pulse.height),
        *area_terms(signal, values, pulse.noise, pulse.zero.u),
        rectangular("sampling", doubt, systematic=False),
        *cable_terms(signal, pulse, front.height),
        *_hum_terms(front, len(values)),
        *terms,
    ]
    return amplitude(signal, plan, area, unit, budget)


def _hum_terms(front: Front, samples: int) -> list[Term]:
    """What hum or slow noise adds to an area over so many samples, judged from the quiet part before it."""
    outline, (first, stop) = front.outline, front.pulse.quiet
    quiet = outline.means[outline.position(first) : outline.position(stop)]
    length = max(min(samples // outline.block, len(quiet) // 4), 1)
    means = quiet[len(quiet) % length :].reshape(-1, length).mean(axis=1)
    if len(means) < 4 or not np.isfinite(means).all():
        return []
    spread, white = float(np.sqrt(np.mean(means**2))), outline.noise / math.sqrt(length)
    # A short quiet part shows only some of the swing.
    level = spread * max(samples / outline.block / length, 1.0) ** 0.25
    return (
        [Term("hum", level * samples / front.signal.rate_hz, systematic=False)] if spread > 3 * white else []
    )
