"""The air-blast lines of the go/no-go list."""

from daq_app.analysis.expected_pulse import ExpectedPulse
from daq_app.check import Check
from daq_app.methods.air_blast.prediction import AirPrediction
from daq_app.methods.common.front_checks import droop_check, lag_s, length_check, reading_check
from daq_app.methods.common.roles import reads_pressure, unit_of
from daq_app.units import format_si

DECAY_PER_DURATION = 0.4  # the time to 1/e of a Friedlander wave with the usual b, about 1.3
SOUND_M_S = 330.0  # in cold air: no blast wave is slower
MARGIN = 1.1  # of a predicted time


def expected_pulse(prediction: AirPrediction, name: str) -> ExpectedPulse | None:
    """The plan's `expected_duration` comes before a prediction."""
    if stated_s := prediction.settings.expected_duration_s:
        return ExpectedPulse("friedlander", stated_s)
    wave = prediction.wave(name)
    return ExpectedPulse("friedlander", wave.duration_s, wave.b) if wave else None


def air_blast_checks(prediction: AirPrediction) -> list[Check]:
    plan, settings, checks = prediction.plan, prediction.settings, []
    if settings.expected_duration_s is None and settings.mass is None:
        message = (
            "Give method.mass or method.expected_duration, to check the rate and the length of the record."
        )
        return [Check("warning", "method", "duration", message)]
    for name, channel in plan.channels.items():
        device, pulse, wave = plan.device_of(name), expected_pulse(prediction, name), prediction.wave(name)
        if device and not reads_pressure(unit_of(plan, name)):
            message = (
                "It reads no pressure, so it is measured as a plain pulse. It may have its own 'method'."
            )
            checks.append(Check("go", name, "method", message, remark=True))
        if not (device and reads_pressure(unit_of(plan, name))):
            continue
        if pulse is None:
            reason = prediction.predicted(name, "duration", "Pa")
            message = f"Its rate and record are not checked. {reason} Give method.expected_duration."
            checks.append(Check("warning", name, "duration", message))
            continue
        is_predicted = wave and not settings.expected_duration_s
        checks.append(
            reading_check(
                name, device, wave.decay_s if wave and is_predicted else DECAY_PER_DURATION * pulse.duration_s
            )
        )
        checks += _record_checks(prediction, name, (1 + 2 * settings.sustain) * pulse.duration_s)
        checks += droop_check(name, channel, device, pulse.duration_s)
    return checks + _time_zero_checks(prediction)


def _trigger_time_s(prediction: AirPrediction) -> float | None:
    """When the trigger should come, from the detonation; None if that is not predicted."""
    plan = prediction.plan
    if plan.trigger is None or not prediction.settings.mass:
        return None
    channels = plan.channels | plan.disabled
    watched = [channels[name] for one in plan.trigger.conditions for name in one.channels if name in channels]
    if plan.trigger.external or any(channel.role == "time-zero" for channel in watched):
        return 0.0
    arrivals = [prediction.value("", "arrival", channel.distance_m) for channel in watched]
    return min(one.value for one in arrivals if one) if arrivals and all(arrivals) else None


def _record_checks(prediction: AirPrediction, name: str, lasts_s: float) -> list[Check]:
    plan, trigger_s, arrival = prediction.plan, _trigger_time_s(prediction), prediction.value(name, "arrival")
    if trigger_s is None or arrival is None:
        return length_check(plan, name, lag_s(plan, name, SOUND_M_S) + lasts_s, "this gauge's positive phase")
    lead_s = trigger_s - arrival.value
    needed_s = MARGIN * (lasts_s - lead_s)
    return length_check(plan, name, needed_s, "this gauge's positive phase") + _lead_check(
        prediction, name, "The front reaches it", lead_s
    )


def _time_zero_checks(prediction: AirPrediction) -> list[Check]:
    lines = [
        name for name, one in prediction.plan.disabled.items() if one.enabled and one.role == "time-zero"
    ]
    return (
        _lead_check(prediction, lines[0], "Time zero comes", _trigger_time_s(prediction) or 0.0)
        if lines
        else []
    )


def _lead_check(prediction: AirPrediction, name: str, what: str, lead_s: float) -> list[Check]:
    trigger = prediction.plan.trigger
    if trigger is None or trigger.pre_s >= MARGIN * lead_s:
        return []
    message = (
        f"{what} about {format_si(lead_s, 's', 2)} before the trigger, but the record begins only "
        f"{format_si(trigger.pre_s, 's')} before it. "
        f"Lengthen trigger.pre to {format_si(1.5 * lead_s, 's', 2)}."
    )
    return [Check("warning", name, "record-length", message)]
