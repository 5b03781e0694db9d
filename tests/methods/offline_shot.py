"""A method's scene as the twins' signal chains give it, with no recorder in between."""

from dataclasses import replace

import numpy as np

from daq_app.methods.common.method import ShotSignals
from daq_app.methods.common.registry import method_of
from daq_app.plan.model import PlanText
from daq_app.plan.scaling import gain_and_unit
from daq_app.plan.wiring import range_v
from daq_app.plan_files.reader import parse_plan
from daq_app.record import Record, Trace
from daq_app.signals import signals_of
from daq_app.units import si_factor
from simulators.offline import record_once


def plan_of(text, *changes):
    """Each change is a pair of the text to find and the text to put in its place."""
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return parse_plan(PlanText("plan.yaml", text))


def _si_per_recorded_volt(plan, name):
    gain, unit = gain_and_unit(plan.channels[name], plan.sensor_of(name), "V", plan.conditioning_of(name))
    return gain * si_factor(unit)


def recorded(plan, bursts, seed=0):
    """`bursts` are by channel, in SI units. Time zero is the scene's."""
    rng, traces = np.random.default_rng(seed), []
    for name, channel in plan.channels.items():
        device, per_volt = plan.device_of(name), _si_per_recorded_volt(plan, name)
        volts = [
            replace(burst, shape=lambda t, shape=burst.shape, per_volt=per_volt: shape(t) / per_volt)
            for burst in bursts.get(name, ())
        ]
        rate_hz, trigger = device.model.rate_for(device.rate_hz), plan.trigger
        span = -trigger.pre_s, trigger.pre_s + trigger.post_s
        codes, setup, start_s = record_once(
            device.model, rate_hz, range_v(plan, name), volts, *span, rng, coupling=channel.input_coupling
        )
        scale = setup.volts_polynomial
        traces.append(Trace(name, codes, rate_hz, start_s, "V", scale, device=channel.device, input=setup))
    return ShotSignals(plan, signals_of(Record("offline", tuple(traces), simulated=True), plan))


def offline_shot(plan, seed=0):
    scene = method_of(plan).scene(plan).shot(1, np.random.default_rng(seed))
    return recorded(plan, scene.bursts, seed), scene.truth


def with_trace(shot, name, **changes):
    signal = shot.signals[name]
    return ShotSignals(
        shot.plan, shot.signals | {name: replace(signal, trace=replace(signal.trace, **changes))}
    )


def holds(measurement, truth):
    return abs(measurement.value - truth) <= measurement.U


def codes_of(findings):
    return {flag.code for flag in findings.flags}
