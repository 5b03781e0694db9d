"""The expected peak against the input's range, the sensor's range and the trigger's level."""

from collections.abc import Iterator, Mapping
from functools import partial

from daq_app.check import Check
from daq_app.methods.common.registry import method_of
from daq_app.plan.model import Plan
from daq_app.plan.scaling import units_per_volt
from daq_app.plan.wiring import range_v, trigger_levels
from daq_app.preflight.ranges import LEAST_HEADROOM, clip_level, more_headroom_advice, range_advice
from daq_app.uncertainty.rounding import significant
from daq_app.units import same_kind

HIGHEST_LEVEL = 0.7  # of the expected peak


def expected_peak(plan: Plan, name: str) -> float | None:
    """The channel's expected peak in its own unit: from the plan, else from the method, else None."""
    return method_of(plan).expected_peak(plan, name)


def headroom_checks(plan: Plan, name: str, peak: float | None) -> Iterator[Check]:
    volts, sensor, unit = range_v(plan, name), plan.sensor_of(name), units_per_volt(plan, name)[1]
    if volts is None:
        return
    full, conditioner = clip_level(plan, name, volts)
    if not peak:
        is_measured = plan.channels[name].role == "measure"
        hint = " Give an expected_peak to have the headroom checked." if is_measured else ""
        message = f"It clips at ±{full:.4g} {unit}.{hint}"
        yield Check("go", name, "range", message, figure=f"to {significant(full, 3)} {unit}")
        return
    headroom = full / abs(peak)
    what = (
        f"output limit of {conditioner}, ±{full:.4g} {unit},"
        if conditioner
        else f"range of ±{full:.4g} {unit}"
    )
    found = f"The {what} is {headroom:.3g} times the expected {peak:.4g} {unit}"
    line = partial(
        Check,
        subject=name,
        topic="headroom",
        figure=f"{significant(headroom, 3 if 0.99 < headroom < 1.5 else 2)}×",
    )
    if headroom <= 1:
        advice = more_headroom_advice(plan, name, peak)
        yield line("no-go", message=f"{found}, so the peak would be clipped. {advice}")
    elif headroom < LEAST_HEADROOM:
        cost = f"a shot {100 * (headroom - 1):.0f} % higher is clipped"
        yield line("warning", message=f"{found}, so {cost}. {more_headroom_advice(plan, name, peak)}")
    else:
        yield line("go", message=f"{found}.")
        yield from range_advice(plan, name, peak)
    limit = sensor.range.to(unit) if sensor and sensor.range and same_kind(sensor.range.unit, unit) else None
    if sensor and limit and abs(peak) > limit:
        message = (
            f"The expected {peak:.4g} {unit} is {100 * (abs(peak) / limit - 1):.0f} % beyond the sensor's "
            f"range of {sensor.range}, where its calibration does not hold. Use another sensor."
        )
        yield Check("warning", name, "sensor-range", message)


def trigger_checks(plan: Plan, peaks: Mapping[str, float | None]) -> Iterator[Check]:
    if plan.trigger is None:
        return
    watched = dict.fromkeys(name for condition in plan.trigger.conditions for name in condition.channels)
    if not watched and not plan.trigger.external:
        message = "No level or external line is set, so only the operator can trigger."
        yield Check("warning", "trigger", "trigger-level", message)
    for name, device in plan.devices.items():
        if plan.channels_on(name) and not device.streams:
            message = (
                "It keeps its own record and streams nothing, so it has no safety records: "
                "a pulse that does not trigger is lost on its channels."
            )
            yield Check("warning", name, "safety-records", message)
    shares = {name: _trigger_level_fraction(plan, name, peaks[name]) for name in watched}
    blind = [name for name in watched if plan.channels[name].role == "blind"]
    cannot_trigger = not plan.trigger.external and all(
        name in blind or (share and share >= 1) for name, share in shares.items()
    )
    for name in blind:
        message = "A blind gauge should stay quiet, so the shot would not trigger it. Watch another channel."
        yield Check("no-go" if cannot_trigger else "warning", name, "trigger-level", message)
    for name, share in shares.items():
        if share is None or name in blind:
            continue
        found = f"The trigger level is {100 * share:.3g} % of the expected peak"
        line = partial(Check, subject=name, topic="trigger-level", figure=f"{100 * share:.0f} %")
        half = f"{abs(peaks[name] or 0) / 2:.2g}"
        fix = f"Lower it to {float(half):g} {units_per_volt(plan, name)[1]} or less."
        if share >= 1:
            message = f"{found}, so the shot would not trigger it. {fix}"
            yield line("no-go" if cannot_trigger else "warning", message=message)
        elif share > HIGHEST_LEVEL:
            yield line("warning", message=f"{found}, so a weak shot may be missed. {fix}")
        elif share < 0:
            message = "The trigger level and the expected peak have opposite signs. Check both."
            yield line("warning", message=message)
        else:
            yield line("go", message=f"{found}.")


def _trigger_level_fraction(plan: Plan, name: str, peak: float | None) -> float | None:
    """The first trigger level that the pulse reaches, as a fraction of `peak`; None without a peak."""
    if not peak:
        return None
    shares = [level / peak for level, _ in trigger_levels(plan, name, units_per_volt(plan, name)[1])]
    if plan.channels[name].polarity == "negative" and peak > 0:  # the peak was given without its sign
        shares = [-share for share in shares]
    return min((share for share in shares if share >= 0), default=max(shares))
