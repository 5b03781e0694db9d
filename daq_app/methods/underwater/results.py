"""An underwater test's results, for one shot and for a series."""

from functools import partial

from daq_app.methods.common.averaging import average_series
from daq_app.methods.common.channel import measure_channel
from daq_app.methods.common.diagnosis.blast import diagnose, examine
from daq_app.methods.common.method import Series, ShotSignals
from daq_app.methods.common.prediction_verdict import SERIES_HEADLINE, add_verdicts
from daq_app.methods.underwater.between_gauges import add_recorder_comparison, add_travel_times
from daq_app.methods.underwater.gauge import add_prediction, expectation, measure_gauge
from daq_app.methods.underwater.prediction import Prediction
from daq_app.methods.underwater.similitude_fit import add_similitude_fit, peak_plot
from daq_app.results import Results


def analyze_shot(shot: ShotSignals) -> Results:
    prediction, results = Prediction(shot.plan), Results()
    measure = partial(measure_gauge, prediction=prediction)
    gauges = {one.name: one for one in examine(shot.signals.values(), measure, expectation(prediction))}
    diagnose(list(gauges.values()), expectation(prediction), prediction.distance_share_u())
    for name, signal in shot.signals.items():
        results.channels[name] = (
            gauges[name].channel if name in gauges else measure_channel(signal, shot.plan)
        )
        if name in gauges:
            add_prediction(results.channels[name], name, prediction)
    add_travel_times(results, shot, prediction)
    add_recorder_comparison(results, shot)
    results.plots += peak_plot(results, prediction)
    return results


def combine_series(series: Series) -> Results:
    prediction, results = Prediction(series.plan), average_series(series)
    results.results["sound_speed"] = prediction.sound_speed()
    for name, channel in results.channels.items():
        add_prediction(channel, name, prediction)
    add_verdicts(results, prediction)
    add_similitude_fit(results, prediction)
    for channel in results.channels.values():
        channel.headline = [key for key in SERIES_HEADLINE if key in channel.results | channel.fields]
    results.headline = ["K", "A"]
    results.plots[:0] = peak_plot(results, prediction)
    return results
