"""A recorded trace joined to its channel in the plan: samples in engineering units."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from daq_app.analysis.waveform import Sample, Waveform
from daq_app.errors import InputError
from daq_app.plan.conditioning import UNCONDITIONED, Conditioning
from daq_app.plan.model import Channel, DevicePlan, Plan, Sensor
from daq_app.plan.scaling import gain_and_unit, loading_factor, zero_in
from daq_app.record import Record, Trace, scaled
from daq_app.results import Flag
from daq_app.units import UnitError, same_kind, standard_unit


@dataclass(frozen=True)
class Signal:
    name: str
    trace: Trace
    unit: str
    gain: float  # `unit` per unit of the trace, with any loading corrected
    channel: Channel
    sensor: Sensor | None = None
    device: DevicePlan | None = None
    alignment_s: float = 0.0  # standard uncertainty of its time axis against the trigger's
    zero: float = 0.0  # what a recorded 0 is in `unit`, for a temperature
    conditioning: Conditioning = UNCONDITIONED
    recorded: "Signal | None" = None  # the signal before it was filtered or its droop was put back
    known_flags: tuple[Flag, ...] = ()  # what other channels have shown to be wrong with its pulse

    @property
    def rate_hz(self) -> float:
        return self.trace.rate_hz

    @property
    def scale(self) -> tuple[float, ...]:
        """The ascending polynomial from the trace's samples to `unit`."""
        constant, *others = (self.gain * coefficient for coefficient in self.trace.scale)
        return (constant + self.zero, *others)

    @cached_property
    def extremes(self) -> tuple[Sample, Sample] | None:
        """The lowest and the highest sample of the whole record; None if it has no sample."""
        return self.waveform().extremes(0, len(self))

    def waveform(self, step: float = 0.0) -> Waveform:
        scale = partial(scaled, scale=self.scale, gaps=(), first=0, stop=None)
        # A plain view of a mapped file: numpy's memmap class makes every slice several times slower.
        return Waveform(np.asarray(self.trace.samples), scale, self.trace.gaps, step)

    def __len__(self) -> int:
        return len(self.trace.samples)

    def values(self, first: int = 0, stop: int | None = None) -> NDArray[np.float64]:
        """The samples from `first` up to `stop`, in `unit`, with NaN in gaps. Ask only for what is needed."""
        return scaled(self.trace.samples, self.scale, self.trace.gaps, first, stop)

    def time_s(self, index: float) -> float:
        return self.trace.start_s + index / self.rate_hz

    def index(self, time_s: float) -> int:
        """The index of the sample nearest to this time, limited to the range from 0 to the length."""
        return min(max(round((time_s - self.trace.start_s) * self.rate_hz), 0), len(self))


def signals_of(record: Record, plan: Plan) -> dict[str, Signal]:
    """A signal for each of the plan's channels, by name; or for every trace if the plan names none."""
    if not plan.channels:
        return {
            trace.name: Signal(trace.name, trace, standard_unit(trace.unit), 1.0, Channel())
            for trace in record.traces
        }
    return {
        name: signal_of(record, plan, name, find_trace(record, name, channel.source))
        for name, channel in plan.channels.items()
    }


def find_trace(record: Record, name: str, source: str | int | None) -> Trace:
    """The trace of channel `name`, by that name or by its `source`. Raises InputError if there is none."""
    by_name = {trace.name: trace for trace in record.traces}
    if record.shot and name in by_name:
        return by_name[name]
    if isinstance(source, int) and 0 <= source < len(record.traces):
        return record.traces[source]
    wanted = name if source is None else str(source)
    alike = [trace for trace in record.traces if trace.name.casefold() == wanted.casefold()]
    if wanted in by_name or len(alike) == 1:
        return by_name.get(wanted, alike[0])
    raise InputError(
        f"{record.path}: no channel matches '{wanted}' of the plan. The file has: {', '.join(by_name)}. "
        f"Set channels.{name}.source to one of these names, or to its index from 0."
    )


def signal_of(record: Record, plan: Plan, name: str, trace: Trace) -> Signal:
    channel, sensor, device = plan.channels.get(name, Channel()), plan.sensor_of(name), plan.device_of(name)
    conditioning, recorded_unit = plan.conditioning_of(name), standard_unit(trace.unit)
    if device and not (trace.unit or channel.unit):
        recorded_unit = "V"  # what every device records
    try:
        gain, unit = gain_and_unit(channel, sensor, recorded_unit, conditioning)
    except UnitError as error:
        raise InputError(f"{record.path}: channel {name}: {error}") from error
    if recorded_unit == "" or same_kind(recorded_unit, "V"):
        gain /= loading_factor(channel, sensor, device, conditioning)
    recorded = record.shot.devices.get(trace.device) if record.shot else None
    alignment_s = recorded.alignment_s if recorded else 0.0
    zero = zero_in(recorded_unit, unit)
    return Signal(name, trace, unit, gain, channel, sensor, device, alignment_s, zero, conditioning)
