"""The tables of a shock calibration, and its certificate page."""

from collections.abc import Sequence

from daq_app.methods.common.method import Series
from daq_app.methods.common.requirements import Requirement
from daq_app.methods.shock_calibration.points import ShockPoint
from daq_app.methods.shock_calibration.sensitivity import (
    STANDARD,
    ShockSensitivity,
    deviation,
    error_limits,
    outside_limits,
    reference_sensitivity,
    relative_x95,
)
from daq_app.methods.shock_calibration.settings import LEVEL_UNIT, SENSITIVITY_UNIT, RodSettings
from daq_app.results import Results, Table
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.rounding import round_pair
from daq_app.units import convert, format_si

_X95_CAPTION = (
    f"Each ± is X₉₅ = √(Xr² + Xs²), the form of {STANDARD}. It is not an expanded uncertainty after the GUM: "
    "it counts the error of each mass in full."
)
_SHOWN_UNIT = f"m{SENSITIVITY_UNIT}"


def shot_table(series: Series) -> Table:
    scales = {"level": 1.0, "duration": 1e6, "sensitivity": 1e3, "deviation": 1.0}
    formats = {"level": ".0f", "duration": ".1f", "sensitivity": "#.4g", "deviation": "+.2f"}
    rows = tuple(
        (
            shot.name,
            *(
                format(scale * shot.results[name].value, formats[name]) if name in shot.results else ""
                for name, scale in scales.items()
            ),
        )
        for shot in series.readings
    )
    columns = (f"Level [{LEVEL_UNIT}]", "Duration [µs]", f"Sensitivity [{_SHOWN_UNIT}]", "Deviation [%]")
    return Table("Shots", ("Shot", *columns), rows)


def level_table(points: Sequence[ShockPoint], reference: float | None) -> Table:
    rows = tuple(
        (
            f"{point.level_m_s2:.0f}",
            _duration_text(point) or "not given",
            str(point.shots),
            _interval(point.calibration.sensitivity, 1e3),
            _interval(deviation(point.calibration.sensitivity, reference)) if reference else "",
        )
        for point in points
    )
    columns = (f"Level [{LEVEL_UNIT}]", "Duration", "n", f"Sensitivity [{_SHOWN_UNIT}]", "Deviation [%]")
    return Table("By level and duration", columns, rows, _X95_CAPTION)


def limits_table(settings: RodSettings) -> Table:
    def rows(limits: dict[str, float | None], applies: str) -> list[tuple[str, str, str]]:
        return [
            (
                key.replace("_", " ").replace(".", ": "),
                "not given" if limit is None else f"{100 * limit:.3g}",
                applies,
            )
            for key, limit in limits.items()
        ]

    further = dict(outside_limits(settings.outside)) if settings.outside else {}
    return Table(
        "Error limits",
        ("Quantity", "Limit [%]", "Counts"),
        (*rows(error_limits(settings), "always"), *rows(further, "outside the calibrated levels")),
        "Xs is 2/√3 times the root of the sum of their squares.",
    )


def certificate(
    series: Series,
    settings: RodSettings,
    whole: ShockSensitivity,
    points: Sequence[ShockPoint],
    requirements: Sequence[Requirement],
    results: Results,
) -> Table:
    sensitivity, reference = whole.sensitivity, reference_sensitivity(series.plan, settings)
    outside = results.results.get("sensitivity_outside")
    rows = [
        *_subject_rows(series, settings),
        ("Shots", str(sum(point.shots for point in points))),
        ("Shock sensitivity", f"{_interval(sensitivity, 1e3)} {_SHOWN_UNIT}"),
        ("", f"{_interval(sensitivity, convert(1.0, SENSITIVITY_UNIT, 'mV/g'))} mV/g"),
        ("X₉₅ at the calibrated levels", _per_cent(relative_x95(sensitivity))),
        ("Random part, Xr", _per_cent(whole.random / sensitivity.value)),
        ("Systematic part, Xs", _per_cent(whole.systematic / sensitivity.value)),
        ("X₉₅ outside those levels", _per_cent(relative_x95(outside)) if outside else "not evaluated"),
    ]
    if reference:
        rows.append(("Sinusoidal reference", f"{1e3 * reference:.5g} {_SHOWN_UNIT}"))
        rows.append(("Deviation from it", f"{_interval(results.results['deviation'], signed=True)} %"))
    rows += [_point_row(point, reference) for point in points]
    rows += [
        (one.title, one.found) for one in requirements if one.topic == "temperature" and one.met is not None
    ]
    rows.append(("Scope", _scope_text(requirements)))
    rows += [("Caution", flag.reason) for flag in results.flags if flag.code == "uncertainty-incomplete"]
    if sensitivity.n is None:
        rows.append(("Caution", "One shot has no scatter, so Xr holds only the noise."))
    title = f"Certificate of shock calibration{' (SIMULATED)' if series.simulated else ''}"
    return Table(title, ("Item", "Value"), tuple(rows), _X95_CAPTION, own_page=True)


def _subject_rows(series: Series, settings: RodSettings) -> list[tuple[str, str]]:
    sensor = series.plan.sensor_of(settings.accelerometer)
    names = [sensor.model, f"serial {sensor.serial}" if sensor.serial else ""] if sensor else []
    days = sorted({reading.taken.isoformat() for reading in series.readings if reading.taken})
    return [
        ("Accelerometer", ", ".join(filter(None, names)) or f"on channel {settings.accelerometer}"),
        ("Method", f"{STANDARD}: high-impact shocks on a rod with strain gauges"),
        *([("Date", " to ".join(dict.fromkeys((days[0], days[-1]))))] if days else []),
        ("Rod", f"modulus {settings.modulus.value}, section {settings.area.value}"),
        ("Masses", f"rod {settings.rod_mass.value}, accelerometer {settings.accelerometer_mass.value}"),
    ]


def _point_row(point: ShockPoint, reference: float | None) -> tuple[str, str]:
    sensitivity = point.calibration.sensitivity
    where = ", ".join(filter(None, (f"At {point.level_m_s2:.0f} {LEVEL_UNIT}", _duration_text(point))))
    against = f", {deviation(sensitivity, reference).value:+.1f} %" if reference else ""
    return where, f"{_interval(sensitivity, 1e3)} {_SHOWN_UNIT}{against} (n = {point.shots})"


def _scope_text(requirements: Sequence[Requirement]) -> str:
    parts = []
    for met, words in ((False, "NOT MET"), (None, "Not checked")):
        if titles := [one.title for one in requirements if one.met is met]:
            parts.append(f"{words}: {'; '.join(titles)}.")
    return " ".join(parts) or "Every requirement is met."


def _duration_text(point: ShockPoint) -> str:
    return format_si(point.nominal_duration_s, "s", 3) if point.nominal_duration_s else ""


def _per_cent(share: float) -> str:
    return f"{100 * share:.2g} %"


def _interval(measurement: Measurement, scale: float = 1.0, signed: bool = False) -> str:
    if not measurement.U:
        return f"{scale * measurement.value:.4g}"
    value, half_width = round_pair(scale * measurement.value, scale * measurement.U)
    return f"{'+' if signed and measurement.value > 0 else ''}{value} ± {half_width}"
