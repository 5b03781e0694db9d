"""Shock sensitivity and its X₉₅, in the form that ISO 5347-10 gives it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import get_args

from daq_app.errors import FileError
from daq_app.methods.common.chain import planned_chain
from daq_app.methods.common.roles import volts_per_unit
from daq_app.methods.common.terms import measurement_of
from daq_app.methods.shock_calibration.settings import (
    LEVEL_UNIT,
    SENSITIVITY_UNIT,
    OutsideLimits,
    RodSettings,
)
from daq_app.plan.fields import UncertainQuantity
from daq_app.plan.model import Plan
from daq_app.results import Flag
from daq_app.uncertainty.measurement import Measurement, Term
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Coverage, rectangular, type_a
from daq_app.units import Quantity, convert, same_kind

STANDARD = "ISO 5347-10"
_COVERAGE_K2 = Coverage(k=2)
_MOST_STRAIN = 0.02  # no rod stays elastic beyond this
_ROD_UNITS = {"rod_mass": "kg", "accelerometer_mass": "kg", "modulus": "Pa", "area": "m^2"}


@dataclass(frozen=True)
class ShockSensitivity:
    """X₉₅ = √(X_r² + X_s²), all in V/(m/s²)."""

    sensitivity: Measurement  # its U is X₉₅
    random: float
    systematic: float

    @property
    def total(self) -> float:
        return math.hypot(self.random, self.systematic)


def output_v(plan: Plan, settings: RodSettings, peak: Measurement) -> float:
    """The magnitude of the accelerometer's peak in V. Raises FileError if it cannot be converted to volts."""
    per_unit = volts_per_unit(plan, settings.accelerometer, peak.unit)
    if per_unit is None:
        raise FileError(
            plan.source.path,
            f"method.accelerometer: '{settings.accelerometer}' reads "
            f"{peak.unit or 'bare numbers'}, and a calibration needs its output in volts. "
            f"Head its column '{settings.accelerometer} [V]', or give its channel 'unit: V'.",
        )
    return abs(peak.value * per_unit)


def strain_of(plan: Plan, settings: RodSettings, peak: Measurement) -> float:
    """The magnitude of the strain in m/m. Raises FileError if the peak is not an elastic strain.

    The sign is dropped because a compression is negative on some bridges and positive on others.
    """
    strain = abs(convert(peak.value, peak.unit, "")) if same_kind(peak.unit, "") else math.inf
    if strain > _MOST_STRAIN:
        raise FileError(
            plan.source.path,
            f"method.strain: '{settings.strain}' reads "
            f"{Quantity(peak.value, peak.unit)}, which is no elastic strain. "
            f"Head its column '{settings.strain} [um/m]', "
            "or give its channel a sensor with a sensitivity like 40 mV/(um/m).",
        )
    return strain


def reference_sensitivity(plan: Plan, settings: RodSettings) -> float | None:
    """The magnitude of the method's reference sensitivity, or else the sensor's, in V/(m/s²); or None."""
    stated = settings.reference_sensitivity
    if stated is None:
        stated = volts_per_unit(plan, settings.accelerometer, "m/s^2")
    return abs(stated) if stated else None


def relative_limit(given: UncertainQuantity, unit: str) -> float | None:
    """The relative error limit: as typed, or the rectangular limit with the same standard uncertainty."""
    found = measurement_of("", given, unit, _COVERAGE_K2)
    return None if found.u is None else math.sqrt(3) * found.u / found.value


def error_limits(settings: RodSettings) -> dict[str, float | None]:
    """The relative error limit of each quantity; None where the plan states none."""
    limits = {key: relative_limit(getattr(settings, key), unit) for key, unit in _ROD_UNITS.items()}
    limits |= dict(settings.limits)
    if settings.limits.accelerometer_supply is None:  # many accelerometers have no supply
        del limits["accelerometer_supply"]
    return limits


def outside_limits(outside: OutsideLimits) -> Iterator[tuple[str, float | None]]:
    for part, given in outside:
        if isinstance(given, dict):
            causes = get_args(get_args(OutsideLimits.model_fields[part].annotation)[0])
            yield from ((f"{part}.{cause}", given.get(cause)) for cause in causes)
        else:
            yield part, given


def missing_limit_flags(plan: Plan, settings: RodSettings) -> list[Flag]:
    missing = [key for key, limit in error_limits(settings).items() if limit is None]
    reason = f"X₉₅ is too small: the plan states no error limit for {', '.join(missing)}."
    flags = [Flag("uncertainty-incomplete", reason)] if missing else []
    for key, name in (("output", settings.accelerometer), ("strain", settings.strain)):
        terms = (
            planned_chain(plan, name, "").conditioner_terms(1.0) if plan.conditioning_of(name).stages else []
        )
        own, limit = math.sqrt(3) * math.hypot(*(term.u for term in terms)), error_limits(settings)[key]
        if limit is not None and own > 1.001 * limit:
            reason = (
                f"X₉₅ is too small: method.limits.{key} is {100 * limit:g} %, but the conditioner of {name} "
                f"alone has a limit of {100 * own:.2g} %."
            )
            flags.append(Flag("uncertainty-incomplete", reason))
    return flags


def limit_terms(limits: dict[str, float | None], value: float) -> list[Term]:
    return [rectangular(key.replace("_", " "), limit * value) for key, limit in limits.items() if limit]


def calibrate(sensitivities: Sequence[Measurement], limits: dict[str, float | None]) -> ShockSensitivity:
    """The mean of the shots' sensitivities, with X₉₅. For one shot, the peaks' noise replaces the scatter."""
    values = [one.value for one in sensitivities]
    mean, n = fmean(values), len(values)
    if n > 1:
        random = [type_a("scatter", values)]
        x_r = Coverage().factor(n - 1) * random[0].u
    else:
        random = [term for term in sensitivities[0].budget if not term.systematic]
        x_r = 2 * math.hypot(*(term.u for term in random))
    systematic = limit_terms(limits, mean)
    x_s = 2 * math.hypot(*(term.u for term in systematic))
    sensitivity = measure(mean, SENSITIVITY_UNIT, [*random, *systematic], _COVERAGE_K2)
    if sensitivity.u:
        sensitivity = replace(sensitivity, k=math.hypot(x_r, x_s) / sensitivity.u)
    if n > 1:
        sensitivity = replace(sensitivity, s=random[0].u * math.sqrt(n), n=n)
    return ShockSensitivity(sensitivity, x_r, x_s)


def relative_x95(sensitivity: Measurement) -> float:
    return (sensitivity.U or 0.0) / sensitivity.value


def deviation(sensitivity: Measurement, reference: float) -> Measurement:
    """The sensitivity's deviation from `reference` in %. The reference is taken as exact."""
    share = sensitivity.times(100 / reference, "%")
    return replace(share, value=share.value - 100)


def blow_results(
    plan: Plan, settings: RodSettings, volts: float, strain: float, relative_noise: float = 0.0
) -> dict[str, Measurement]:
    """The sensitivity, deviation and level of one shot, from its peak output and peak strain."""
    level_m_s2 = settings.acceleration_per_strain * strain
    value = volts / level_m_s2
    noise = (Term("noise", relative_noise * value, systematic=False),) if relative_noise else ()
    limits = error_limits(settings)
    sensitivity = calibrate([Measurement(value, SENSITIVITY_UNIT, budget=noise)], limits).sensitivity
    of_level = {key: limit for key, limit in limits.items() if key not in ("output", "accelerometer_supply")}
    results = {"sensitivity": sensitivity}
    if reference := reference_sensitivity(plan, settings):
        results["deviation"] = deviation(sensitivity, reference)
    results["level"] = measure(level_m_s2, LEVEL_UNIT, limit_terms(of_level, level_m_s2), _COVERAGE_K2)
    return results
