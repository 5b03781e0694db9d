"""What the diagnosis expects of healthy gauges in air."""

from collections.abc import Sequence
from dataclasses import replace

from daq_app.analysis.front_speed import reflection_factor, side_on_share
from daq_app.analysis.odd_gauge import DistanceLaw
from daq_app.methods.air_blast.prediction import AirPrediction
from daq_app.methods.common.diagnosis.evidence import Expectation, MeasuredGauge
from daq_app.units import convert, same_kind

UNPREDICTED = Expectation(
    # The peak falls as the distance to the power 2.3 near a charge, and 1.3 far from it.
    peaks=DistanceLaw(exponent=-1.7, exponent_spread=0.45, bend_spread=0.2, scatter=0.085),
    impulses=DistanceLaw(exponent=-1.1, exponent_spread=0.45, bend_spread=0.07, scatter=0.09),
    durations=DistanceLaw(exponent=0.35, exponent_spread=0.3, bend_spread=0.15, scatter=0.055),
    duration_result="positive_duration",
    speeds_m_s=(280.0, 8000.0),
    prediction_factor=2.5,  # `expected_peak` is the operator's guess
    flattest_shoulder=0.335,
    tail_limits=(-0.45, 0.1),  # the suction of a weak wave is deep
    tail_spread=0.06,
    echo_level=0.1,
    windows_to_rest=4.5,
    speed_factor=1.6,  # with the air unknown, the distances may be rough too
)
# These laws are of each result over its prediction.
PREDICTED = replace(
    UNPREDICTED,
    peaks=DistanceLaw(exponent=0.0, exponent_spread=0.22, bend_spread=0.08, scatter=0.085),
    impulses=DistanceLaw(exponent=0.0, exponent_spread=0.22, bend_spread=0.07, scatter=0.09),
    durations=DistanceLaw(exponent=0.0, exponent_spread=0.3, bend_spread=0.15, scatter=0.07),
)
PREDICTION_FACTOR = 1.6  # a yield 30 % off, and a healthy gauge 25 % off on top of that
DESCRIBED_SPEED_FACTOR = 1.2


def expectation(gauges: Sequence[MeasuredGauge], prediction: AirPrediction) -> Expectation:
    settings = prediction.settings
    found = PREDICTED if _are_all_predicted(gauges, prediction) else UNPREDICTED
    if settings.mass and not any(gauge.signal.channel.expected_peak for gauge in gauges):
        found = replace(found, prediction_factor=PREDICTION_FACTOR)
    is_described = "temperature_c" in settings.air.model_fields_set
    return replace(found, speed_factor=DESCRIBED_SPEED_FACTOR) if is_described else found


def _are_all_predicted(gauges: Sequence[MeasuredGauge], prediction: AirPrediction) -> bool:
    return bool(prediction.settings.mass) and all(
        prediction.wave(one.name) for one in gauges if one.distance_m
    )


def with_usual_values(gauges: Sequence[MeasuredGauge], prediction: AirPrediction) -> list[MeasuredGauge]:
    """The gauges with what each result is divided by before it is compared with the neighbours'."""
    is_predicted = _are_all_predicted(gauges, prediction)
    return [replace(gauge, usual=_usual(gauge, prediction, is_predicted)) for gauge in gauges]


def _usual(gauge: MeasuredGauge, prediction: AirPrediction, is_predicted: bool) -> dict[str, float]:
    if is_predicted and (wave := prediction.wave(gauge.name)):
        return {
            "best_peak": wave.peak,
            "impulse": wave.impulse,
            "positive_duration": wave.duration_s,
            "decay": wave.decay_s,
        }
    peak = gauge.channel.results.get("best_peak")
    if gauge.signal.channel.orientation != "reflected" or peak is None or not same_kind(peak.unit, "Pa"):
        return {}
    share = side_on_share(abs(convert(peak.value, peak.unit, "Pa")) / prediction.settings.air.pressure_pa)
    # A reflected wave falls more steeply, so its impulse gains less than its peak.
    return {"best_peak": reflection_factor(share), "impulse": 2 * (reflection_factor(share) / 2) ** 0.6}
