"""The evidence of a gauge's height, against its neighbours', the front's speed and the prediction."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import replace

from daq_app.methods.common.ailments import factor_text, is_spoiled, report
from daq_app.methods.common.diagnosis.evidence import Expectation, MeasuredGauge
from daq_app.methods.common.diagnosis.neighbours import (
    BY_EXPECTED_PEAK,
    LEAST_HEIGHT_FACTOR,
    Witness,
    departures,
    each_odd,
    pressure_gauges,
    witnesses,
)
from daq_app.methods.common.diagnosis.speed import agree_with_speed, judge_against_speed, off_speed_too
from daq_app.plan.mistakes import listed

LEAST_COMPRESSION, COMPRESSION_SIGMAS = 0.12, 2.6


def judge_heights(gauges: Sequence[MeasuredGauge], expectation: Expectation, has_speed: bool = False) -> None:
    """Compares peaks with the neighbours' first, since a charge's yield moves them all alike.

    With `has_speed`, each gauge's `peak_from_speed` is evidence too.
    """
    places = witnesses(pressure_gauges(gauges), "best_peak")
    placed = [place for place in places if place.distance_m]
    law, limit = expectation.peaks, math.log(expectation.prediction_factor)
    if len(placed) < 2:
        placed, law = [place for place in places if place.off_expected is not None], BY_EXPECTED_PEAK
    offs = [place.off_expected for place in placed if place.off_expected is not None]

    def blame(odd: list[tuple[Witness, float]]) -> list[Witness]:
        odd = _off_prediction_too(off_speed_too(odd) if has_speed else odd)
        # Such as a gauge on a wall, whose expected peak allows for the reflection.
        is_foreseen = len(offs) == len(placed) and max(offs) - min(offs) < math.log(LEAST_HEIGHT_FACTOR)
        if not is_foreseen:
            _report_heights(odd, [place for place in placed if place is not odd[0][0]])
        return [place for place, _ in odd]

    agreeing = each_odd(placed, law, LEAST_HEIGHT_FACTOR, blame)
    if has_speed:
        agreeing = judge_against_speed(agreeing, expectation.speed_factor)
    _judge_against_prediction(agreeing, limit, has_speed)
    for place in places:
        if place not in placed:
            _judge_against_prediction([place], limit)


def judge_compression(gauges: Sequence[MeasuredGauge], expectation: Expectation) -> None:
    """A chain that is not linear makes a wave both lower and slower to fall, each too little to show."""
    whole = [gauge for gauge in pressure_gauges(gauges) if not is_spoiled(gauge.channel, "impulse")]
    places = [place for place in witnesses(whole, "best_peak") if place.distance_m]
    decays = [
        replace(
            place, value=front.best_decay / front.signal.rate_hz / place.channels[0].usual.get("decay", 1.0)
        )
        for place in places
        if (front := place.channels[0].front)
    ]
    if len(decays) < max(len(places), 3):
        return
    by_height, by_decay = departures(places, expectation.peaks), departures(decays, expectation.durations)
    found = list(zip(places, by_height, by_decay, strict=True))
    place, (low, low_sigmas), (slow, slow_sigmas) = max(found, key=lambda row: row[2][1] - row[1][1])
    if min(-low, slow) > LEAST_COMPRESSION and (slow_sigmas - low_sigmas) / math.sqrt(2) > COMPRESSION_SIGMAS:
        for gauge in place.channels:
            seen = (
                f"{gauge.name} reads {-100 * math.expm1(low):.0f} % lower than its neighbours imply, "
                f"and falls {100 * math.expm1(slow):.0f} % more slowly."
            )
            report(gauge.channel, "saturated", seen, quality="suspect")


def _judge_against_prediction(agreeing: list[Witness], limit: float, has_speed: bool = False) -> None:
    """Gauges that agree with one another are judged together, by the middle one."""
    offs = [(place, place.off_expected) for place in agreeing if place.off_expected is not None]
    if not offs or abs(statistics.median(off for _, off in offs)) <= limit:
        return
    middle = statistics.median(off for _, off in offs)
    if has_speed and agree_with_speed(agreeing, middle):
        read = f"The gauges read {factor_text(math.exp(middle))} what was expected"
        seen = f"{read}, and the front's speed shows that they are right."
        for gauge in (gauge for place in agreeing for gauge in place.channels):
            report(gauge.channel, "charge-differs", seen)
        return
    together = " The other gauges are off in the same way." if len(offs) > 1 else ""
    for place, off in offs:
        for gauge in place.channels:
            seen = f"{gauge.name} reads {factor_text(math.exp(off))} what was expected.{together}"
            report(gauge.channel, "off-prediction", seen)


def _off_prediction_too(odd: list[tuple[Witness, float]]) -> list[tuple[Witness, float]]:
    """Of gauges that could each be the odd one: the one that the prediction singles out, or else all."""
    if len(odd) < 2 or any(place.off_expected is None for place, _ in odd):
        return odd
    ranked = sorted(odd, key=lambda pair: -(pair[0].off_expected or 0) * math.copysign(1, pair[1] - 1))
    first, second = (abs(place.off_expected or 0) for place, _ in ranked[:2])
    return ranked[:1] if first > second + 0.2 else odd


def _report_heights(odd: list[tuple[Witness, float]], others: list[Witness]) -> None:
    implies = f"{others[0].name} implies" if len(others) == 1 else "its neighbours imply"
    for place, factor in odd:
        for gauge in place.channels:
            if len(odd) == 1:
                report(
                    gauge.channel, "odd-height", f"{gauge.name} reads {factor_text(factor)} what {implies}."
                )
            else:
                names, apart = listed([one.name for one, _ in odd], "and"), max(odd[0][1], 1 / odd[0][1])
                seen = f"The peaks of {names} differ {factor_text(apart)} more than their places explain."
                report(gauge.channel, "gauges-disagree", seen)
