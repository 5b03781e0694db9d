"""Finds the gauge whose result lies off the curve that the others make with distance."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from daq_app.analysis.odd_gauge import DistanceLaw, departures_from_the_rest
from daq_app.methods.common.ailments import is_spoiled
from daq_app.methods.common.diagnosis.evidence import MeasuredGauge
from daq_app.units import same_kind, si_factor

SIGMAS = 3.2
LEAST_HEIGHT_FACTOR = 1.4  # healthy gauges in a published trial differed by 1.25
_LIKELIER = 4.0  # in chi-square: by less than this, one gauge is not plainly the odd one
_GUESS_SCATTER = 0.2  # of a peak that the operator expects
BY_EXPECTED_PEAK = DistanceLaw(0.0, 0.0, 0.0, _GUESS_SCATTER)


@dataclass(frozen=True, eq=False)
class Witness:
    """One gauge's result. A gauge that several recorders record is one witness, not several."""

    channels: tuple[MeasuredGauge, ...]
    distance_m: float
    value: float
    share_u: float
    off_expected: float | None  # the logarithm of the peak over the expected one

    @property
    def name(self) -> str:
        return self.channels[0].name


def pressure_gauges(gauges: Sequence[MeasuredGauge]) -> list[MeasuredGauge]:
    """Only these have heights that can be compared. A channel that reads volts has an unknown gain."""
    return [gauge for gauge in gauges if same_kind(gauge.signal.unit, "Pa")]


def witnesses(gauges: Sequence[MeasuredGauge], result: str) -> list[Witness]:
    groups: dict[object, list[MeasuredGauge]] = {}
    for gauge in gauges:
        if is_spoiled(gauge.channel, result):
            continue
        planned = gauge.signal.channel
        key: object = planned.sensor, planned.distance_m
        if not planned.sensor or any(
            one.signal.channel.device == planned.device for one in groups.get(key, ())
        ):
            key = gauge.name
        groups.setdefault(key, []).append(gauge)
    return [_witness(group, result) for group in groups.values()]


def _witness(group: list[MeasuredGauge], result: str) -> Witness:
    def size(gauge: MeasuredGauge) -> float:
        is_height = result in ("best_peak", "impulse")
        in_si = abs(gauge.channel.results[result].value) * (
            si_factor(gauge.signal.unit) if is_height else 1.0
        )
        return in_si / gauge.usual.get(result, 1.0)

    middle = sorted(group, key=size)[len(group) // 2]
    found, expected = middle.channel.results[result], middle.expected_peak
    off = math.log(abs(found.value) / expected) if expected and result == "best_peak" else None
    return Witness(
        tuple(group), middle.distance_m or 0.0, size(middle), (found.u or 0) / abs(found.value), off
    )


def departures(places: list[Witness], law: DistanceLaw) -> list[tuple[float, float]]:
    by_expected = law is BY_EXPECTED_PEAK
    distances, values, shares_u = np.array(
        [
            (1.0, math.exp(one.off_expected or 0), one.share_u)
            if by_expected
            else (one.distance_m or 1.0, one.value, one.share_u)
            for one in places
        ]
    ).T
    sizes, sigmas = departures_from_the_rest(distances, values, shares_u, law)
    return list(zip(sizes.tolist(), sigmas.tolist(), strict=True))


def odd_ones(places: list[Witness], law: DistanceLaw, factor: float) -> list[tuple[Witness, float]]:
    """The gauge that is farthest from the rest, with any that could as well be the one; and their factors."""
    if len(places) < 2:
        return []
    found = list(zip(places, departures(places, law), strict=True))
    size, sigmas = max((departure for _, departure in found), key=lambda departure: abs(departure[1]))
    if abs(sigmas) < SIGMAS or abs(size) < math.log(factor):
        return []
    return [
        (place, math.exp(own)) for place, (own, own_sigmas) in found if own_sigmas**2 > sigmas**2 - _LIKELIER
    ]


def each_odd(
    places: list[Witness],
    law: DistanceLaw,
    factor: float,
    blame: Callable[[list[tuple[Witness, float]]], list[Witness]],
) -> list[Witness]:
    """Hands the odd gauges to `blame` until the rest agree, and returns the rest."""
    while odd := odd_ones(places, law, factor):
        blamed = blame(odd)
        places = [place for place in places if place not in blamed]
    return places
