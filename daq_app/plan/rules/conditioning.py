"""Rules for conditioners, and for the way from a channel's sensor through them to volts."""

from daq_app.plan.conditioning import GAUGE_CURRENT_A
from daq_app.plan.mistakes import Found, unknown_name
from daq_app.plan.model import Plan
from daq_app.plan.rules.sensors import date_mistakes, uncertainty_in
from daq_app.plan.values import output_kind
from daq_app.units import format_si, same_kind

_MOST_CURRENT_A = 0.03


def _check_uncertainty(plan: Plan, name: str) -> Found:
    for key, _ in uncertainty_in("%", plan.conditioners[name].uncertainty):
        yield key, "write the uncertainty of a gain in per cent or in dB, like {standard: 0.5 %}."


def _check_current(plan: Plan, name: str) -> Found:
    current_a = plan.conditioners[name].current_a
    if current_a and not GAUGE_CURRENT_A < current_a <= _MOST_CURRENT_A:
        yield "current", f"an IEPE gauge takes 2 to 20 mA, not {format_si(current_a, 'A')}. Check the figure."


def _check_dates(plan: Plan, name: str) -> Found:
    yield from date_mistakes(plan.conditioners[name])


def _check_named(plan: Plan, name: str) -> Found:
    named = plan.channels[name].conditioners
    for one in dict.fromkeys(named):
        if one not in plan.conditioners:
            yield "conditioner", unknown_name("conditioner", one, plan.conditioners)


def _check_charge(plan: Plan, name: str) -> Found:
    channel, sensor, stages = plan.channels[name], plan.sensor_of(name), plan.conditioning_of(name).stages
    sensitivity = sensor.sensitivity if sensor else None
    gives_charge = sensitivity is not None and output_kind(sensitivity.unit) == "C"
    if gives_charge and not (stages and stages[0][1].takes_charge):
        fix = f"Give conditioner {stages[0][0]}" if stages else "Add a 'conditioner' with"
        yield (
            "conditioner",
            f"sensor {channel.sensor} gives a charge ({sensitivity}), and no charge amplifier turns that "
            f"into volts. {fix} a gain such as 20 mV/pC.",
        )
    for place, (stage, conditioner) in enumerate(stages):
        if conditioner.takes_charge and (place or not gives_charge):
            given = f"{stages[place - 1][0]} gives volts" if place else "no sensor gives a charge"
            if sensitivity and not place:
                given = f"sensor {channel.sensor} gives {sensitivity}"
            fix = "Name the charge amplifier first." if place else "Give the sensitivity like 2.5 pC/psi."
            cause = f"{stage} takes a charge ({conditioner.gain}), but {given}."
            yield "conditioner", f"{cause} {fix} Or give {stage} a plain gain."


def _check_supply(plan: Plan, name: str) -> Found:
    channel, sensor, conditioning = plan.channels[name], plan.sensor_of(name), plan.conditioning_of(name)
    if sensor is None or sensor.sensitivity is None:
        return
    supplies = [stage for stage, conditioner in conditioning.stages if conditioner.supply]
    if conditioning.of_bridge and not supplies:
        first = conditioning.stages[0][0] if conditioning.stages else ""
        fix = f"Add 'supply: 10 V' to conditioner {first}" if first else "Add a 'conditioner' with a 'supply'"
        yield (
            "conditioner",
            f"sensor {channel.sensor} is a bridge ({sensor.sensitivity}), and nothing gives its supply. "
            f"{fix}: the voltage across the bridge.",
        )
    elif conditioning.of_bridge and len(supplies) > 1:
        yield "conditioner", f"both {supplies[0]} and {supplies[1]} give the bridge's supply. Keep one."
    elif supplies and not conditioning.of_bridge and same_kind(sensor.sensitivity.unit, "V/V"):
        yield (
            "sensor",
            f"{sensor.sensitivity} does not say what {channel.sensor} measures. "
            "Divide it by the sensor's full scale, and write it like 0.02 mV/V/bar.",
        )


def _check_one_power_source(plan: Plan, name: str) -> Found:
    channel = plan.channels[name]
    powering = [
        stage
        for stage, one in plan.conditioning_of(name).stages
        if one.current_a or one.takes_charge or one.supply
    ]
    if channel.iepe_a and powering:
        yield (
            "excitation",
            f"the device's IEPE current would flow into the output of {powering[0]}. Write 'external'.",
        )


RULES = (_check_uncertainty, _check_current, _check_dates)
CHANNEL_RULES = (_check_named, _check_charge, _check_supply, _check_one_power_source)
