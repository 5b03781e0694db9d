"""The similitude law as the measured peaks give it, and its plot."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from daq_app.analysis.static import fit_line
from daq_app.methods.common.distance_plot import against_distance
from daq_app.methods.common.prediction_verdict import PEAKS
from daq_app.methods.common.terms import converted, coverage_of
from daq_app.methods.underwater.prediction import Prediction
from daq_app.results import ChannelResults, Curve, Plot, Results
from daq_app.uncertainty.measurement import Measurement, Term
from daq_app.uncertainty.propagate import measure, propagate
from daq_app.units import same_kind


def _best_peak(channel: ChannelResults) -> Measurement | None:
    """The peak to quote; None if it is unusable for the fit."""
    best = channel.results.get("best_peak")
    return best if best and best.value and not best.lower_bound and same_kind(best.unit, "Pa") else None


def _peaks_by_gauge(results: Results, prediction: Prediction) -> dict[str, Measurement]:
    """Each gauge's peak in MPa, by channel. Of a gauge on several recorders, the least uncertain channel."""
    chosen: dict[object, tuple[str, Measurement]] = {}
    for name, channel in results.channels.items():
        if (peak := _best_peak(channel)) and (distance_m := prediction.distance_m(name)):
            peak = converted(peak, "MPa").times(math.copysign(1, peak.value), "MPa")
            gauge = prediction.plan.channels[name].sensor or name, distance_m
            if gauge not in chosen or (peak.u or math.inf) < (chosen[gauge][1].u or math.inf):
                chosen[gauge] = name, peak
    return dict(chosen.values())


def add_similitude_fit(results: Results, prediction: Prediction) -> None:
    """Adds K and A, from a straight line through log p against log(W^⅓/R), with every budget propagated."""
    from GTC import exp, log

    peaks, mass = _peaks_by_gauge(results, prediction), prediction.mass()
    distances = {name: prediction.distance(name) for name in peaks}
    if mass is None or len({distance.value for distance in distances.values()}) < 2:
        reason = "The fit needs the charge's mass, and peaks at two distances or more."
        results.absent.update(dict.fromkeys("KA", reason))
        return

    def line(**given: Any) -> tuple[Any, Any]:
        x = [log(given["charge"]) / 3 - log(given[f"distance of {name}"]) for name in peaks]
        y = [log(given[f"peak of {name}"]) for name in peaks]
        x_mean, y_mean = sum(x) / len(x), sum(y) / len(y)
        spread = sum((one - x_mean) * (one - x_mean) for one in x)
        slope = sum((one - x_mean) * other for one, other in zip(x, y, strict=True)) / spread
        return exp(y_mean - slope * x_mean), slope

    inputs = {"charge": mass}
    for name in peaks:
        inputs |= {f"peak of {name}": peaks[name], f"distance of {name}": distances[name]}
    coverage = coverage_of(prediction.plan)
    k = propagate(lambda **given: line(**given)[0], inputs, "MPa", coverage)
    a = propagate(lambda **given: line(**given)[1], inputs, "", coverage)
    if len(peaks) > 2:
        scaled = np.log([mass.value ** (1 / 3) / distance.value for distance in distances.values()])
        seen = fit_line(scaled, np.log([peak.value for peak in peaks.values()]))
        k = _with_lack_of_fit(k, seen.offset_u * k.value, seen.dof, prediction)
        a = _with_lack_of_fit(a, seen.slope_u, seen.dof, prediction)
    results.results |= {"K": k, "A": a}


def _with_lack_of_fit(fitted: Measurement, seen_u: float, dof: int, prediction: Prediction) -> Measurement:
    """`fitted`, with a wider interval if the points scatter about the line more than their budgets allow."""
    excess = seen_u**2 - (fitted.u or 0) ** 2
    if excess <= 0:
        return fitted
    terms = [*fitted.budget, Term("lack of fit", math.sqrt(excess), dof, systematic=False, shape="t")]
    return measure(fitted.value, fitted.unit, terms, coverage_of(prediction.plan))


def peak_plot(results: Results, prediction: Prediction) -> list[Plot]:
    labels = {"predicted_peak": "predicted", **PEAKS}
    plots = against_distance("Peak", results, prediction.plan, labels)
    law, mass_kg = results.results, prediction.settings.mass_kg
    if not plots or "K" not in law or not mass_kg:
        return plots
    plot = plots[0]
    places_m = np.concatenate([curve.x for curve in plot.curves])
    x = np.geomspace(places_m.min(), places_m.max(), 50)
    k = converted(law["K"], plot.y_label.partition("[")[2].removesuffix("]")).value
    fitted = Curve("fitted K and A", x, k * (mass_kg ** (1 / 3) / x) ** law["A"].value, "dashed")
    return [replace(plot, curves=(*plot.curves, fitted))]
