"""The evidence of a gauge's duration, impulse and tail, against its neighbours'."""

import math
import statistics
from collections.abc import Sequence

from daq_app.analysis.odd_gauge import DistanceLaw
from daq_app.methods.common.ailments import factor_text, report
from daq_app.methods.common.diagnosis.evidence import Expectation, MeasuredGauge
from daq_app.methods.common.diagnosis.neighbours import (
    LEAST_HEIGHT_FACTOR,
    Witness,
    departures,
    each_odd,
    odd_ones,
    pressure_gauges,
    witnesses,
)

LEAST_DURATION_FACTOR = 1.25
_ALIKE = DistanceLaw(0.0, 0.0, 0.0, 0.1)


def judge_tails(gauges: Sequence[MeasuredGauge], expectation: Expectation) -> None:
    """Compares the durations, then the levels just after the wave, then the impulses."""

    def blame(odd: list[tuple[Witness, float]]) -> list[Witness]:
        if len(places) > 2:  # of two that could be the odd one, the ailing one is nearly always the shorter
            odd = [pair for pair in odd if pair[1] < 1] or odd
        for place, factor in odd:
            for gauge in place.channels:
                seen = (
                    f"The wave lasts {factor_text(factor)} as long on {gauge.name} as the other gauges imply."
                )
                if len(odd) == 1:
                    report(gauge.channel, "odd-tail", seen)
                else:
                    report(gauge.channel, "gauges-disagree", seen, spoils=("duration", "impulse"))
        return [place for place, _ in odd]

    result = expectation.duration_result
    places = [place for place in witnesses(gauges, result) if place.distance_m]
    each_odd(places, expectation.durations, LEAST_DURATION_FACTOR, blame)
    _judge_levels(witnesses(gauges, result), expectation)
    _judge_impulses(
        [one for one in witnesses(pressure_gauges(gauges), "impulse") if one.distance_m], expectation
    )


def _judge_impulses(places: list[Witness], expectation: Expectation) -> None:
    """The impulse follows distance more simply than the duration does, so it shows more at the row's ends."""
    odd = odd_ones(places, expectation.impulses, LEAST_HEIGHT_FACTOR) if len(places) > 3 else []
    expected = [place.channels[0].expected_peak for place in places]
    if len(odd) != 1 or (odd[0][1] > 1 and all(expected)):  # a gauge on a wall has more of both
        return
    ((place, factor),) = odd
    for gauge in place.channels:
        seen = f"The impulse on {gauge.name} is {factor_text(factor)} what its neighbours imply."
        report(gauge.channel, "odd-tail", seen)


def _judge_levels(places: list[Witness], expectation: Expectation) -> None:
    tails = [
        (place, tail)
        for place in places
        if (gauge := place.channels[0]).front and (tail := gauge.profile.tail(gauge.clear_until))
    ]
    if len(tails) < 3:
        return
    law = expectation.durations if all(place.distance_m for place in places) else _ALIKE
    lengths = {place.name: size for place, (size, _) in zip(places, departures(places, law), strict=True)}
    for place, tail in tails:
        others = [other.value for own, other in tails if own is not place]
        usual, spread = statistics.median(others), max(others) - min(others)
        beyond = max(min(others) - tail.value, tail.value - max(others)) - 3 * tail.u
        # Suction differs from gauge to gauge. A fault that deepens it also shortens the positive phase.
        # It deepens with distance, so the farthest gauge may well have the deepest.
        is_farthest = place.distance_m == max(one.distance_m for one in places) > 0
        least = 0.25 if is_farthest and tail.value < usual else 0.1
        if (
            place.channels[0].suction(2)
            and lengths[place.name] * math.copysign(1, tail.value - usual) < least
        ):
            continue
        if beyond > max(expectation.tail_spread, 1.5 * spread, 0.8 * max(map(abs, others))):
            seen = (
                f"Just after the wave, {place.name} is at {100 * tail.value:+.0f} % of its peak, "
                f"and its neighbours at {100 * usual:+.0f} %."
            )
            for gauge in place.channels:
                report(gauge.channel, "odd-tail", seen)
