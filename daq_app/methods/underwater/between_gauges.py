"""Compares the channels of one shot: travel times between gauges, and one gauge on several recorders."""

from collections import defaultdict

from daq_app.methods.common.method import ShotSignals
from daq_app.methods.common.prediction_verdict import per_cent_above
from daq_app.methods.common.terms import coverage_of
from daq_app.methods.underwater.prediction import Prediction
from daq_app.results import Flag, Results, Table
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.propagate import propagate
from daq_app.units import format_si, same_kind

DISAGREEMENT_FACTOR = 1.5  # times U, which chance exceeds in one comparison of 300

Row = tuple[str | Measurement, ...]


def add_travel_times(results: Results, shot: ShotSignals, prediction: Prediction) -> None:
    """Adds the speed of sound, and each gauge's travel time from the next nearer gauge.

    Where there is a choice, that gauge is taken from the same recorder.
    """
    speed = results.results["sound_speed"] = prediction.sound_speed()
    distances = {
        name: distance_m
        for name, channel in results.channels.items()
        if (distance_m := prediction.distance_m(name)) and "first_arrival" in channel.results
    }
    rows = []
    for name in sorted(distances, key=distances.__getitem__):
        if nearer := [other for other in distances if distances[other] < distances[name]]:
            device = shot.signals[name].channel.device
            ranks = {
                other: (distances[other], shot.signals[other].channel.device == device) for other in nearer
            }
            rows.append(
                _add_travel_time(results, prediction, speed, max(nearer, key=ranks.__getitem__), name)
            )
    if rows:
        water = prediction.settings.water
        caption = f"ΔR/c is for {water.temperature_c:g} °C, {water.salinity:g} ‰ and {water.depth_m:g} m."
        columns = ("from", "to", "measured", "ΔR/c", "speed")
        results.tables.append(Table("Times between gauges", columns, tuple(rows), caption))


def _add_travel_time(
    results: Results, prediction: Prediction, speed: Measurement, near: str, far: str
) -> Row:
    coverage, channel = coverage_of(prediction.plan), results.channels[far]
    arrivals = {
        "first": results.channels[near].results["first_arrival"],
        "second": channel.results["first_arrival"],
    }
    places = {"near": prediction.distance(near), "far": prediction.distance(far)}
    measured = propagate(lambda first, second: second - first, arrivals, "s", coverage)
    expected = propagate(lambda near, far, c: (far - near) / c, {**places, "c": speed}, "s", coverage)
    channel.results |= {"travel_time": measured, "predicted_travel_time": expected}
    if measured.value <= (measured.U or 0):
        return near, far, measured, expected, ""
    mean_speed = propagate(
        lambda near, far, time: (far - near) / time, {**places, "time": measured}, "m/s", coverage
    )
    return near, far, measured, expected, mean_speed


def add_recorder_comparison(results: Results, shot: ShotSignals) -> None:
    """Adds a table that compares the peaks of each gauge that several recorders recorded.

    The gauge's calibration is common to its channels, so it cancels in their differences.
    """
    gauges: dict[tuple[str, float | None], list[str]] = defaultdict(list)
    for name, signal in shot.signals.items():
        if signal.channel.sensor and signal.channel.distance_m and "peak" in results.channels[name].results:
            gauges[signal.channel.sensor, signal.channel.distance_m].append(name)
    rows: list[Row] = []
    for names in gauges.values():
        devices = {shot.signals[name].channel.device for name in names}
        if len(devices) == len(names) > 1:
            rows += _compare_recorders(results, shot, names)
    if rows:
        columns = ("channel", "rate", "recorded", "off by", "corrected", "off by")
        caption = "Against the corrected peak of the same gauge on its fastest recorder."
        results.tables.append(Table("One gauge on several recorders", columns, tuple(rows), caption))


def _compare_recorders(results: Results, shot: ShotSignals, names: list[str]) -> list[Row]:
    fitted = [name for name in names if "corrected_peak" in results.channels[name].results]
    best = max(fitted, key=lambda name: shot.signals[name].rate_hz, default=None)
    rows: list[Row] = []
    for name in names:
        channel = results.channels[name]
        cells: list[str | Measurement] = [name, format_si(shot.signals[name].rate_hz, "S/s")]
        for key in ("peak", "corrected_peak"):
            peak, off = channel.results.get(key), None
            if best and name != best and peak and not peak.lower_bound:
                reference = results.channels[best].results["corrected_peak"]
                off = (
                    per_cent_above(peak, reference, shot.plan)
                    if same_kind(peak.unit, reference.unit)
                    else None
                )
            cells += [peak or "withheld", off or ""]
        if off:
            channel.results["recorder_difference"] = off
            if off.U and abs(off.value) > DISAGREEMENT_FACTOR * off.U:
                reason = f"The corrected peak is {off.value:+.1f} % off that of the same gauge on {best}."
                channel.flags.append(Flag("recorders-disagree", reason))
        rows.append(tuple(cells))
    return rows
