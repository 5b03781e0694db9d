"""The go/no-go grid, for the terminal and the console: a row for each channel, and a line for the rig."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from daq_app.check import Check
from daq_app.plan.model import Plan
from daq_app.plan.scaling import units_per_volt
from daq_app.plan.wiring import range_v, trigger_levels
from daq_app.preflight.grouping import WORST_FIRST, Standing, standing_of
from daq_app.preflight.headroom import expected_peak
from daq_app.uncertainty.rounding import significant

HEADINGS = ("Expected", "Range", "Headroom", "Noise", "Trigger", "Calibration")
NOTHING = "–"
_RIG_TOPICS = ("read-back", "disk")


@dataclass(frozen=True)
class GridCell:
    text: str
    standing: Standing = "go"
    aside: str = ""  # follows the text in the terminal, which has more room


@dataclass(frozen=True)
class GridRow:
    channel: str
    description: str
    status: str  # the worst of all that concerns the channel, also what no cell shows
    cells: tuple[GridCell, ...]  # under HEADINGS


def grid_rows(plan: Plan, checks: Sequence[Check]) -> list[GridRow]:
    by_subject: dict[str, list[Check]] = defaultdict(list)
    for check in checks:
        by_subject[check.subject].append(check)
    return [_row(plan, name, by_subject) for name in plan.channels if plan.device_of(name)]


def rig_text(plan: Plan, checks: Sequence[Check]) -> str:
    """The devices, the disk and the channels that are off, in one line."""
    parts = [
        f"{check.subject}: {check.figure}"
        for topic in _RIG_TOPICS
        for check in checks
        if check.topic == topic and check.figure
    ]
    return " · ".join([*parts, *([f"not enabled: {', '.join(plan.disabled)}"] if plan.disabled else [])])


def _row(plan: Plan, name: str, by_subject: dict[str, list[Check]]) -> GridRow:
    channel, own = plan.channels[name], by_subject[name]
    parts = [channel.sensor, *channel.conditioners, channel.device]
    chain = [check for part in parts if part for check in by_subject[part]]
    peak, unit = expected_peak(plan, name), units_per_volt(plan, name)[1]
    role = "" if channel.role == "measure" else channel.role
    levels = ", ".join(f"{level:.4g}" for level, _ in trigger_levels(plan, name, unit))
    trigger = _cell(own, ("trigger-level", "trigger-noise", "trigger-stuck"))
    share = "" if trigger.text == NOTHING else f" ({trigger.text})"
    # A recorder's date shows only as an objection: it must not pass for the date of a gauge that has none.
    dated = [check for check in chain if check.subject != channel.device or check.status != "go"]
    cells = (
        _cell(own, ("sensor-range",), f"{significant(peak, 3)} {unit}" if peak else role),
        _range_cell(plan, name, own),
        _cell(own, ("headroom", "range")),
        _cell(own, ("gauge", "noise")),
        GridCell(f"{levels} {unit}" if levels else NOTHING, trigger.standing, share),
        _calibration_cell([*dated, *own]),
    )
    statuses = {"go", *(check.status for check in (*own, *chain))}
    return GridRow(name, channel.description, min(statuses, key=WORST_FIRST.index), cells)


def _worst_first(checks: Iterable[Check], topics: Sequence[str]) -> list[Check]:
    found = (check for check in checks if check.topic in topics)
    return sorted(found, key=lambda check: WORST_FIRST.index(standing_of(check)))


def _cell(checks: Iterable[Check], topics: Sequence[str], text: str = "") -> GridCell:
    found = _worst_first(checks, topics)
    text = text or next((check.figure for check in found if check.figure), NOTHING)
    return GridCell(text, standing_of(found[0]) if found else "go")


def _range_cell(plan: Plan, name: str, own: Sequence[Check]) -> GridCell:
    better = "".join(f" → {check.figure}" for check in own if standing_of(check) == "advice")
    return _cell(own, ("range-advice", "bits"), f"±{range_v(plan, name):g} V{better}")


def _calibration_cell(checks: Sequence[Check]) -> GridCell:
    """The worst objection; or else the first day on which a part of the chain falls due."""
    by_date = sorted(checks, key=lambda check: (check.figure[:1].isdigit(), check.figure))
    return _cell(by_date, ("calibration", "rounds", "teds"))
