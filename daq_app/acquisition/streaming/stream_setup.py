"""Configures a rig's devices and gives each its stream."""

import numpy as np

from daq_app.acquisition.rig.rig import Rig
from daq_app.acquisition.streaming import sizing
from daq_app.acquisition.streaming.stream import Stream, StreamChannel
from daq_app.acquisition.streaming.timebase import LOCAL_LIMIT_S, REMOTE_LIMIT_S
from daq_app.errors import InputError, RunError
from daq_app.record import Record, Trace
from daq_app.signals import signal_of
from daq_app.units import UnitError
from drivers.device import DeviceSetup


def open_streams(rig: Rig) -> dict[str, Stream]:
    trigger = rig.plan.trigger
    assert trigger is not None
    setups = {name: device.configure(rig.settings[name]) for name, device in rig.devices.items()}
    bytes_per_s = {name: setup.bytes_per_s for name, setup in setups.items()}
    lengths_s = sizing.ring_lengths_s(trigger, rig.settings, bytes_per_s)
    streams = {}
    for name, setup in setups.items():
        settings, ring_s = rig.settings[name], lengths_s[name]
        is_remote = not rig.replay_of and rig.plan.devices[name].address
        limit_s = REMOTE_LIMIT_S if is_remote or not settings.streams else LOCAL_LIMIT_S
        try:
            channels = _stream_channels(rig, name, setup)
            streams[name] = Stream(
                name, settings, setup, channels, ring_s, limit_s, rig.replayed_samples(name)
            )
        except MemoryError as error:
            raise RunError(
                f"{rig.plan.source.path}: there is not enough memory to hold {ring_s:.3g} s of {name}. "
                "Shorten trigger.pre, or lower the rate."
            ) from error
        except UnitError as error:  # only a replay's units are unknown until its file is read
            raise InputError(
                f"{rig.plan.source.path}: trigger: its level does not fit what {rig.replay_of} holds. {error}"
            ) from error
        if rig.replay_of:  # its sensors settled before it was recorded, and it may be too short to show that
            streams[name].settling.settled = True
    return streams


def _stream_channels(rig: Rig, device: str, setup: DeviceSetup) -> tuple[StreamChannel, ...]:
    assert rig.plan.trigger is not None
    channels = []
    for name, input_setup in zip(rig.channels[device], setup.inputs, strict=True):
        trace = Trace(
            name, np.empty(0), setup.rate_hz, 0.0, rig.recorded_units[name], input_setup.volts_polynomial
        )
        signal = signal_of(Record(rig.replay_of, (trace,)), rig.plan, name, trace)
        conditions = tuple(
            condition for condition in rig.plan.trigger.conditions if name in condition.channels
        )
        channels.append(StreamChannel(name, signal.unit, signal.scale, trace.unit, conditions))
    return tuple(channels)
