"""Rules that check a sensor's values against each other."""

from daq_app.plan.conditioning import Conditioner
from daq_app.plan.fields import Uncertainty
from daq_app.plan.mistakes import Found
from daq_app.plan.model import Plan, Sensor
from daq_app.plan.scaling import measured_unit
from daq_app.units import same_kind


def uncertainty_in(unit: str | None, uncertainty: Uncertainty | None) -> Found:
    """Yield a mistake if the uncertainty is empty, and for each term that does not fit `unit`."""
    if uncertainty is not None and not uncertainty.sizes:
        yield "uncertainty", "this gives no figure. Write it like {expanded: 3 %, k: 2}, or remove it."
    if uncertainty is not None and unit is not None:
        yield from ((f"uncertainty.{key}", message) for key, message in uncertainty.misfits(unit).items())


def _sensor_unit(plan: Plan, name: str) -> str | None:
    sensor = plan.sensors[name]
    if sensor.sensitivity:
        return measured_unit(sensor.sensitivity.unit)
    units = (channel.unit for channel in plan.channels.values() if channel.sensor == name and channel.unit)
    figure = sensor.range or sensor.resolution
    # A sensor that is yet to be calibrated is read in volts, whatever it measures.
    return next((unit for unit in units if not same_kind(unit, "V")), figure.unit if figure else None)


def _check_range_and_resolution(plan: Plan, name: str) -> Found:
    unit = _sensor_unit(plan, name)
    for key in ("range", "resolution"):
        figure = getattr(plan.sensors[name], key, None)
        if figure and unit is not None and not same_kind(figure.unit, unit):
            yield key, figure.misfit(unit)


def _check_uncertainty(plan: Plan, name: str) -> Found:
    yield from uncertainty_in(_sensor_unit(plan, name), plan.sensors[name].uncertainty)


def date_mistakes(part: Sensor | Conditioner) -> Found:
    if part.calibrated and part.calibration_due and part.calibration_due <= part.calibrated:
        yield (
            "calibration_due",
            f"this is not after the calibration of {part.calibrated}. Correct one of them.",
        )


def _check_dates(plan: Plan, name: str) -> Found:
    yield from date_mistakes(plan.sensors[name])


RULES = (_check_range_and_resolution, _check_uncertainty, _check_dates)
