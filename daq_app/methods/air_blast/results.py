"""An air-blast test's results, for one shot and for a series."""

from dataclasses import replace
from functools import partial

from daq_app.methods.air_blast.expectation import UNPREDICTED, expectation, with_usual_values
from daq_app.methods.air_blast.gauge import HEADLINE, measure_gauge
from daq_app.methods.air_blast.prediction import AirPrediction
from daq_app.methods.air_blast.settings import FREE_AIR_FACTOR
from daq_app.methods.air_blast.speed import add_peaks_from_speed
from daq_app.methods.common.averaging import average_series
from daq_app.methods.common.channel import measure_channel
from daq_app.methods.common.diagnosis.blast import diagnose, examine
from daq_app.methods.common.distance_plot import against_distance
from daq_app.methods.common.method import Series, ShotSignals
from daq_app.methods.common.prediction_verdict import SERIES_HEADLINE, add_predicted_peak, add_verdicts
from daq_app.methods.common.roles import reads_pressure
from daq_app.results import Flag, Results

_PLOT_TITLES = {"side-on": ("Peak", "Impulse"), "reflected": ("Reflected peak", "Reflected impulse")}
PREDICTED_HEADLINE = ("best_peak", "peak", "predicted_peak", "peak_from_speed", *HEADLINE[2:])


def analyze_shot(shot: ShotSignals) -> Results:
    plan, prediction = shot.plan, AirPrediction(shot.plan)
    measured = examine(shot.signals.values(), partial(measure_gauge, prediction=prediction), UNPREDICTED)
    gauges = with_usual_values(measured, prediction)
    from_speed = partial(add_peaks_from_speed, prediction=prediction)
    diagnose(gauges, expectation(gauges, prediction), prediction.distance_share_u(), from_speed)
    by_name = {gauge.name: gauge.channel for gauge in gauges}
    results = Results(
        channels={name: by_name.get(name) or measure_channel(one, plan) for name, one in shot.signals.items()}
    )
    _add_predictions(results, prediction, list(by_name))
    for channel in by_name.values():
        channel.headline = [
            key
            for key in PREDICTED_HEADLINE
            if key in HEADLINE or (key in channel.results and prediction.settings.mass)
        ]
    differs = [flag for one in by_name.values() for flag in one.flags if flag.code == "charge-differs"]
    results.flags += [Flag(flag.code, flag.reason) for flag in differs[:1]]
    return results


def combine_series(series: Series) -> Results:
    prediction, results = AirPrediction(series.plan), average_series(series)
    plots, results.plots = results.plots, []
    _add_predictions(
        results, prediction, [name for name, one in results.channels.items() if reads_pressure(one.unit)]
    )
    results.plots += plots
    add_verdicts(results, prediction)
    for channel in results.channels.values():
        keys = (*SERIES_HEADLINE, "impulse") if "predicted_peak" in channel.results else HEADLINE
        channel.headline = [key for key in keys if key in channel.results | channel.fields]
    return results


def _add_predictions(results: Results, prediction: AirPrediction, names: list[str]) -> None:
    plan, settings = prediction.plan, prediction.settings
    for name in names if settings.mass else ():
        channel = results.channels[name]
        add_predicted_peak(channel, prediction.predicted(name, "peak", channel.unit), plan)
        prediction.add_to(channel, name)
    if settings.mass and settings.burst == "free-air":
        reason = (
            f"The predictions are an approximation: they take a burst in free air for 1/{FREE_AIR_FACTOR:g} "
            "of its mass on the ground."
        )
        results.flags.append(Flag("free-air", reason, "good"))
    peaks = {"predicted_peak": "predicted", "best_peak": "best", "peak": "recorded"}
    impulses = {"predicted_impulse": "predicted", "impulse": "positive phase"}
    peaks |= {"peak_from_speed": "from speed"} if settings.mass else {}
    for orientation, (of_peaks, of_impulses) in _PLOT_TITLES.items():
        own = {name: one for name, one in plan.channels.items() if one.orientation == orientation}
        part = replace(plan, channels=own)
        results.plots += against_distance(of_peaks, results, part, peaks)
        results.plots += against_distance(of_impulses, results, part, impulses)
