"""Weighs all the evidence on the blast gauges of one shot."""

from collections.abc import Callable, Sequence

from daq_app.methods.common.diagnosis.arrivals import judge_arrivals
from daq_app.methods.common.diagnosis.evidence import Expectation, MeasuredGauge
from daq_app.methods.common.diagnosis.expected_wave import add_expected_waves
from daq_app.methods.common.diagnosis.heights import judge_compression, judge_heights
from daq_app.methods.common.diagnosis.shape import judge_shape
from daq_app.methods.common.diagnosis.tails import judge_tails


def diagnose(
    gauges: Sequence[MeasuredGauge],
    expectation: Expectation,
    distance_u: float = 0.0,
    add_speeds: Callable[[Sequence[MeasuredGauge]], bool] = lambda gauges: False,
) -> None:
    """Flags the ailing gauges. `distance_u` is the standard uncertainty of a distance, as a share of it.

    The surest evidence comes first, and a result that it spoils is no witness against another gauge.
    `add_speeds` adds `peak_from_speed` once the arrivals are judged, and says whether it is evidence.
    """
    for gauge in gauges:
        judge_shape(gauge, expectation)
    judge_arrivals(gauges, expectation, distance_u)
    judge_heights(gauges, expectation, add_speeds(gauges))
    judge_tails(gauges, expectation)
    judge_compression(gauges, expectation)
    add_expected_waves(gauges, expectation)
