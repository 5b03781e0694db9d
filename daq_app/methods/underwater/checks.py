"""The underwater lines of the go/no-go list."""

from daq_app.check import Check
from daq_app.methods.common.front_checks import lag_s, length_check, reading_check
from daq_app.methods.underwater.prediction import Prediction
from daq_app.units import format_si, same_kind

BUBBLE_SHARE = 0.2  # of the front's height: the most that a bubble pulse usually reaches
BUBBLE_MARGIN = 1.5  # the surface and the floor change the period


def underwater_checks(prediction: Prediction) -> list[Check]:
    plan = prediction.plan
    if prediction.settings.mass is None:
        message = (
            "Without method.mass nothing is predicted: not the peaks, nor how low the recorder reads them."
        )
        return [Check("warning", "method", "prediction", message)]
    checks = []
    for name in plan.channels:
        decay_s, device = prediction.decay_s(name), plan.device_of(name)
        if decay_s and device:
            checks.append(reading_check(name, device, decay_s))
            checks += _window_checks(prediction, name, prediction.settings.impulse_decays * decay_s)
    return checks + _bubble_checks(prediction)


def _window_checks(prediction: Prediction, name: str, window_s: float) -> list[Check]:
    plan, speed = prediction.plan, prediction.sound_speed_m_s
    arrival_s = lag_s(plan, name, speed)
    checks = length_check(plan, name, arrival_s + window_s, "this gauge's front and its decay")
    if plan.trigger and -arrival_s > 0.8 * plan.trigger.pre_s:
        message = (
            f"The front passes this gauge {format_si(-arrival_s, 's', 3)} before the trigger, too early for "
            "the record to hold it with a baseline. Lengthen trigger.pre, or trigger on the nearest gauge."
        )
        checks.append(Check("warning", name, "record-length", message))
    echo_s = prediction.surface_echo_s(name)
    if echo_s < window_s:
        message = (
            f"The surface's reflection is due {format_si(echo_s, 's', 3)} after the front, within the "
            f"{format_si(window_s, 's', 3)} of the impulse and the energy flux."
        )
        checks.append(Check("warning", name, "reflection", message))
    return checks


def _bubble_checks(prediction: Prediction) -> list[Check]:
    trigger, period_s = prediction.plan.trigger, prediction.bubble_period_s()
    if not trigger or not period_s or max(trigger.post_s, trigger.hold_off_s) > 1.1 * period_s:
        return []
    for condition in trigger.conditions:
        for level in condition.window or filter(None, [condition.level]):
            for name in condition.channels:
                peak = prediction.peak_value(name, level.unit) if same_kind(level.unit, "Pa") else None
                if peak and 0 < level.value < BUBBLE_SHARE * peak:
                    message = (
                        f"The bubble pulse, due after {format_si(period_s, 's', 3)}, could cross {level} on "
                        f"{name} and trigger a second record. Set trigger.hold_off to "
                        f"{format_si(float(f'{BUBBLE_MARGIN * period_s:.2g}'), 's')} or more."
                    )
                    return [Check("warning", "trigger", "bubble", message)]
    return []
