"""Compares a blast's measured peaks with the predicted ones."""

import math
from dataclasses import dataclass

from daq_app.methods.common.charge import Charge
from daq_app.methods.common.terms import coverage_of
from daq_app.plan.model import Plan
from daq_app.results import ChannelResults, Flag, Results, Table
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import propagate
from daq_app.units import convert

PEAKS = {"best_peak": "best", "peak": "recorded"}  # as they are shown
SERIES_HEADLINE = ("best_peak", "peak", "predicted_peak", "best_inside", "best_overlap", "best_en")


def add_predicted_peak(channel: ChannelResults, predicted: Measurement | str, plan: Plan) -> None:
    """Adds the prediction and the peaks' differences from it, replacing any that a series averaged.

    Text in its place says why there is none.
    """
    pairs = {"best_difference": "best_peak", "difference": "peak", "corrected_difference": "corrected_peak"}
    for key in ("predicted_peak", *pairs):
        channel.results.pop(key, None)
    if isinstance(predicted, str):
        channel.absent["predicted_peak"] = predicted
        return
    channel.results["predicted_peak"] = predicted
    for key, name in pairs.items():
        if (peak := channel.results.get(name)) and peak.lower_bound:
            channel.results[key] = Measurement(
                100 * (abs(peak.value) / predicted.value - 1), "%", lower_bound=True
            )
        elif peak and name != "best_peak" and peak == channel.results.get("best_peak"):
            channel.results[key] = channel.results["best_difference"]
        elif peak:
            channel.results[key] = per_cent_above(peak, predicted, plan)


def per_cent_above(peak: Measurement, reference: Measurement, plan: Plan) -> Measurement:
    """How far `peak` lies above `reference`, in per cent. It has an interval only if `peak` has one.

    Magnitudes are compared, since a gauge may be wired either way round.
    """
    factor = convert(1.0, peak.unit, reference.unit) * (1 if peak.value * reference.value > 0 else -1)
    ratio = propagate(
        lambda measured, reference: 100 * (factor * measured / reference - 1),
        {"measured": peak, "reference": reference},
        "%",
        coverage_of(plan),
    )
    return Measurement(ratio.value, "%") if peak.u is None else ratio


@dataclass(frozen=True)
class Agreement:
    inside: bool  # the prediction lies within the mean ± U
    overlap: bool  # the two intervals meet
    en: float  # the normalised error: the difference over the combined U


def agreement(mean: Measurement, predicted: Measurement) -> Agreement | None:
    """How well the mean's magnitude agrees with the prediction; None if the mean has no interval."""
    if not mean.U:
        return None
    gap, predicted_u = abs(abs(mean.value) - predicted.value), predicted.U or 0.0
    return Agreement(gap <= mean.U, gap <= mean.U + predicted_u, gap / math.hypot(mean.U, predicted_u))


def add_verdicts(results: Results, prediction: Charge) -> None:
    rows: list[tuple[str | Measurement, ...]] = []
    for name, channel in results.channels.items():
        predicted = channel.results.get("predicted_peak")
        for key in (*PEAKS, "corrected_peak"):
            mean = channel.results.get(key)
            found = agreement(mean, predicted) if mean and predicted else None
            if not (found and mean and predicted):
                continue
            prefix = key.removesuffix("peak")
            channel.fields |= {prefix + field: value for field, value in vars(found).items()}
            if key not in PEAKS or (key == "peak" and mean == channel.results["best_peak"]):
                continue
            answers = ("yes" if answer else "no" for answer in (found.inside, found.overlap))
            place = f"{prediction.distance_m(name):g} m"
            rows.append((name, place, PEAKS[key], mean, predicted, *answers, f"{found.en:.2f}"))
        if predicted and predicted.u is None:
            reason = (
                "The plan states no uncertainty of the mass or the distance: the prediction counts as exact."
            )
            channel.flags.append(Flag("prediction-exact", reason, "good"))
    if rows:
        columns = ("channel", "distance", "peak", "mean", "predicted", "inside", "overlap", "En")
        caption = (
            "Inside: the prediction lies within the mean ± U. Overlap: the two intervals meet. "
            "An En above 1 fails the stricter test."
        )
        results.tables.insert(0, Table("Against the prediction", columns, tuple(rows), caption))
