"""Plots of the samples themselves: a channel's pulse, its whole record, and several pulses together."""

from collections.abc import Mapping
from dataclasses import replace

from daq_app.aliases import TimeRange
from daq_app.analysis.pyramid import envelope
from daq_app.report.documents.chart import WIDTH, PlotMarker, draw
from daq_app.report.documents.model import Figure
from daq_app.report.wording import unit_text, with_best_prefix
from daq_app.results import ChannelResults, Curve, Mark, Plot
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement


def whole_span(signal: Signal) -> TimeRange:
    return signal.time_s(0), signal.time_s(max(len(signal) - 1, 1))


def pulse_span(signal: Signal, channel: ChannelResults) -> TimeRange:
    return channel.focus_s or whole_span(signal)


def _trace_curve(label: str, signal: Signal, span_s: TimeRange) -> Curve:
    """The signal over `span_s`, reduced to a min/max envelope so that no peak is lost. x is in seconds."""
    trace, first, stop = signal.trace, max(signal.index(span_s[0]) - 1, 0), signal.index(span_s[1]) + 2
    indices, values = envelope(trace.samples, first, stop, 2 * WIDTH, trace.gaps).outline(signal.scale)
    return Curve(label, trace.start_s + indices / trace.rate_hz, values)


def channel_figures(signal: Signal, channel: ChannelResults) -> list[Figure]:
    whole, focus = whole_span(signal), pulse_span(signal, channel)
    record_title = f"Whole record of {signal.name}"
    curves = [_trace_curve("recorded" if channel.overlays else "", signal, focus), *channel.overlays]
    markers = [_marker(mark, channel) for mark in channel.marks]
    if focus[0] <= whole[0] and focus[1] >= whole[1]:
        return [_time_figure(record_title, signal.unit, curves, whole, markers=markers)]
    outside = [marker for marker in markers if marker.until is None and not focus[0] <= marker.x <= focus[1]]
    overview = [PlotMarker("shown above", focus[0], until=focus[1]), *outside]
    return [
        _time_figure(f"Pulse of {signal.name}", signal.unit, curves, focus, 175, markers),
        _time_figure(record_title, signal.unit, [_trace_curve("", signal, whole)], whole, 85, overview),
    ]


def overlay_figure(title: str, unit: str, pulses: Mapping[str, tuple[Signal, TimeRange]]) -> Figure:
    """Several signals in one figure, on a time axis that covers all their spans."""
    span = min(start for _, (start, _) in pulses.values()), max(end for _, (_, end) in pulses.values())
    curves = [_trace_curve(label, signal, span) for label, (signal, _) in pulses.items()]
    return _time_figure(title, unit, curves, span, 150)


def _time_figure(
    title: str,
    unit: str,
    curves: list[Curve],
    span_s: TimeRange,
    height: float = 160,
    markers: list[PlotMarker] | None = None,
) -> Figure:
    largest_s = max(map(abs, span_s)) or 1.0
    shown = with_best_prefix(Measurement(largest_s, "s"))
    factor = shown.value / largest_s
    scaled = tuple(replace(curve, x=curve.x * factor) for curve in curves)
    moved = [
        replace(marker, x=marker.x * factor, until=None if marker.until is None else marker.until * factor)
        for marker in markers or ()
    ]
    plot = Plot(f"{title} [{unit_text(unit)}]" if unit else title, f"Time [{shown.unit}]", "", scaled)
    return draw(plot, height, moved, (span_s[0] * factor, span_s[1] * factor))


def _marker(mark: Mark, channel: ChannelResults) -> PlotMarker:
    """A plot marker for `mark`. A point named after a result gets that result's uncertainty as error bar."""
    result = channel.results.get(mark.label)
    error = result.U if result and result.unit == channel.unit else None
    return PlotMarker(mark.label, mark.time_s, mark.value, mark.until_s, error or 0.0)
