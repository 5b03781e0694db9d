"""Groups the shots by level and pulse duration into calibration points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from daq_app.methods.shock_calibration.sensitivity import ShockSensitivity, calibrate, deviation
from daq_app.uncertainty.measurement import Measurement

Blow = Mapping[str, Measurement]
_SAME_POINT_RATIO = 1.2  # levels, or durations, within this ratio belong to the same point


@dataclass(frozen=True)
class ShockPoint:
    """The calibration at one level and one pulse duration."""

    level_m_s2: float
    nominal_duration_s: float | None  # the mean over all the levels that have this duration
    shots: int
    calibration: ShockSensitivity

    def fields(self, reference: float | None) -> dict[str, float | None]:
        sensitivity = self.calibration.sensitivity
        return {
            "level": self.level_m_s2,
            "duration": self.nominal_duration_s,
            "n": self.shots,
            "sensitivity": sensitivity.value,
            "U": sensitivity.U,
            "deviation": deviation(sensitivity, reference).value if reference else None,
        }


def points_of(blows: Sequence[Blow], limits: dict[str, float | None]) -> list[ShockPoint]:
    return [
        ShockPoint(
            _mean(same_level, "level"),
            _mean(same_duration, "duration") or None,
            len(same_level),
            calibrate([blow["sensitivity"] for blow in same_level], limits),
        )
        for same_duration in _clusters(blows, "duration")
        for same_level in _clusters(same_duration, "level")
    ]


def _value(blow: Blow, name: str) -> float:
    return blow[name].value if name in blow else 0.0


def _mean(blows: Sequence[Blow], name: str) -> float:
    return fmean(_value(blow, name) for blow in blows)


def _clusters(blows: Sequence[Blow], name: str) -> list[list[Blow]]:
    clusters: list[list[Blow]] = []
    for blow in sorted(blows, key=lambda blow: _value(blow, name)):
        if clusters and _value(blow, name) <= _SAME_POINT_RATIO * _value(clusters[-1][0], name):
            clusters[-1].append(blow)
        else:
            clusters.append([blow])
    return clusters
