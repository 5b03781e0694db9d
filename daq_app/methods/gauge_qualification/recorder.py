"""The requirements of AEP-51 for the recorder and for the planned test."""

import math

from daq_app.methods.common.chain import planned_chain
from daq_app.methods.common.requirements import Requirement
from daq_app.methods.gauge_qualification.judgement import LEAST_GAUGES, within_limit
from daq_app.methods.gauge_qualification.settings import PRESSURE_UNIT, QualificationSettings
from daq_app.plan.model import Plan
from daq_app.plan.wiring import range_in_unit
from daq_app.units import convert, format_si

_LEAST_BITS = 12
_LEAST_RECORD_S = 0.08
_MOST_ERROR = 0.02  # at two standard deviations


def recorder_requirements(plan: Plan, settings: QualificationSettings) -> list[Requirement]:
    """The requirements for the recorder; empty if the plan names no device for the gauges."""
    devices = [device for name in settings.channels if (device := plan.device_of(name))]
    if not devices:
        return []
    coarsest = min((device.model for device in devices), key=lambda model: model.bits)
    error = max(_recorder_error(plan, name, settings.least_pressure_mpa) for name in settings.channels)
    requirements = [
        Requirement(
            "bits",
            "Converter",
            f"{_LEAST_BITS} bits or more",
            f"{coarsest.bits} bits ({coarsest.name})",
            coarsest.bits >= _LEAST_BITS,
        ),
        Requirement(
            "accuracy",
            "Recorder's error at 2σ",
            "2 % or less",
            f"{100 * error:.2g} %",
            within_limit(error, _MOST_ERROR),
        ),
    ]
    if trigger := plan.trigger:
        record_s = trigger.pre_s + trigger.post_s
        by_level = any(condition.level or condition.window for condition in trigger.conditions)
        requirements += [
            Requirement(
                "record-length",
                "Record",
                "80 ms or more",
                format_si(record_s, "s"),
                within_limit(_LEAST_RECORD_S, record_s),
            ),
            Requirement(
                "trigger",
                "Trigger",
                "a level, with a pre-trigger",
                f"{'a level' if by_level else 'no level'}, with {format_si(trigger.pre_s, 's')} before it",
                by_level and trigger.pre_s > 0,
            ),
        ]
    return requirements


def setup_requirements(plan: Plan, settings: QualificationSettings) -> list[Requirement]:
    count = len(settings.gauges)
    requirements = [
        Requirement("gauges", "Gauges on test", f"{LEAST_GAUGES} or more", str(count), count >= LEAST_GAUGES)
    ]
    reaches = {
        name: _highest_recordable_mpa(plan, name) for name in settings.channels if plan.device_of(name)
    }
    if reaches:
        name = min(reaches, key=reaches.__getitem__)
        requirements.append(
            Requirement(
                "pressure",
                "Highest pressure that can be recorded",
                f"rounds at {settings.least_pressure_text} or more",
                f"{reaches[name]:.4g} MPa ({name})",
                reaches[name] > settings.least_pressure_mpa,
            )
        )
    return requirements


def _recorder_error(plan: Plan, name: str, pressure_mpa: float) -> float:
    terms = planned_chain(plan, name, PRESSURE_UNIT).amplitude_terms(pressure_mpa)
    return 2 * math.hypot(*(term.u for term in terms if not term.source.startswith("sensor"))) / pressure_mpa


def _highest_recordable_mpa(plan: Plan, name: str) -> float:
    recorder, sensor = range_in_unit(plan, name), plan.sensor_of(name)
    return min(
        convert(*recorder, PRESSURE_UNIT) if recorder else math.inf,
        sensor.range.to(PRESSURE_UNIT) if sensor and sensor.range else math.inf,
    )
