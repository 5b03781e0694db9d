"""A formula's budget, for the terminal and as JSON."""

import math
from dataclasses import asdict
from typing import Any

from daq_app.evaluation.budget import Budget, BudgetLine
from daq_app.report.json_lines import FORMAT, flags_json, measurement_json
from daq_app.report.screen import Screen, plain
from daq_app.report.terminal import flag_label
from daq_app.report.wording import unit_text
from daq_app.uncertainty.monte_carlo import MonteCarlo
from daq_app.uncertainty.rounding import format_measurement, round_pair, significant

_VERDICTS = {
    True: "The linear budget holds",
    False: "The linear budget does not hold",
    None: "Too few trials to judge the linear budget",
}


def budget_json(budget: Budget) -> dict[str, Any]:
    found = {"format": FORMAT, "file": budget.file, "result": budget.name, **measurement_json(budget.result)}
    for entry, line in zip(found.get("budget", ()), budget.lines, strict=True):
        entry |= {"u": line.term.u, "unit": line.unit, "sensitivity": line.sensitivity, "share": line.share}
    found |= {"worst_case": budget.worst_case if budget.lines else None, **flags_json(budget.flags)}
    return found | ({"monte_carlo": asdict(budget.monte_carlo)} if budget.monte_carlo else {})


def print_budget(budget: Budget) -> None:
    screen, result = Screen(), budget.result
    unit = unit_text(result.unit)
    screen.line(f"{budget.name} = {budget.formula}")
    screen.line(plain(f"{budget.name} = {format_measurement(result.times(1.0, unit))}", "bold"))
    rows = [_row(line, unit) for line in budget.lines]
    if budget.correlation_share:
        rows.append(["correlations", "", "", "", "", "", _per_cent(budget.correlation_share)])
    screen.table("", ("Source", "u", "Shape", "dof", "Sensitivity", "Contribution", "Share"), rows)
    if result.u is not None:
        totals = [
            ("Standard uncertainty", f"{significant(result.u, 3)} {unit}"),
            ("Effective degrees of freedom", _dof_text(result.dof)),
            ("Worst case", f"± {significant(budget.worst_case, 2)} {unit}"),
        ]
        screen.table("", ("", ""), totals)
    if budget.monte_carlo:
        _print_monte_carlo(screen, budget.monte_carlo, unit)
    screen.table("Flags", ("", ""), [(flag_label(flag), flag.reason) for flag in budget.flags])


def _row(line: BudgetLine, unit: str) -> list[str]:
    term = line.term
    return [
        term.source,
        f"{significant(term.u, 2)} {unit_text(line.unit)}",
        term.shape,
        _dof_text(term.dof),
        significant(line.sensitivity, 3),
        f"{significant(abs(line.sensitivity * term.u), 2)} {unit}",
        _per_cent(line.share),
    ]


def _per_cent(share: float) -> str:
    return f"{100 * share:.1f} %"


def _dof_text(dof: float) -> str:
    return "∞" if math.isinf(dof) else f"{dof:.4g}"


def _print_monte_carlo(screen: Screen, check: MonteCarlo, unit: str) -> None:
    scale = (check.high - check.low) / 4
    value, low, high = (round_pair(number, scale)[0] for number in (check.value, check.low, check.high))
    rows = [
        ("Mean", f"{value} {unit}"),
        ("Standard uncertainty", f"{significant(check.u, 3)} {unit}"),
        (f"{100 * check.probability:g} % interval", f"{low} to {high} {unit}"),
    ]
    screen.table(f"Monte Carlo, {check.trials:,} trials", ("", ""), rows)
    difference, tolerance = (
        f"{significant(x, 2)} {unit}".rstrip() for x in (check.difference, check.tolerance)
    )
    screen.line(
        f"{_VERDICTS[check.validated]}: the intervals' ends differ by {difference}, and may by {tolerance}."
    )
