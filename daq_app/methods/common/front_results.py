"""The results that the blast methods share: the recorded and the corrected peak, and the impulse."""

import math
from collections.abc import Iterable

import numpy as np

from daq_app.aliases import Floats
from daq_app.analysis.pulse import NoPulse, Pulse
from daq_app.methods.common.chain import chain_of, gain_terms
from daq_app.methods.common.channel import is_too_slow, measure_channel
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
from daq_app.units import format_si, is_unit, same_kind

MOST_MARKS = 6
_RANDOM_SOURCES = ("fit", "sampling")
_RINGING_SAMPLES = 16  # a filter spreads a front's area this far ahead of it


def reads_pressure(unit: str) -> bool:
    """Whether a channel in this unit may be a pressure gauge.

    Volts, bare numbers and unknown units count: a gauge with no sensitivity in the plan still shows a front.
    """
    return not unit or not is_unit(unit) or same_kind(unit, "Pa") or same_kind(unit, "V")


def without_front(signal: Signal, plan: Plan, found: Pulse | NoPulse, names: Iterable[str]) -> ChannelResults:
    """The usual results of a channel that shows no front. Any of `names` that it lacks is marked absent."""
    channel = measure_channel(signal, plan, found)
    reason = found.reason if isinstance(found, NoPulse) else "The record does not hold the whole front."
    channel.absent.update({name: reason for name in names if name not in channel.results})
    return channel


def measure_front(front: Front, plan: Plan) -> ChannelResults:
    """The usual channel results and the corrected peak, without the impulse: the method sets its window."""
    signal, pulse, fit = front.signal, front.pulse, front.fit
    channel = measure_channel(signal, plan, pulse, bandwidth=_bandwidth_terms(front))
    channel.results.pop("impulse", None)
    channel.absent.pop("impulse", None)
    channel.marks = [mark for mark in channel.marks if mark.label != "impulse"]
    channel.marks += [Mark("reflection", signal.time_s(index)) for index in front.later[:MOST_MARKS]]
    if np.nanmax(np.abs(front.outline.means)) > 1.05 * max(abs(pulse.height), abs(front.height)):
        reason = "The record holds a larger pulse elsewhere. The peak is that of the first front."
        channel.flags.append(Flag("larger-pulse", reason, "good"))
    if fit is None:
        channel.absent["corrected_peak"] = front.withheld
        return channel
    own = [Term(source, u, systematic=source not in _RANDOM_SOURCES) for source, u in fit.budget.items()]
    terms = gain_terms(signal, fit.height) + own
    channel.results["corrected_peak"] = amplitude(signal, plan, fit.height, signal.unit, terms)
    per_cent = 100 / pulse.height
    channel.results["correction"] = measure(
        (fit.height - pulse.height) * per_cent, "%", [term.times(per_cent) for term in own], coverage_of(plan)
    )
    time_s = signal.time_s(0) + np.append(fit.start, fit.time) / signal.rate_hz
    channel.overlays.append(Curve("fit", time_s, pulse.baseline + np.append(0, fit.curve), "dashed"))
    return channel


def _bandwidth_terms(front: Front) -> list[Term] | None:
    """Terms that widen the recorded peak's interval to reach the corrected peak; None without a fit."""
    if front.fit is None:
        return None
    gap = abs(front.fit.height - front.pulse.height)
    if low_pass_of(front.signal.device) or is_too_slow(front.signal, front.pulse):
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
        *terms,
    ]
    return amplitude(signal, plan, area, unit, budget)


def reflection_flags(front: Front, end: float, window: str) -> list[Flag]:
    """A flag if a reflection arrives by the sample `end`. `window` names that span in the message."""
    if not front.later or front.later[0] > end:
        return []
    after = format_si((front.later[0] - front.start) / front.signal.rate_hz, "s", 3)
    return [Flag("reflection-in-window", f"A reflection comes {after} after the front, within {window}.")]
