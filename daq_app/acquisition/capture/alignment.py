"""Puts each device's samples on the trigger's time axis, by the best link that it has."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from daq_app.acquisition.streaming.timebase import Timebase

_RECTANGULAR = math.sqrt(3)


@dataclass(frozen=True)
class Alignment:
    zero: float  # the device's position at the trigger
    sync: str
    u_s: float = 0.0
    doubt_s: float = 0.0  # where the host's clock had a part: the record is widened by this much


# The alignment of the second device, given that of the first; None if they have no such link.
Link = Callable[[str, Alignment, str], Alignment | None]


def align(
    reference: str, zero: float, devices: Mapping[str, Timebase], links: list[Link]
) -> dict[str, Alignment]:
    """Grow outward from the trigger's device: by the backplane, else `links`, else the host's clock."""
    aligned = {reference: Alignment(zero, "trigger")}
    while waiting := [name for name in devices if name not in aligned]:
        waiting.sort(key=lambda name: -devices[name].rate_hz)  # a fast device is the better stepping stone
        known = sorted(aligned, key=lambda name: (aligned[name].u_s, -devices[name].rate_hz))
        candidates = (
            (name, link(base, aligned[base], name))
            for link in (backplane_link(devices), *links, host_link(devices))
            for name in waiting
            for base in known
        )
        name, alignment = next((name, found) for name, found in candidates if found)
        aligned[name] = alignment
    return aligned


def onward(base: Alignment, zero: float, sync: str, *limits_s: float) -> Alignment:
    u_s = math.hypot(base.u_s, *(limit_s / _RECTANGULAR for limit_s in limits_s))
    return Alignment(zero, sync, u_s, base.doubt_s + (sum(limits_s) if sync == "host" else 0.0))


def backplane_link(devices: Mapping[str, Timebase]) -> Link:
    def link(base: str, known: Alignment, name: str) -> Alignment | None:
        ours, theirs = devices[name], devices[base]
        if not ours.is_locked_to(theirs):
            return None
        return onward(known, ours.position_of(theirs, known.zero), "backplane", ours.limit_s(theirs))

    return link


def cable_link(devices: Mapping[str, Timebase], marks: Mapping[str, float]) -> Link:
    """`marks` are the positions at which devices saw one and the same edge, each to half a sample."""

    def link(base: str, known: Alignment, name: str) -> Alignment | None:
        if base not in marks or name not in marks:
            return None
        ours, theirs = devices[name], devices[base]
        zero = marks[name] + (known.zero - marks[base]) / theirs.rate_hz * ours.rate_hz
        return onward(known, zero, "wired", 0.5 / ours.rate_hz, 0.5 / theirs.rate_hz)

    return link


def host_link(devices: Mapping[str, Timebase]) -> Link:
    def link(base: str, known: Alignment, name: str) -> Alignment:
        ours, theirs = devices[name], devices[base]
        return onward(known, ours.position_of(theirs, known.zero), "host", ours.limit_s(theirs))

    return link
