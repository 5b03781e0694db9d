"""Plots of the samples themselves: a channel's pulse, its whole record, and all channels as small panels."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from daq_app.aliases import TimeRange
from daq_app.analysis.pyramid import envelope
from daq_app.report.documents.chart import WIDTH, PlotMarker, draw
from daq_app.report.documents.model import Block, Columns, Figure, Panels
from daq_app.report.documents.page_fit import shortened, text_width
from daq_app.report.documents.report_data import ReportData
from daq_app.report.wording import unit_text, with_best_prefix
from daq_app.results import ChannelResults, Curve, Mark, Plot
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement

_PULSE_WIDTH, _RECORD_WIDTH, _HEIGHT = 300.0, 188.0, 105.0
_PANEL_GAP, _PANEL_TITLE, _PANELS_TITLE = 6.0, 14.0, 16.0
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


def shot_figure(signal: Signal, channel: ChannelResults) -> Block:
    """A channel's pulse, with its marks and fits, beside its whole record."""
    whole, focus = whole_span(signal), pulse_span(signal, channel)
    unit = f" [{unit_text(signal.unit)}]" if signal.unit else ""
    curves = [_trace_curve("recorded" if channel.overlays else "", signal, focus), *channel.overlays]
    markers = [_marker(mark, channel) for mark in channel.marks]
    if focus[0] <= whole[0] and focus[1] >= whole[1]:
        return _time_figure(f"Whole record{unit}", curves, whole, (WIDTH, _HEIGHT), markers, channel.expected)
    outside = [marker for marker in markers if marker.until is None and not focus[0] <= marker.x <= focus[1]]
    overview = [PlotMarker("the pulse", focus[0], until=focus[1]), *outside]
    record = [_trace_curve("", signal, whole)]
    return Columns(
        (
            _time_figure(f"Pulse{unit}", curves, focus, (_PULSE_WIDTH, _HEIGHT), markers, channel.expected),
            _time_figure(f"Whole record{unit}", record, whole, (_RECORD_WIDTH, _HEIGHT), overview),
        ),
        (_PULSE_WIDTH, _RECORD_WIDTH),
    )


def series_figures(data: ReportData, name: str) -> list[Block]:
    """A channel's pulses in the latest shots, on one time axis; nothing if no shot has its samples."""
    curves, span = _pulses(data, name, WIDTH)
    unit = unit_text(data.results.channels[name].unit)
    which = "Pulses" if len(data.plotted) == data.results.shots else "The latest pulses"
    title = f"{which} [{unit}]" if unit else which
    return [_time_figure(title, curves, span, (WIDTH, _HEIGHT))] if curves else []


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
    figures = []
    for name in names:
        channel, (curves, span) = data.results.channels[name], _pulses(data, name, width)
        figure = _time_figure(name, curves, span, size, behind=channel.expected)
        units = ", ".join(filter(None, [unit_text(channel.unit), _time_unit(span)[0]]))
        room = width * 8 / 7 - text_width(units) - 4  # its letters are smaller than a table's
        title = shortened(name, room, bold=True, keep_end=True)
        tone = "strong" if channel.quality == "good" else channel.quality
        figures.append(replace(figure, title=title, y_label=units, tone=tone))
    is_series = data.results.shots is not None
    legend = max((figure.legend for figure in figures), key=len)
    title = "Traces" if not is_series or len(data.plotted) == data.results.shots else "The latest traces"
    return [Panels(title, tuple(figures), count, legend)]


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
