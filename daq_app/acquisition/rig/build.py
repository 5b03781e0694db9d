"""Builds the rig of a plan."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from daq_app.acquisition.rig.chassis_tasks import ChassisLimitError, find_tasks, overloaded_chassis
from daq_app.acquisition.rig.device_settings import device_settings
from daq_app.acquisition.rig.rig import Rig
from daq_app.acquisition.rig.source import Source
from daq_app.acquisition.rig.twins import build_world
from daq_app.plan.model import Plan
from drivers.device import Device, DeviceSettings
from simulators.clocks import Clock, LockstepClock, RealClock


@contextmanager
def build_rig(plan: Plan, source: Source) -> Iterator[Rig]:
    """Yield the rig for a plan and a source, and close every device on exit."""
    clock = RealClock() if source.paced or source.kind == "devices" else LockstepClock()
    with ExitStack() as stack:
        if source.kind == "replay":
            from daq_app.acquisition.rig.replay import replay_rig

            rig = replay_rig(plan, source, clock)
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
