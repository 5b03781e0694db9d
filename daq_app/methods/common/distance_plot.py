"""Plots the blast methods' results against each gauge's distance or scaled distance, with their intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from daq_app.methods.common.charge import ChargeSettings
from daq_app.methods.common.terms import converted
from daq_app.plan.model import Channel, Plan
from daq_app.results import Curve, Plot, Results
from daq_app.uncertainty.measurement import Measurement
from daq_app.units import same_kind

SCALED_DISTANCE_UNIT = "m/kg^⅓"
_SCALED = {"best_peak": "Pa", "impulse": "Pa*s"}  # only a pressure follows the law
_MOST_CURVES = 6  # more groups than this share one


@dataclass(frozen=True)
class GaugeMeans:
    """One gauge's results in one group of like shots."""

    group: str
    name: str
    channel: Channel
    charge: ChargeSettings | None
    results: dict[str, Measurement]

    @property
    def scaled_distance(self) -> float | None:
        return scaled_distance(self.channel, self.charge)

    @property
    def law(self) -> str:
        """What sets its curve apart from the usual one, such as `reflected`; empty if nothing does."""
        words = self.channel.orientation, getattr(self.charge, "burst", "surface")
        return ", ".join(word for word in words if word not in ("side-on", "surface"))


def scaled_distance(channel: Channel, charge: ChargeSettings | None) -> float | None:
    tnt_kg = charge.tnt_kg if charge else None
    return channel.distance_m / tnt_kg ** (1 / 3) if channel.distance_m and tnt_kg else None


def against_distance(title: str, results: Results, plan: Plan, labels: Mapping[str, str]) -> list[Plot]:
    """One plot with a curve for each result in `labels`: a band for a prediction, otherwise points.

    The list is empty if no channel has both a distance and one of these results.
    """
    places = {name: channel.distance_m for name, channel in plan.channels.items() if channel.distance_m}
    found: dict[str, list[tuple[float, Measurement]]] = {}
    for name in sorted(places.keys() & results.channels.keys(), key=lambda name: (places[name], name)):
        for key in labels:
            if (measurement := results.channels[name].results.get(key)) and measurement.value:
                found.setdefault(key, []).append((places[name], measurement))
    if not found:
        return []
    if found.get("peak") == found.get("best_peak"):
        found.pop("peak", None)
    unit = next(iter(found.values()))[0][1].unit
    curves = [
        _curve(labels[key], found[key], unit, key.startswith("predicted")) for key in labels if key in found
    ]
    shown = tuple(curve for curve in curves if len(curve.x))
    return [Plot(f"{title} against distance", "Distance [m]", f"{title} [{unit}]", shown)]


def against_scaled_distance(gauges: Sequence[GaugeMeans]) -> list[Plot]:
    """Peak and impulse with points for each group. By the cube-root law, all lie on one curve."""
    placed = sorted((g for g in gauges if g.scaled_distance), key=lambda gauge: gauge.scaled_distance or 0)
    groups = list(dict.fromkeys(gauge.group for gauge in gauges))
    return [
        *_scaled_plot("Peak", placed, groups, "best_peak", "predicted_peak"),
        *_scaled_plot("Scaled impulse", placed, groups, "impulse", "predicted_impulse"),
    ]


def _scaled_plot(
    title: str, gauges: Sequence[GaugeMeans], groups: list[str], measured: str, predicted: str
) -> list[Plot]:
    is_impulse, is_crowded = measured == "impulse", len(groups) > _MOST_CURVES
    points: dict[tuple[str, bool, str], list[tuple[float, Measurement]]] = {
        (law, label == "predicted", label): []
        for law in sorted({gauge.law for gauge in gauges})
        for label in (*groups, "measured", "predicted")
    }
    for gauge in gauges:
        factor = (
            (gauge.scaled_distance or 1.0) / (gauge.channel.distance_m or 1.0) if is_impulse else 1.0
        )  # 1/W^⅓
        for key, label in ((measured, "measured" if is_crowded else gauge.group), (predicted, "predicted")):
            if (found := gauge.results.get(key)) and found.value and same_kind(found.unit, _SCALED[measured]):
                point = gauge.scaled_distance or 0.0, found.times(factor, found.unit)
                points[gauge.law, label == "predicted", label].append(point)
    unit = next((each[0][1].unit for each in points.values() if each), None)
    if unit is None:
        return []
    curves = tuple(
        _curve(f"{label}, {law}" if law else label, each, unit, joined)
        for (law, joined, label), each in points.items()
        if each
    )
    x_label, y_label = f"Scaled distance [{SCALED_DISTANCE_UNIT}]", f"{title} [{unit}{'/kg^⅓' * is_impulse}]"
    return [Plot(f"{title} against scaled distance", x_label, y_label, curves, log_x=True, log_y=True)]


def _curve(label: str, points: list[tuple[float, Measurement]], unit: str, joined: bool) -> Curve:
    alike = [(place, converted(one, unit)) for place, one in points if same_kind(one.unit, unit)]
    x, y, error = np.array([(place, abs(one.value), one.U or 0.0) for place, one in alike]).reshape(-1, 3).T
    if not joined or len(set(x)) < 2:
        return Curve(label, x, y, "points", error)
    fine = np.geomspace(x[0], x[-1], 50)  # a power law is a straight line between logarithms
    law = np.exp(np.interp(np.log(fine), np.log(x), np.log(y)))
    return Curve(label, fine, law, "line", law * np.interp(fine, x, error / y))
