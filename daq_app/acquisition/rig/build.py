"""The devices of a run, whichever its source: real, simulated or replayed."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace

from daq_app.acquisition.rig.chassis_tasks import ChassisLimitError, find_tasks, overloaded_chassis
from daq_app.acquisition.rig.device_settings import device_settings
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.rig.tapes import make_tapes
from daq_app.acquisition.rig.twins import build_world
from daq_app.errors import InputError
from daq_app.methods.common.registry import method_of
from daq_app.plan.model import Plan
from daq_app.record import Record, Trace
from daq_app.signals import signals_of
from drivers.device import Device, DeviceSettings, DeviceSetup, DigitalEdge, HardwareTrigger, InputSettings
from simulators.clocks import Clock, LockstepClock, RealClock
from simulators.replay import Replay
from simulators.world import World


@dataclass(frozen=True)
class Rig:
    """The devices of a run with their settings and clock. `build_rig` makes one."""

    plan: Plan
    devices: dict[str, Device]  # not yet configured
    settings: dict[str, DeviceSettings]
    channels: dict[str, tuple[str, ...]]  # by device, in the order of its rows of codes
    recorded_units: dict[str, str]  # by channel: what `volts_polynomial` gives
    clock: Clock
    simulated: bool = False
    world: World | None = None
    replay_of: str = ""
    remarks: tuple[str, ...] = ()  # what the reader of a recording had to infer, for the user to see
    replays: list[Replay] = field(default_factory=list)

    def announce_arming(self) -> None:
        """Call when the operator arms, before the pre-trigger fills. It starts a replay."""
        now_s = self.clock.now()
        for replay in self.replays:
            replay.play(now_s)

    def announce_armed(self) -> None:
        """Call each time the recorder is ready for a shot. A simulation then fires one."""
        if self.world:
            self.world.announce_armed()

    def simulate(self, plan: Plan) -> None:
        """Call when a plan value is entered. A simulation's coming shots then follow `plan`."""
        if self.world:
            self.world.change_scene(method_of(plan).scene(plan))

    def announce_disarmed(self) -> None:
        if self.world:
            self.world.announce_disarmed()

    def tap(self, channel: str) -> None:
        """Tap a simulated gauge, to rehearse the tap test. It does nothing to real devices."""
        for twin in self.world.twins.values() if self.world else ():
            twin.tap(channel)


@contextmanager
def build_rig(plan: Plan, source: Source) -> Iterator[Rig]:
    """Yield the rig for a plan and a source, and close every device on exit."""
    clock = RealClock() if source.paced or source.kind == "devices" else LockstepClock()
    with ExitStack() as stack:
        if source.kind == "replay":
            rig = _replay_rig(plan, source, clock)
        else:
            rig = _device_rig(plan, source, clock, stack)
        for device in rig.devices.values():
            stack.callback(device.close)
        yield rig


def _device_rig(plan: Plan, source: Source, clock: Clock, stack: ExitStack) -> Rig:
    world = None if source.kind == "devices" else build_world(plan, clock)
    if world and source.kind == "stand-ins":
        from simulators.standins import install

        stack.enter_context(
            install({plan.devices[name].resource or name: twin for name, twin in world.twins.items()})
        )
    tasks = find_tasks(plan, ask_driver=world is None)
    if problems := overloaded_chassis(tasks):
        raise ChassisLimitError("\n".join(f"{chassis}: {problem}" for chassis, problem in problems.items()))
    settings = device_settings(plan, tasks)
    devices: dict[str, Device]
    if world and source.kind == "twins":
        devices = dict(world.twins)
    else:
        # Stand-ins are local whatever the plan says: a simulation must not reach a real chassis.
        devices = _open_devices(plan, settings, clock, local=world is not None)
    channels = {name: tuple(plan.channels_on(name)) for name in settings}
    units = {channel: "V" for names in channels.values() for channel in names}
    return Rig(plan, devices, settings, channels, units, clock, simulated=world is not None, world=world)


def _open_devices(
    plan: Plan, settings: dict[str, DeviceSettings], clock: Clock, local: bool
) -> dict[str, Device]:
    from drivers.connect import open_device, open_modules

    devices: dict[str, Device] = {}
    for name, own in settings.items():
        address = None if local else plan.devices[name].address
        if not own.task:
            devices[name] = open_device(plan.devices[name].model, address, clock.now, clock.sleep)
        elif name not in devices:
            modules = {
                key: (plan.devices[key].model, each)
                for key, each in settings.items()
                if each.task == own.task
            }
            devices |= zip(
                modules, open_modules(list(modules.values()), address, clock.now, clock.sleep), strict=True
            )
    return {name: devices[name] for name in settings}


def _replay_rig(plan: Plan, source: Source, clock: Clock) -> Rig:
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
    from daq_app.storage.records import open_record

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
