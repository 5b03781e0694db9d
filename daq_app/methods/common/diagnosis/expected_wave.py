"""The wave that an ailing gauge should have shown: its nearest sound neighbour's, moved to its own place."""

import math
from collections.abc import Sequence

import numpy as np

from daq_app.analysis.odd_gauge import DistanceLaw
from daq_app.methods.common.ailments import is_spoiled
from daq_app.methods.common.diagnosis.evidence import Expectation, MeasuredGauge
from daq_app.results import Curve
from daq_app.units import convert, same_kind

_POINTS = 200


def add_expected_waves(gauges: Sequence[MeasuredGauge], expectation: Expectation) -> None:
    sound = [one for one in gauges if one.channel.quality == "good" and one.front and one.distance_m]
    for gauge in gauges:
        alike = [one for one in sound if same_kind(one.signal.unit, gauge.signal.unit)]
        if gauge.channel.quality != "good" and gauge.distance_m and alike:
            gauge.channel.expected = _from_neighbours(gauge, alike, expectation)


def _from_neighbours(
    gauge: MeasuredGauge, sound: list[MeasuredGauge], expectation: Expectation
) -> Curve | None:
    nearest = sorted(sound, key=lambda one: abs(_log_ratio(gauge, one)))
    model, front = nearest[0], nearest[0].front
    arrival_s = _arrival_s(gauge, nearest, expectation)
    if front is None or arrival_s is None:
        return None
    height = _factor(gauge, model, "best_peak", expectation.peaks) * convert(
        1.0, model.signal.unit, gauge.signal.unit
    )
    stretch = _factor(gauge, model, expectation.duration_result, expectation.durations)
    outline, stop = front.outline, min(front.start + 1.5 * (model.end - front.start), model.clear_until)
    samples = front.start + (stop - front.start) * np.linspace(0, 1, _POINTS) ** 2
    places = outline.sample(0) + outline.block * np.arange(len(outline.means))
    shares = np.interp(samples, places, outline.means) / abs(front.height)
    is_blurred = samples < front.pulse.peak_index + outline.block + 1
    shares[is_blurred] = np.linspace(1, shares[min(is_blurred.sum(), _POINTS - 1)], is_blurred.sum())
    sign = -1 if gauge.signal.channel.polarity == "negative" else 1
    times_s = arrival_s + stretch * (samples - front.start) / model.signal.rate_hz
    values = (gauge.channel.baseline or 0.0) + sign * height * abs(front.height) * np.append(0, shares)
    return Curve(f"expected from {model.name}", np.append(arrival_s, times_s), values, "dashed")


def _log_ratio(gauge: MeasuredGauge, other: MeasuredGauge) -> float:
    return math.log((gauge.distance_m or 1.0) / (other.distance_m or 1.0))


def _factor(gauge: MeasuredGauge, model: MeasuredGauge, result: str, law: DistanceLaw) -> float:
    usual = gauge.usual.get(result, 1.0) / model.usual.get(result, 1.0)
    return usual * math.exp(law.exponent * _log_ratio(gauge, model))


def _arrival_s(gauge: MeasuredGauge, nearest: list[MeasuredGauge], expectation: Expectation) -> float | None:
    """The gauge's own arrival if it can be trusted, or else one from its neighbours' arrivals."""
    if not is_spoiled(gauge.channel, "first_arrival"):
        return gauge.channel.results["first_arrival"].value
    times_s = {one.distance_m or 0.0: one.signal.time_s(one.front.start) for one in nearest if one.front}
    (near_m, near_s), *others = times_s.items()
    slowest, fastest = expectation.speeds_m_s
    if others:
        slowness = (others[0][1] - near_s) / (others[0][0] - near_m)
    elif fastest < 1.2 * slowest:
        slowness = 2 / (slowest + fastest)
    else:
        return None
    return near_s + slowness * ((gauge.distance_m or 0.0) - near_m)
