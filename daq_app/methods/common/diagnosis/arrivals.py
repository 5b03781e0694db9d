"""The evidence of the order of arrival: a wave reaches the nearer gauge first, at a speed that is known."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

from daq_app.methods.common.ailments import is_spoiled, report
from daq_app.methods.common.diagnosis.evidence import Expectation, MeasuredGauge
from daq_app.units import format_si

DISTANCE_LIMIT = 0.03  # of each gauge's distance, for the tape and for a charge that is no point
_INTERVALS = 1.5

_Pair = tuple[MeasuredGauge, MeasuredGauge]


def judge_arrivals(
    gauges: Sequence[MeasuredGauge], expectation: Expectation, distance_u: float = 0.0
) -> None:
    """Flags the fewest gauges that leave the others in order. `distance_u` is a share of each distance."""
    timed = [gauge for gauge in gauges if gauge.distance_m and has_clear_arrival(gauge)]
    distances = {gauge.name: gauge.distance_m or 0.0 for gauge in timed}
    slack = max(DISTANCE_LIMIT, 3 * distance_u)

    def clashes(among: Sequence[MeasuredGauge], places: Mapping[str, float]) -> list[_Pair]:
        return [pair for pair in combinations(among, 2) if _clash(pair, places, expectation, slack)]

    while found := clashes(timed, distances):
        counts = {gauge.name: sum(gauge is one or gauge is other for one, other in found) for gauge in timed}
        swaps = (pair for pair in found if _is_swapped(pair))
        swap = next(
            (pair for pair in swaps if _swap_mends(pair, clashes(timed, _swapped(distances, pair)))), None
        )
        if swap:
            blamed = _report_swap(swap)
        else:
            blamed = [gauge for gauge in timed if counts[gauge.name] == max(counts.values())]
            # Of two fronts at one instant, the far smaller is the copy.
            copies = [one for pair in found for one in pair if _is_copy(one, pair[pair[0] is one], 0.6)]
            blamed = [gauge for gauge in blamed if any(gauge is copy for copy in copies)] or blamed
            for gauge in blamed:
                _report_time(
                    gauge, [pair[pair[0] is gauge] for pair in found if any(gauge is one for one in pair)]
                )
        timed = [gauge for gauge in timed if all(gauge is not one for one in blamed)]


def has_clear_arrival(gauge: MeasuredGauge) -> bool:
    front = gauge.front
    if front is None or is_spoiled(gauge.channel, "first_arrival"):
        return False
    # Without a fit, what came first may be a precursor and not the wave.
    return bool(front.fit or front.clipped or not is_spoiled(gauge.channel, "best_peak"))


def _arrival_s(gauge: MeasuredGauge) -> float:
    return gauge.channel.results["first_arrival"].value


def _peak_share(gauge: MeasuredGauge, other: MeasuredGauge) -> float:
    """The gauge's peak over the other's, in the units that were recorded."""
    one, two = (abs(each.channel.results["peak"].value / each.signal.gain) for each in (gauge, other))
    return one / two


def _is_copy(gauge: MeasuredGauge, source: MeasuredGauge, most_share: float) -> bool:
    is_together = abs(_arrival_s(gauge) - _arrival_s(source)) <= _doubt_s((gauge, source))
    return is_together and _peak_share(gauge, source) < most_share


def _doubt_s(pair: _Pair) -> float:
    """The limit of the error of the time between two fronts. One device's alignment cancels in it."""
    is_one_device = pair[0].signal.trace.device == pair[1].signal.trace.device
    terms = (term for gauge in pair for term in gauge.channel.results["first_arrival"].budget)
    u = math.hypot(*(term.u for term in terms if not (is_one_device and term.source == "alignment")))
    rises_s = sum(gauge.front.rise / gauge.signal.rate_hz for gauge in pair if gauge.front)
    return 2 * _INTERVALS * u + rises_s


def _clash(pair: _Pair, distances: Mapping[str, float], expectation: Expectation, slack: float) -> bool:
    near, far = sorted(pair, key=lambda gauge: distances[gauge.name])
    apart_m, doubt_m = (
        (distances[far.name] - distances[near.name]),
        slack * math.hypot(*(distances[one.name] for one in pair)),
    )
    slowest, fastest = expectation.speeds_m_s
    least_s = min((apart_m - doubt_m) / fastest, (apart_m - doubt_m) / slowest)
    taken_s = _arrival_s(far) - _arrival_s(near)
    if least_s <= taken_s <= (apart_m + doubt_m) / slowest:
        return False
    return not least_s - _doubt_s(pair) <= taken_s <= (apart_m + doubt_m) / slowest + _doubt_s(pair)


def _is_swapped(pair: _Pair) -> bool:
    near, far = sorted(pair, key=lambda gauge: gauge.distance_m or 0.0)
    return _arrival_s(far) < _arrival_s(near) - _doubt_s(pair)


def _swapped(distances: Mapping[str, float], pair: _Pair) -> dict[str, float]:
    one, other = (gauge.name for gauge in pair)
    return {**distances, one: distances[other], other: distances[one]}


def _swap_mends(pair: _Pair, left: list[_Pair]) -> bool:
    return not any(gauge is one for clash in left for gauge in clash for one in pair)


def _report_swap(pair: _Pair) -> list[MeasuredGauge]:
    near, far = sorted(pair, key=lambda gauge: gauge.distance_m or 0.0)
    lead = format_si(_arrival_s(near) - _arrival_s(far), "s", 3)
    for gauge in pair:
        report(
            gauge.channel,
            "swapped",
            f"The front reaches {far.name} {lead} before {near.name}, which is nearer.",
        )
    return list(pair)


def _report_time(gauge: MeasuredGauge, clashing: list[MeasuredGauge]) -> None:
    other = min(clashing, key=lambda one: abs((one.distance_m or 0) - (gauge.distance_m or 0)))
    for source in clashing:
        if _is_copy(gauge, source, 2):
            report(
                gauge.channel,
                "crosstalk",
                f"The front is on {gauge.name} and {source.name} at the same instant.",
            )
            return
    lag_s, apart_m = _arrival_s(gauge) - _arrival_s(other), (gauge.distance_m or 0) - (other.distance_m or 0)
    lag = f"{format_si(abs(lag_s), 's', 3)} {'after' if lag_s > 0 else 'before'}"
    seen = (
        f"The front reaches {gauge.name} {lag} {other.name}, but it has {abs(apart_m):.3g} m "
        f"{'more' if apart_m > 0 else 'less'} to go. These do not match."
    )
    report(gauge.channel, "travel-time", seen)
