"""Part of a signal above its baseline, corrected for the droop of AC coupling and of time constants."""

import math
from typing import TYPE_CHECKING

import numpy as np

from daq_app.aliases import Floats
from daq_app.plan.scaling import time_constants_s
from daq_app.uncertainty.terms import Term, rectangular

if TYPE_CHECKING:
    from daq_app.signals import Signal

CORNER_LIMIT = 0.2  # of a corner or a time constant, for which a data sheet gives only a typical value


def droop_per_sample(signal: "Signal") -> float:
    """The share of a step that the recorder's input loses in each sample."""
    coupling = signal.trace.input.coupling if signal.trace.input else signal.channel.input_coupling
    if signal.device is None or coupling != "ac":
        return 0.0
    return 2 * math.pi * signal.device.model.ac_corner_hz / signal.rate_hz


def stated_droops(signal: "Signal") -> list[float]:
    """The share of a step that each stated time constant loses in a sample. See `processing.processed`."""
    return [
        1 / (constant_s * signal.rate_hz)
        for constant_s in time_constants_s(signal.sensor, signal.conditioning)
    ]


def droop_terms(signal: "Signal", summed: float, of_coupling: bool = True) -> list[Term]:
    """The doubt in what was put back, which is each droop times `summed`."""
    droops = {
        "AC coupling": droop_per_sample(signal) * of_coupling,
        "time constant": sum(stated_droops(signal)),
    }
    return [rectangular(source, CORNER_LIMIT * droop * summed) for source, droop in droops.items() if droop]


def restored(signal: "Signal", baseline: float, first: int, stop: int) -> Floats:
    """Samples `first` to `stop` above the baseline, with droop corrected. `first` must precede the pulse."""
    return without_droop(signal.values(first, stop) - baseline, droop_per_sample(signal))


def without_droop(values: Floats, droop: float) -> Floats:
    return values + droop * (np.cumsum(values) - values / 2) if droop else values


def area_terms(signal: "Signal", values: Floats, noise: float, baseline_u: float) -> list[Term]:
    """The noise and droop terms of the integral of restored values, in the signal's unit × s."""
    scatter = math.hypot(noise * math.sqrt(len(values)), baseline_u * len(values))
    terms = [Term("noise", scatter / signal.rate_hz, systematic=False)]
    if droop_per_sample(signal) or stated_droops(signal):
        terms += droop_terms(signal, float(np.cumsum(values).sum()) / signal.rate_hz)
    return terms
