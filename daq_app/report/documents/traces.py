"""Plots of the samples themselves: a channel's pulse, its whole record, and several pulses together."""

from collections.abc import Mapping
from dataclasses import replace

from daq_app.analysis.pyramid import envelope
from daq_app.report.documents.chart import WIDTH, Pin, draw
from daq_app.report.documents.model import Figure
from daq_app.report.wording import readable, unit_text
from daq_app.results import ChannelResults, Curve, Mark, Plot
from daq_app.signals import Signal
from daq_app.uncertainty.measurement import Measurement

Span = tuple[float, float]


def whole_span(signal: Signal) -> Span:
    return signal.time_s(0), signal.time_s(max(len(signal) - 1, 1))


def pulse_span(signal: Signal, channel: ChannelResults) -> Span:
    return channel.focus_s or whole_span(signal)


def trace_curve(label: str, signal: Signal, span_s: Span) -> Curve:
    """Every extreme is kept, however long the stretch. Its x is in seconds."""
    trace, first, stop = signal.trace, max(signal.index(span_s[0]) - 1, 0), signal.index(span_s[1]) + 2
    indices, values = envelope(trace.samples, first, stop, 2 * WIDTH, trace.gaps).outline(signal.scale)
    return Curve(label, trace.start_s + indices / trace.rate_hz, values)


def channel_figures(signal: Signal, channel: ChannelResults) -> list[Figure]:
    whole, focus = whole_span(signal), pulse_span(signal, channel)
    record_title = f"Whole record of {signal.name}"
    curves = [trace_curve("recorded" if channel.overlays else "", signal, focus), *channel.overlays]
    pins = [_pin(mark, channel) for mark in channel.marks]
    if focus[0] <= whole[0] and focus[1] >= whole[1]:
        return [time_figure(record_title, signal.unit, curves, whole, pins=pins)]
    outside = [pin for pin in pins if pin.until is None and not focus[0] <= pin.x <= focus[1]]
    overview = [Pin("shown above", focus[0], until=focus[1]), *outside]
    return [
        time_figure(f"Pulse of {signal.name}", signal.unit, curves, focus, 175, pins),
        time_figure(record_title, signal.unit, [trace_curve("", signal, whole)], whole, 85, overview),
    ]


def together(title: str, unit: str, pulses: Mapping[str, tuple[Signal, Span]]) -> Figure:
    """On one time axis, over every one of the spans."""
    span = min(start for _, (start, _) in pulses.values()), max(end for _, (_, end) in pulses.values())
    curves = [trace_curve(label, signal, span) for label, (signal, _) in pulses.items()]
    return time_figure(title, unit, curves, span, 150)


def time_figure(
    title: str,
    unit: str,
    curves: list[Curve],
    span_s: Span,
    height: float = 160,
    pins: list[Pin] | None = None,
) -> Figure:
    largest_s = max(map(abs, span_s)) or 1.0
    shown = readable(Measurement(largest_s, "s"))
    factor = shown.value / largest_s
    scaled = tuple(replace(curve, x=curve.x * factor) for curve in curves)
    moved = [
        replace(pin, x=pin.x * factor, until=None if pin.until is None else pin.until * factor)
        for pin in pins or ()
    ]
    plot = Plot(f"{title} [{unit_text(unit)}]" if unit else title, f"Time [{shown.unit}]", "", scaled)
    return draw(plot, height, moved, (span_s[0] * factor, span_s[1] * factor))


def _pin(mark: Mark, channel: ChannelResults) -> Pin:
    """A point that is named after a result shows that result's uncertainty."""
    result = channel.results.get(mark.label)
    error = result.U if result and result.unit == channel.unit else None
    return Pin(mark.label, mark.time_s, mark.value, mark.until_s, error or 0.0)
