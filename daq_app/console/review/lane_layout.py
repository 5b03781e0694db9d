"""Assigns each trace its lane, its colour and its time zero."""

from collections.abc import Sequence
from dataclasses import dataclass

from daq_app.aliases import TimeRange
from daq_app.analysis.pyramid import QUICK_SAMPLES
from daq_app.console.display_units import DisplayUnits
from daq_app.console.plots.lanes import Lane, PlottedTrace
from daq_app.console.review.shot_loader import LoadedShot
from daq_app.results import ChannelResults
from daq_app.units import convert, same_kind

_LABEL_ROOM = 0.06  # of the view, before the first pulse


@dataclass(frozen=True)
class LaneOptions:
    channels: Sequence[str]
    units: DisplayUnits
    overlaid: bool = False  # channels in the same unit share a lane
    by_arrival: bool = False


def lanes_of(shot: LoadedShot, earlier: Sequence[LoadedShot], options: LaneOptions) -> list[Lane]:
    """The lanes for the chosen channels of `shot`, with the same channels of `earlier` shots overlaid."""
    others = [other for other in earlier if other.path != shot.path]
    order = list(shot.signals)
    lanes: dict[str, list[PlottedTrace]] = {}
    for name in filter(order.__contains__, options.channels):
        own = _plotted(shot, name, order.index(name), options.units, options.by_arrival)
        lane = lanes.setdefault(own.signal.unit if options.overlaid else name, [])
        lane.append(own)
        as_own = DisplayUnits((own.signal.unit,))
        for place, other in enumerate(others, 1):
            if name in other.signals and same_kind(other.signals[name].unit, own.signal.unit):
                colour = own.colour + place * (len(options.channels) if options.overlaid else 1)
                laid = _plotted(other, name, colour, as_own, options.by_arrival, earlier=True)
                lane += [laid] if laid.signal.unit == own.signal.unit else []
    return [Lane(traces[0].signal.unit, tuple(traces)) for traces in lanes.values()]


def focus_s(traces: Sequence[PlottedTrace]) -> TimeRange | None:
    """The time range to zoom to, or None for the whole record.

    It covers the pulses. Before analysis, it is a part near time zero that is short enough to draw at once.
    """
    own = [trace for trace in traces if not trace.earlier]
    ends = [end - t.zero_s for t in own if t.results and t.results.focus_s for end in t.results.focus_s]
    if ends:
        return min(ends) - _LABEL_ROOM * (max(ends) - min(ends)), max(ends)
    unread = [trace.signal for trace in own if not trace.pyramid.built]
    if not unread:
        return None
    length_s = QUICK_SAMPLES / 2 / max(signal.rate_hz for signal in unread)
    first_s = max(-length_s / 10, min(signal.trace.start_s for signal in unread))
    return first_s, first_s + length_s


def _plotted(
    shot: LoadedShot, name: str, colour: int, units: DisplayUnits, by_arrival: bool, earlier: bool = False
) -> PlottedTrace:
    found = shot.results.channels.get(name) if shot.results else None
    arrival_s = _arrival_s(found) if by_arrival else 0.0
    label = f"{name}, {shot.name}" if earlier else name
    return PlottedTrace(
        label=f"{label} (no arrival)" if arrival_s is None else label,
        signal=units.convert_signal(shot.signals[name]),
        pyramid=shot.pyramids[name],
        colour=colour,
        results=units.convert_channel(found) if found else None,
        zero_s=arrival_s or 0.0,
        earlier=earlier,
    )


def _arrival_s(found: ChannelResults | None) -> float | None:
    arrival = found.results.get("first_arrival") if found else None
    return convert(arrival.value, arrival.unit, "s") if arrival else None
