"""Sets aside a pulse that a blind gauge or time zero shows to be no wave."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daq_app.analysis.disturbance import disturbance_around
from daq_app.methods.common.ailments import report
from daq_app.methods.common.cleaning import bridged
from daq_app.methods.common.diagnosis.blind import BlindGauge
from daq_app.methods.common.diagnosis.time_zero import TimeZero
from daq_app.results import ChannelResults
from daq_app.signals import Signal
from daq_app.units import format_si

_BRIDGE_END_SAMPLES = 8


@dataclass(frozen=True)
class SetAside:
    """A gauge's signal with a straight line in place of what is no wave."""

    signal: Signal
    span_s: tuple[float, float]
    why: str


def set_aside(
    signal: Signal, channel: ChannelResults, blinds: Sequence[BlindGauge], time_zero: TimeZero | None
) -> SetAside | None:
    """The signal without a pulse that was taken for the wave and is none, if a real wave is left."""
    for name in ("first_arrival", "arrival"):
        if (time := channel.results.get(name)) is None or channel.baseline is None:
            continue
        is_early = time_zero is not None and time_zero.rules_out(signal, time)
        if not (is_early or any(blind.highest_level for blind in blinds)):
            continue
        noise = channel.results["noise"].value if "noise" in channel.results else 0.0
        values = np.nan_to_num(signal.values() - channel.baseline)
        if (found := disturbance_around(values, signal.index(time.value), noise)) is None:
            continue
        span_s = signal.time_s(found.first), signal.time_s(found.stop - 1)
        copies = [blind.signal.name for blind in blinds if blind.shows_too(signal, span_s, found.height)]
        if is_early or copies:
            why = f"the blind gauge {copies[0]} shows it too" if copies else "no wave can come so early"
            return SetAside(bridged(signal, [(found.first, found.stop)], _BRIDGE_END_SAMPLES), span_s, why)
    return None


def note_set_aside(channel: ChannelResults, aside: SetAside) -> None:
    seen = f"A pulse at {format_si(aside.span_s[0], 's', 3)} was set aside: {aside.why}."
    report(channel, "interference", seen, aside.span_s)
