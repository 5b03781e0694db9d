"""The part of the go/no-go list that needs no device."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

from daq_app.acquisition.rig.source import Source
from daq_app.check import Check
from daq_app.methods.common.registry import method_of
from daq_app.plan.model import Plan
from daq_app.preflight.adequacy import adequacy_checks
from daq_app.preflight.computer import disk_checks, memory_check, restart_checks
from daq_app.preflight.devices import device_checks
from daq_app.preflight.gauges import gauge_checks
from daq_app.preflight.headroom import expected_peak, headroom_checks, trigger_checks


def check_plan(plan: Plan, source: Source, folder: Path) -> list[Check]:
    checks = list(gauge_checks(plan, date.today()))
    if source.kind != "replay":  # a replay takes the place of the plan's devices
        peaks = {name: expected_peak(plan, name) for name in plan.channels}
        of_method = method_of(plan).checks(plan)
        checks += device_checks(plan, real=source.kind == "devices")
        for name, peak in peaks.items():
            checks += [*adequacy_checks(plan, name, peak, of_method), *headroom_checks(plan, name, peak)]
        checks += [*trigger_checks(plan, peaks), *of_method, memory_check(plan)]
    if source.kind == "devices":
        checks += restart_checks()
    return [*checks, *disk_checks(plan, folder)]


def is_go(checks: Iterable[Check]) -> bool:
    return all(check.status != "no-go" for check in checks)
