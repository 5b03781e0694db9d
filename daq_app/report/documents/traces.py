"""Plots of the samples themselves: a channel's pulse, its whole record, and all channels as small panels."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from daq_app.aliases import TimeRange
from daq_app.analysis.pyramid import envelope
from daq_app.report.documents.chart import WIDTH, PlotMarker, draw, sketch
from daq_app.report.documents.model import Block, Columns, Figure, Panels
from daq_app.report.documents.page_fit import shortened, text_width
from daq_app.report.documents.report_data import ReportData
from daq_app.report.wording import unit_text, with_best_prefix
from daq_app.results import ChannelResults, Curve, Mark, Plot
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement

_Drawer = Callable[[float], Figure]  # given a width

_HEIGHT = 105.0
_WIDTHS = {1: (500.0,), 2: (290.0, 198.0), 3: (206.0, 120.0, 150.0)}  # by the number of plots in a row
_PANEL_GAP, _PANEL_TITLE, _PANELS_TITLE = 6.0, 13.0, 14.0
_MOST_WITH_AXES, _LEAST_HEIGHT_WITH_AXES = 5, 36.0
_PANELS_IN_A_ROW = {
    1: 1,
    2: 2,
    3: 3,
    4: 4,
    6: 3,
    8: 4,
    9: 3,
    12: 4,
    15: 5,
    18: 6,
    24: 6,
}  # by the most panels


def whole_span(signal: Signal) -> TimeRange:
    return signal.time_s(0), signal.time_s(max(len(signal) - 1, 1))


def pulse_span(signal: Signal, channel: ChannelResults) -> TimeRange:
    return channel.focus_s or whole_span(signal)


def channel_row(data: ReportData, name: str, plot: Plot | None) -> list[Block]:
    """A channel's traces side by side, with a method's `plot` beside them. Empty if it has no samples.

    A shot shows its pulse and its whole record, and a series the pulses of its latest shots.
    """
    if data.results.shots is not None:
        drawers = _series_drawers(data, name)
    else:
        signal = data.plotted[0].signals.get(name)
        drawers = shot_drawers(signal, data.results.channels[name]) if signal else []
    if plot:
        drawers.append(lambda width: draw(plot, _HEIGHT, width=width))
    if not drawers:
        return []
    widths = _WIDTHS[len(drawers)]
    return [Columns(tuple(drawer(width) for drawer, width in zip(drawers, widths, strict=True)), widths)]


def shot_drawers(signal: Signal, channel: ChannelResults) -> list[_Drawer]:
    """What draws the pulse and the whole record; only the latter, if they are the same."""
    whole, focus = whole_span(signal), pulse_span(signal, channel)
    unit = f" [{unit_text(signal.unit)}]" if signal.unit else ""
    curves = [_trace_curve("recorded" if channel.overlays else "", signal, focus), *channel.overlays]
    markers = [_marker(mark, channel) for mark in channel.marks]
    if focus[0] <= whole[0] and focus[1] >= whole[1]:
        return [_drawer(f"Whole record{unit}", curves, whole, markers, channel.expected)]
    outside = [marker for marker in markers if marker.until is None and not focus[0] <= marker.x <= focus[1]]
    overview = [PlotMarker("pulse", focus[0], until=focus[1]), *outside]
    return [
        _drawer(f"Pulse{unit}", curves, focus, markers, channel.expected),
        _drawer(f"Whole record{unit}", [_trace_curve("", signal, whole)], whole, overview),
    ]


def _series_drawers(data: ReportData, name: str) -> list[_Drawer]:
    curves, span = _pulses(data, name, WIDTH)
    unit = unit_text(data.results.channels[name].unit)
    which = "Pulses" if len(data.plotted) == data.results.shots else "The latest pulses"
    return [_drawer(f"{which} [{unit}]" if unit else which, curves, span)] if curves else []


def _drawer(
    title: str,
    curves: list[Curve],
    span_s: TimeRange,
    markers: Sequence[PlotMarker] = (),
    behind: Curve | None = None,
) -> _Drawer:
    return lambda width: _time_figure(title, curves, span_s, (width, _HEIGHT), markers, behind)


def trace_panels(data: ReportData, names: Sequence[str], height: float) -> list[Block]:
    """A small plot of each of these channels' pulses, together no higher than `height`."""
    names = [name for name in names if any(name in each.signals for each in data.plotted)]
    if not names:
        return []
    count = next((count for most, count in _PANELS_IN_A_ROW.items() if len(names) <= most), 8)
    count = 2 if len(names) == 4 and height > 175 else count
    width = (WIDTH - (count - 1) * _PANEL_GAP) / count
    each_height = (height - _PANELS_TITLE) / math.ceil(len(names) / count) - _PANEL_TITLE
    size = width, min(max(each_height, 20), 0.8 * width, 170)
    is_sketch = count > _MOST_WITH_AXES or size[1] < _LEAST_HEIGHT_WITH_AXES
    figures = tuple(_panel(data, name, size, is_sketch) for name in names)
    is_all = data.results.shots in (None, len(data.plotted))
    title = ("Traces" if is_all else "The latest traces") + (", each to its own scale" if is_sketch else "")
    legend = {key.label: key for figure in figures for key in figure.legend}
    return [Panels(title, figures, count, tuple(legend.values()))]


def _panel(data: ReportData, name: str, size: tuple[float, float], is_sketch: bool) -> Figure:
    channel, (width, height) = data.results.channels[name], size
    curves, span = _pulses(data, name, width)
    behind = channel.expected and replace(channel.expected, label="expected")
    if is_sketch:
        figure, units = sketch(Plot("", "", "", tuple(curves)), height, span, width, behind), ""
    else:
        figure = _time_figure("", curves, span, size, behind=behind)
        units = ", ".join(filter(None, [unit_text(channel.unit), _time_unit(span)[0]]))
    room = width * 8 / 7 - text_width(units) - 4  # its letters are smaller than a table's
    tone = "strong" if channel.quality == "good" else channel.quality
    return replace(figure, title=shortened(name, room, bold=True, keep_end=True), y_label=units, tone=tone)


def _pulses(data: ReportData, name: str, width: float) -> tuple[list[Curve], TimeRange]:
    """The channel's pulse in each plotted shot, over a span that holds them all. A series names its shots."""
    is_series, unit = data.results.shots is not None, data.results.channels[name].unit
    found = [
        (each, signal)
        for each in data.plotted
        if (signal := each.signals.get(name)) and name in each.results.channels
        if signal.unit == unit or not is_series
    ]
    spans = [pulse_span(signal, each.results.channels[name]) for each, signal in found] or [(0.0, 1.0)]
    span = min(start for start, _ in spans), max(end for _, end in spans)
    labels = [f"shot {data.names[Path(each.record.path)]}" if is_series else "" for each, _ in found]
    return [
        _trace_curve(label, signal, span, width) for label, (_, signal) in zip(labels, found, strict=True)
    ], span


def _trace_curve(label: str, signal: Signal, span_s: TimeRange, width: float = WIDTH) -> Curve:
    """The signal over `span_s`, reduced to a min/max envelope so that no peak is lost. x is in seconds."""
    trace, first, stop = signal.trace, max(signal.index(span_s[0]) - 1, 0), signal.index(span_s[1]) + 2
    indices, values = envelope(trace.samples, first, stop, round(2 * width), trace.gaps).outline(signal.scale)
    return Curve(label, trace.start_s + indices / trace.rate_hz, values)


def _time_unit(span_s: TimeRange) -> tuple[str, float]:
    """The unit that suits this span, and how many of it make a second."""
    largest_s = max(map(abs, span_s)) or 1.0
    shown = with_best_prefix(Measurement(largest_s, "s"))
    return shown.unit, shown.value / largest_s


def _time_figure(
    title: str,
    curves: list[Curve],
    span_s: TimeRange,
    size: tuple[float, float],
    markers: Sequence[PlotMarker] = (),
    behind: Curve | None = None,
) -> Figure:
    unit, factor = _time_unit(span_s)
    scaled = tuple(replace(curve, x=curve.x * factor) for curve in curves)
    moved = [
        replace(marker, x=marker.x * factor, until=None if marker.until is None else marker.until * factor)
        for marker in markers
    ]
    plot, span = Plot(title, f"Time [{unit}]", "", scaled), (span_s[0] * factor, span_s[1] * factor)
    return draw(plot, size[1], moved, span, size[0], behind and replace(behind, x=behind.x * factor))


def _marker(mark: Mark, channel: ChannelResults) -> PlotMarker:
    """A plot marker for `mark`. A point named after a result gets that result's uncertainty as error bar."""
    result = channel.results.get(mark.label)
    error = result.U if result and result.unit == channel.unit else None
    return PlotMarker(mark.label, mark.time_s, mark.value, mark.until_s, error or 0.0)
