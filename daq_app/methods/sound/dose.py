"""The noise dose, in per cent of the daily allowance."""

import math

import numpy as np

from daq_app.analysis.sound.decibels import power_ratio
from daq_app.analysis.sound.meter import MeterReading
from daq_app.methods.sound.settings import Dose
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Coverage

EQUAL_ENERGY_DB = 3.0


def steady_dose(rule: Dose, level: Measurement, time_s: float, coverage: Coverage) -> Measurement:
    """The dose in % from an A-weighted level that is constant for `time_s`."""
    counts = rule.threshold_db is None or level.value >= rule.threshold_db
    return _dose(rule, level, time_s if counts else 0.0, coverage)


def metered_dose(
    rule: Dose, laeq: Measurement, metered: MeterReading, duration_s: float, coverage: Coverage
) -> Measurement:
    """The dose in % from a recorded sound.

    The equal-energy rule (3 dB, no threshold) needs only LAeq. Any other depends on how the level varies,
    and uses the slow response.
    """
    time_s = rule.exposure_time_s or duration_s
    if rule.exchange_rate_db != EQUAL_ENERGY_DB or rule.threshold_db is not None:
        slow = metered.history("S") / metered.mean_square
        least = 0.0 if rule.threshold_db is None else power_ratio(rule.threshold_db - laeq.value)
        exponent = 10 * math.log10(2) / rule.exchange_rate_db
        time_s *= float(np.where(slow >= least, slow**exponent, 0.0).mean())
    return _dose(rule, laeq, time_s, coverage)


def _dose(rule: Dose, level: Measurement, time_s: float, coverage: Coverage) -> Measurement:
    doublings = (level.value - rule.criterion_db) / rule.exchange_rate_db
    percent = 100 * time_s / rule.criterion_time_s * math.pow(2, doublings)
    if level.lower_bound:
        return Measurement(percent, "%", lower_bound=True)
    per_db = percent * math.log(2) / rule.exchange_rate_db
    return measure(percent, "%", [term.times(per_db) for term in level.budget], coverage)
