"""The rig that plays a recording."""

from dataclasses import replace

from daq_app.acquisition.rig.rig import Rig
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.rig.tapes import make_tapes
from daq_app.errors import InputError
from daq_app.plan.model import Plan
from daq_app.record import Record, Trace
from daq_app.signals import signals_of
from daq_app.storage.records import open_record
from drivers.device import DeviceSettings, DeviceSetup, DigitalEdge, HardwareTrigger, InputSettings
from simulators.clocks import Clock
from simulators.replay import Replay


def replay_rig(plan: Plan, source: Source, clock: Clock) -> Rig:
    record = _open_recording(source)
    traces = {name: signal.trace for name, signal in signals_of(record, plan).items()}
    _refuse_empty(record, traces)
    tapes = make_tapes(record, traces)
    replays = {name: Replay(tape, clock) for name, (tape, _) in tapes.items()}
    settings = {name: _replay_settings(plan, tape.setup) for name, (tape, _) in tapes.items()}
    if len(settings) > 1:
        leader = min(settings, key=lambda name: settings[name].rate_hz)
        settings = {
            name: replace(each, backplane="leader" if name == leader else "follower")
            for name, each in settings.items()
        }
    return Rig(
        plan=plan,
        devices=dict(replays),
        settings=settings,
        channels={name: names for name, (_, names) in tapes.items()},
        recorded_units={name: trace.unit for name, trace in traces.items()},
        clock=clock,
        simulated=record.simulated,
        replay_of=record.path,
        remarks=record.remarks,
        replays=list(replays.values()),
    )


def _open_recording(source: Source) -> Record:
    if source.recording is None:
        raise InputError("There is no recording to replay. Name one with --replay FILE.")
    record = open_record(source.recording, source.recording_rate_hz)
    if record.damage:
        # A replay would save the damaged samples again under a good checksum.
        raise InputError(f"{record.path}: {record.damage.rstrip('.')}. Replay an undamaged copy.")
    return record


def _refuse_empty(record: Record, traces: dict[str, Trace]) -> None:
    if not any(len(trace.samples) for trace in traces.values()):
        raise InputError(f"{record.path}: the plan's channels hold no samples. Replay another recording.")


def _replay_settings(plan: Plan, setup: DeviceSetup) -> DeviceSettings:
    trigger = plan.trigger
    return DeviceSettings(
        resource=setup.resource,
        rate_hz=setup.rate_hz,
        inputs=tuple(InputSettings(each.input, each.range_v, each.coupling) for each in setup.inputs),
        trigger=(
            HardwareTrigger(DigitalEdge("time zero"), trigger.pre_s, trigger.post_s)
            if trigger and trigger.external
            else None
        ),
    )
