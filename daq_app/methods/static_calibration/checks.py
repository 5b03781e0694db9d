"""The go/no-go checks of a static calibration: the coupling, the planned loads and their uncertainty."""

import math

from daq_app.analysis.static import LEAST_POINTS
from daq_app.check import Check
from daq_app.methods.static_calibration.settings import StaticSettings
from daq_app.plan.model import Plan
from daq_app.units import format_si

_MOST_DROOP = 0.001


def static_checks(plan: Plan, settings: StaticSettings) -> list[Check]:
    recorded = [name for name in settings.channels if plan.device_of(name)]
    couplings = [_coupling_check(plan, settings, name) for name in recorded]
    readings = [
        Check("go", name, "reading", "A steady level is read, so any rate will do.") for name in recorded
    ]
    return [*couplings, *readings, _loads_check(settings), _uncertainty_check(plan, settings)]


def _coupling_check(plan: Plan, settings: StaticSettings, name: str) -> Check:
    channel, device = plan.channels[name], plan.device_of(name)
    assert device is not None
    if channel.coupling != "ac" and not channel.iepe_a:
        return Check("go", name, "coupling", "It is DC coupled, so a steady level holds.")
    read_at_s = (
        settings.steady_s[1] if settings.steady_s else plan.trigger.post_s if plan.trigger else math.inf
    )
    droop = -math.expm1(-2 * math.pi * device.model.ac_corner_hz * max(read_at_s, 0.0))
    message = f"AC coupling takes {100 * droop:.2g} % off a step within {format_si(read_at_s, 's')}."
    if droop <= _MOST_DROOP:
        return Check("go", name, "coupling", message)
    return Check("warning", name, "coupling", f"{message} Use DC coupling, with an external supply for IEPE.")


def _loads_check(settings: StaticSettings) -> Check:
    if settings.reference:
        return Check("go", "calibration", "loads", f"{settings.reference} measures each load.")
    if not settings.applied:
        message = "No loads are planned. Label each shot with its own, like '20 MPa', or give method.applied."
        return Check("warning", "calibration", "loads", message)
    different = len({load.to(settings.applied[0].unit) for load in settings.applied})
    message = f"{len(settings.applied)} shots are planned, at {different} different loads."
    if different >= LEAST_POINTS:
        return Check("go", "calibration", "loads", message)
    return Check("warning", "calibration", "loads", f"{message} Linearity takes {LEAST_POINTS} or more.")


def _uncertainty_check(plan: Plan, settings: StaticSettings) -> Check:
    reference = plan.sensor_of(settings.reference) if settings.reference else None
    if settings.applied_uncertainty or (reference and reference.uncertainty):
        return Check("go", "calibration", "uncertainty", "The loads' uncertainty is stated.")
    message = "The loads have no uncertainty, so the ± will be too small. Give method.applied_uncertainty."
    return Check("warning", "calibration", "uncertainty", message)
