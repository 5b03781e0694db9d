"""Weighs all the evidence on the blast gauges of one shot."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from daq_app.methods.common.diagnosis.arrivals import judge_arrivals
from daq_app.methods.common.diagnosis.evidence import Expectation, MeasuredGauge
from daq_app.methods.common.diagnosis.expected_wave import add_expected_waves
from daq_app.methods.common.diagnosis.heights import judge_compression, judge_heights
from daq_app.methods.common.diagnosis.shape import judge_shape
from daq_app.methods.common.diagnosis.tails import judge_tails
from daq_app.methods.common.roles import reads_pressure
from daq_app.methods.common.second_core import measure_each
from daq_app.signals import Signal


def examine(
    signals: Iterable[Signal], measure: Callable[[Signal], MeasuredGauge], expectation: Expectation
) -> list[MeasuredGauge]:
    """Measures each signal that may be a pressure, and judges its shape. That needs no other gauge."""
    gauges = [signal for signal in signals if reads_pressure(signal.unit)]
    return measure_each(partial(_examine_one, measure, expectation), gauges)


def _examine_one(
    measure: Callable[[Signal], MeasuredGauge], expectation: Expectation, signal: Signal
) -> MeasuredGauge:
    gauge = measure(signal)
    judge_shape(gauge, expectation)
    return gauge


def diagnose(
    gauges: Sequence[MeasuredGauge],
    expectation: Expectation,
    distance_u: float = 0.0,
    add_speeds: Callable[[Sequence[MeasuredGauge]], bool] = lambda gauges: False,
) -> None:
    """Weighs examined gauges against one another. `distance_u` is the uncertainty of a distance, as a share.

    The surest evidence comes first, and a result that it spoils is no witness against another gauge.
    `add_speeds` adds `peak_from_speed` once the arrivals are judged, and says whether it is evidence.
    """
    judge_arrivals(gauges, expectation, distance_u)
    judge_heights(gauges, expectation, add_speeds(gauges))
    judge_tails(gauges, expectation)
    judge_compression(gauges, expectation)
    add_expected_waves(gauges, expectation)
