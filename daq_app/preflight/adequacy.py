"""Checks a device's resolution, rate and input impedance against the sensor's needs.

A shortfall is never a no-go, because a faster device has fewer bits. It is a warning if it costs 1 % of the
result or more, and else a remark.
"""

import math
from collections.abc import Iterator, Sequence

from daq_app.check import Check
from daq_app.plan.conditioning import RISE_PER_PERIOD
from daq_app.plan.model import DevicePlan, Plan
from daq_app.plan.scaling import loading_factor, source_impedance_ohm
from daq_app.plan.wiring import range_in_unit, range_v, rate_hz
from daq_app.preflight.ranges import narrower_range_v
from daq_app.units import format_si, same_kind

SAMPLES_PER_CYCLE = 20  # to draw a sine faithfully
_RISE_SAMPLES = 0.8  # the 10 to 90 % rise time of a sampled ideal step
_COARSE_STEP = 0.01  # of the peak
_NOTABLE_LOADING = 0.01
_RATE_TOPICS = ("reading", "sound-band", "timing")  # under which a method judges the rate by its own signal


def step_v(span_v: float, bits: int) -> float:
    return span_v / (1 << bits)


def bits_to_resolve(span: float, resolution: float) -> int:
    return math.ceil(math.log2(span) - math.log2(resolution))


def adequacy_checks(plan: Plan, name: str, peak: float | None, of_method: Sequence[Check]) -> Iterator[Check]:
    """The checks of channel `name`, given its expected peak in its own unit, and the method's checks."""
    if device := plan.device_of(name):
        yield from _resolution_checks(plan, name, device, peak)
        yield from _rate_checks(plan, name, device, of_method)
        yield from _input_loading_checks(plan, name, device)


def _resolution_checks(plan: Plan, name: str, device: DevicePlan, peak: float | None) -> Iterator[Check]:
    volts, reach, sensor = range_v(plan, name), range_in_unit(plan, name), plan.sensor_of(name)
    if volts is None or reach is None:
        return
    (full, unit), bits = reach, device.model.bits
    clips_v = volts * device.model.full_scale
    volts_per_step = step_v(2 * clips_v, bits)
    step = volts_per_step * full / volts
    size = format_si(volts_per_step, "V") + ("" if unit == "V" else f" ({step:.3g} {unit})")
    yield Check("go", name, "step", f"{bits} bits over ±{clips_v:g} V give a step of {size}.")

    share = step / 2 / abs(peak or full)
    cost = f"Rounding costs up to {100 * share:.2g} % of {'the expected peak' if peak else 'the range'}."
    found, is_short = "", False
    if sensor and sensor.resolution and same_kind(sensor.resolution.unit, unit):
        needed = bits_to_resolve(2 * full, sensor.resolution.to(unit))
        found = (
            f"The gauge's {sensor.resolution} takes {needed} bits, and the {device.model.name} has {bits}."
        )
        is_short = needed > bits
    if share >= _COARSE_STEP:
        better_v = narrower_range_v(plan, name, peak)
        fix = f"Use 'range: {better_v:g} V'." if better_v else "Use more gain, or a more sensitive sensor."
        yield Check("warning", name, "bits", f"{found} {cost} {fix}".lstrip())
    elif found:
        yield Check("go", name, "bits", f"{found} {cost}" if is_short else found, remark=is_short)


def _rate_checks(plan: Plan, name: str, device: DevicePlan, of_method: Sequence[Check]) -> Iterator[Check]:
    channel, sensor, actual_hz = plan.channels[name], plan.sensor_of(name), rate_hz(device)
    if sensor is None or sensor.rise_time_s is None or channel.role != "measure":
        return
    filter_s = RISE_PER_PERIOD / channel.filter.corner_hz if channel.filter else 0.0
    rise_s = math.hypot(sensor.rise_time_s, plan.conditioning_of(name).rise_time_s, filter_s)
    whose = "gauge's" if rise_s == sensor.rise_time_s else "filtered"
    found = (
        f"The {whose} rise time of {format_si(rise_s, 's', 3)} takes {format_si(1 / rise_s, 'S/s', 3)}, "
        f"and the {device.model.name} samples at {format_si(actual_hz, 'S/s')}."
    )
    if actual_hz * rise_s >= 1:
        yield Check("go", name, "rate", found)
        return
    too_slow = 100 * (math.hypot(rise_s, _RISE_SAMPLES / actual_hz) / rise_s - 1)
    cost = f"Such a front reads {too_slow:.0f} % too slow"
    if any(
        check.topic in _RATE_TOPICS and (check.subject == name or check.subject not in plan.channels)
        for check in of_method
    ):
        yield Check("go", name, "rate", f"{found} {cost}.", remark=True)
        return
    # A decay of this length loses 5 % between the front and the next sample.
    decay = format_si(-1 / actual_hz / math.log(0.95), "s", 2)
    message = f"{found} {cost}, and a peak that decays in less than {decay} can read over 5 % low."
    yield Check("warning", name, "rate", message)


def _input_loading_checks(plan: Plan, name: str, device: DevicePlan) -> Iterator[Check]:
    channel, sensor, conditioning = plan.channels[name], plan.sensor_of(name), plan.conditioning_of(name)
    source_ohm = source_impedance_ohm(sensor, conditioning)
    input_ohm = channel.impedance_ohm or device.model.default_impedance_ohm
    if not input_ohm:
        if source_ohm:
            message = (
                f"The input impedance of the {device.model.name} is unknown, so results are not corrected "
                "for loading. Add 'impedances' to its entry in 'models'."
            )
            yield Check("warning", name, "loading", message)
    elif source_ohm is not None:
        loss = 1 - loading_factor(channel, sensor, device, conditioning)
        found = (
            f"{format_si(source_ohm, 'ohm')} into {format_si(input_ohm, 'ohm')} reads "
            f"{100 * loss:.{3 if loss > _NOTABLE_LOADING else 2}g} % low. Results are corrected for it"
        )
        if loss > _NOTABLE_LOADING:
            yield Check("warning", name, "loading", f"{found}, but only as well as the impedances are known.")
        else:
            yield Check("go", name, "loading", f"{found}.")
    elif sensor and input_ohm < device.model.default_impedance_ohm:
        message = (
            f"A {format_si(input_ohm, 'ohm')} input loads the sensor: an output of as much reads 50 % low. "
            f"Give the {'conditioner' if channel.conditioners else 'sensor'}'s source_impedance, "
            "so that results are corrected."
        )
        yield Check("warning", name, "loading", message)
