"""A simulated world with a twin for each of a plan's devices, wired as the plan says."""

from daq_app.methods.common.registry import method_of
from daq_app.plan.model import Plan, Sensor
from daq_app.plan.scaling import gain_and_unit, source_impedance_ohm
from daq_app.units import si_factor
from drivers.device import Teds
from simulators.clocks import Clock
from simulators.twin import Twin, Wire
from simulators.world import World


def build_world(plan: Plan, clock: Clock) -> World:
    scene = method_of(plan).scene(plan)
    world = World(scene, clock=clock, seed=plan.simulation.seed, delay_s=plan.simulation.delay_s)
    for name, device in plan.devices.items():
        channels = plan.channels_on(name)
        if wires := {channel.input or 0: _wire(plan, key) for key, channel in channels.items()}:
            Twin(device.model, world, name, wires, chassis=device.address or "")
    return world


def _wire(plan: Plan, name: str) -> Wire:
    channel, sensor = plan.channels[name], plan.sensor_of(name)
    conditioning = plan.conditioning_of(name)
    per_volt, unit = gain_and_unit(channel, sensor, "V", conditioning)
    return Wire(
        channel=name,
        volts_per_unit=1 / (per_volt * si_factor(unit)),
        source_impedance_ohm=source_impedance_ohm(sensor, conditioning) or 0.0,
        teds=_teds(sensor) if sensor and channel.iepe_a else None,
    )


def _teds(sensor: Sensor) -> Teds | None:
    if sensor.sensitivity is None or not sensor.serial:
        return None
    return Teds(sensor.model, sensor.serial, sensor.sensitivity.value, sensor.sensitivity.unit)
