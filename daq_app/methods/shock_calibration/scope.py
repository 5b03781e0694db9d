"""The scope of ISO 5347-10, judged before a shot from the plan and after it from what was measured."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from daq_app.methods.common.requirements import Requirement
from daq_app.methods.shock_calibration.sensitivity import error_limits
from daq_app.methods.shock_calibration.settings import LEVEL_UNIT, RodSettings
from daq_app.plan.model import Plan
from daq_app.plan.wiring import rate_hz
from daq_app.units import format_si

_RINGING_M_S = 2500.0  # a rod's length divided by its ringing period
_ROD_MATCH = 0.25  # the fraction by which a pulse's duration may differ from half that period
_SLACK = 1 + 1e-9


@dataclass(frozen=True)
class ShockConditions:
    """The conditions to check. Each sequence is empty (unknown), the planned value, or one value per shot."""

    durations_s: Sequence[float]
    levels_m_s2: Sequence[float]
    temperatures_c: Sequence[float]
    relative_x95: float


def matched_duration_s(settings: RodSettings) -> float | None:
    """The pulse duration that suits the rod: half of its ringing period. None without a rod length."""
    return settings.rod_length_m / _RINGING_M_S / 2 if settings.rod_length_m else None


def intended_duration_s(settings: RodSettings) -> float | None:
    return settings.duration_s or matched_duration_s(settings)


def list_if_given(value: float | None) -> list[float]:
    return [] if value is None else [value]


def scope_requirements(plan: Plan, settings: RodSettings, conditions: ShockConditions) -> list[Requirement]:
    limits = error_limits(settings)
    recorder = [limit for limit in (limits["output"], limits["strain"]) if limit is not None]
    models = [device.model for name in settings.channels if (device := plan.device_of(name))]
    recorder += [model.gain_limit for model in models if model.knows("accuracy")]
    return [
        _in_range("duration", "Pulse duration", conditions.durations_s, 10e-6, 100e-6, _seconds, "duration"),
        _in_range("level", "Level", conditions.levels_m_s2, 1e3, 1e5, _level, "level"),
        _in_range(
            "temperature", "Temperature", conditions.temperatures_c, 20, 26, "{:g} °C".format, "temperature"
        ),
        _at_most("uncertainty", "X₉₅", conditions.relative_x95 or None, 0.1, "limits"),
        _at_most("recorder", "Recorder", max(recorder, default=None), 0.02, "limits"),
        _at_most("area", "Area", limits["area"], 0.01, "area.limit"),
        _at_most("rod-mass", "Rod's mass", limits["rod_mass"], 0.01, "rod_mass.limit"),
        _at_most(
            "accelerometer-mass",
            "Accelerometer's mass",
            limits["accelerometer_mass"],
            0.01,
            "accelerometer_mass.limit",
        ),
        *_filter_requirements(plan, settings, conditions.durations_s),
        _rod_match(settings, conditions.durations_s),
    ]


def _seconds(value: float) -> str:
    return format_si(value, "s", 3)


def _level(value: float) -> str:
    return f"{value:.0f} {LEVEL_UNIT}"


def _span_text(values: Sequence[float], show: Callable[[float], str]) -> str:
    low, high = show(min(values)), show(max(values))
    return low if low == high else f"{low.removesuffix(high[high.index(' ') :])} to {high}"


def _in_range(
    topic: str,
    title: str,
    values: Sequence[float],
    low: float,
    high: float,
    show: Callable[[float], str],
    key: str,
) -> Requirement:
    required = _span_text((low, high), show)
    if not values:
        return Requirement(topic, title, required, f"give method.{key}", None)
    met = low / _SLACK <= min(values) and max(values) <= high * _SLACK
    return Requirement(topic, title, required, _span_text(values, show), met)


def _at_most(topic: str, title: str, share: float | None, limit: float, key: str) -> Requirement:
    required = f"±{100 * limit:g} % or less"
    if share is None:
        return Requirement(topic, title, required, f"give method.{key}", None)
    return Requirement(topic, title, required, f"±{100 * share:.3g} %", share <= limit * _SLACK)


def _recorder_band_hz(plan: Plan, settings: RodSettings) -> tuple[float, float]:
    low_hz, high_hz = 0.0, math.inf
    for name in settings.channels:
        high_hz = min(high_hz, plan.conditioning_of(name).low_pass_hz or math.inf)
        if device := plan.device_of(name):
            channel, model = plan.channels[name], device.model
            if channel.coupling == "ac" or channel.iepe_a:
                low_hz = max(low_hz, model.ac_corner_hz)
            high_hz = min(high_hz, rate_hz(device) / 2)
    return low_hz, high_hz


def _filter_requirements(
    plan: Plan, settings: RodSettings, durations_s: Sequence[float]
) -> list[Requirement]:
    titles = {"low-corner": "Lower −3 dB point", "high-corner": "Upper −3 dB point"}
    if not durations_s:
        rules = zip(titles.items(), ("below 0.008/T", "above 10/T"), strict=True)
        return [Requirement(*named, rule, "give method.duration", None) for named, rule in rules]
    recorder_hz, before_hz = _recorder_band_hz(plan, settings), settings.bandwidth_hz or (0.0, math.inf)
    low_hz, high_hz = max(recorder_hz[0], before_hz[0]), min(recorder_hz[1], before_hz[1])
    most_hz, least_hz = 0.008 / max(durations_s), 10 / min(durations_s)

    def corner(topic: str, rule: str, limit_hz: float, found_hz: float, met: bool) -> Requirement:
        required = f"{rule} = {format_si(limit_hz, 'Hz', 3)}"
        if met and settings.bandwidth_hz is None:  # the recorder alone can fail it, but cannot meet it
            return Requirement(topic, titles[topic], required, "give method.bandwidth", None)
        return Requirement(topic, titles[topic], required, format_si(found_hz, "Hz", 3), met)

    return [
        corner("low-corner", "below 0.008/T", most_hz, low_hz, low_hz <= most_hz * _SLACK),
        corner("high-corner", "above 10/T", least_hz, high_hz, high_hz * _SLACK >= least_hz),
    ]


def _rod_match(settings: RodSettings, durations_s: Sequence[float]) -> Requirement:
    title, required = "Pulse on this rod", "half its period"
    matched_s = matched_duration_s(settings)
    if matched_s is None or not durations_s:
        return Requirement("rod", title, required, "give method.rod_length", None)
    met = all(abs(duration_s / matched_s - 1) <= _ROD_MATCH for duration_s in durations_s)
    return Requirement(
        "rod", title, f"{required}, {_seconds(matched_s)}", _span_text(durations_s, _seconds), met
    )
