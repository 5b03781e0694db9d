"""The plots of a sound: its third octaves, and its level against time."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from daq_app.analysis.pyramid import envelope
from daq_app.analysis.sound.bands import Band
from daq_app.analysis.sound.decibels import pressure_level
from daq_app.analysis.sound.excerpt import Excerpt
from daq_app.analysis.sound.meter import MeterReading, Response, step_indices
from daq_app.methods.sound.microphone import Microphone
from daq_app.results import Curve, Plot
from daq_app.uncertainty.measurement import Measurement

BAND_AXIS = "Third octave [Hz]"
_RESPONSES: dict[Response, str] = {"F": "fast", "S": "slow", "I": "impulse"}
_BINS = 500
_FLOOR = 1e-10  # the plot's floor, relative to the highest mean square, since zero has no level


def band_plots(
    title: str, levels: Mapping[Band, Measurement], ambient: Mapping[Band, Measurement] | None = None
) -> list[Plot]:
    curves = [level_curve("LZeq", {band.centre_hz: level for band, level in levels.items()}, "bars")]
    if ambient:
        x, y = np.array([(band.centre_hz, level.value) for band, level in ambient.items()]).T
        curves.append(Curve("ambient", x, y, "points"))
    return [Plot(title, BAND_AXIS, "Level re 20 µPa [dB]", tuple(curves), log_x=True)] if levels else []


def level_curve(label: str, levels: Mapping[float, Measurement], style: Literal["bars", "points"]) -> Curve:
    rows = [(x, level.value, level.U or 0.0) for x, level in levels.items()]
    x, y, error = np.array(rows, dtype=np.float64).reshape(-1, 3).T
    return Curve(label, x, y, style, error if error.any() else None)


def history_plot(microphone: Microphone, excerpt: Excerpt, metered: MeterReading, weighting: str) -> Plot:
    signal, curves = microphone.signal, []
    for response, label in _RESPONSES.items():
        history = metered.history(response)
        steps, squares = envelope(history, 0, len(history), _BINS).outline()
        steps = np.minimum(steps, len(history) - 1)
        time_s = signal.time_s(0) + step_indices(excerpt, metered, steps) / signal.rate_hz
        levels = 10 * np.log10(np.maximum(squares, _FLOOR * squares.max()))
        curves.append(Curve(label, time_s, levels + pressure_level(microphone.pa_per_unit**2)))
    title = f"{weighting}-weighted level of {signal.name}"
    return Plot(title, "Time [s]", "Level re 20 µPa [dB]", tuple(curves))
