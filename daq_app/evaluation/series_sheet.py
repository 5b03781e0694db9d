"""A series for a spreadsheet: a row for each shot and channel, and in a workbook the means too."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import timedelta
from pathlib import Path

from daq_app.aliases import Progress
from daq_app.errors import InputError
from daq_app.evaluation.series import SeriesFolder, SeriesSource, open_series
from daq_app.evaluation.series_flags import SeriesShot
from daq_app.evaluation.series_groups import Member, refuse_unknown_keys
from daq_app.methods.common.averaging import readings_of, with_best_peaks
from daq_app.methods.common.distance_plot import scaled_distance
from daq_app.methods.common.method import Series
from daq_app.plan.mistakes import fold
from daq_app.plan.model import Channel, Plan
from daq_app.results import Findings, Flag, Results
from daq_app.storage.exports.sheets import Sheet, SheetCell, SheetRow, Tone, is_workbook, write_sheets

Cells = dict[str, SheetCell]

_IN_OWN_COLUMNS = ("shot", "triggered_at", "label", "notes")
_BESIDE_QUALITY = ("description", "role", "conformity")
_READ_AS_NUMBER = re.compile(
    r"\s*(0\d+|\d[\d.]*e[-+]?\d+|\d{12,}|\d+\.\d*0|\d+([-/:]\d+)+)\s*", re.IGNORECASE
)


@dataclass
class _Row:
    """The cells of a row, in blocks. The columns of a block stay together, whichever row brings them."""

    head: Cells
    fields: Mapping[str, str] = field(default_factory=dict)
    setup: Cells = field(default_factory=dict)
    state: Cells = field(default_factory=dict)
    results: Cells = field(default_factory=dict)
    shot_results: Cells = field(default_factory=dict)
    tail: Cells = field(default_factory=dict)


def write_series_sheet(
    path: Path, out: Path, plan: Plan | None = None, progress: Progress | None = None
) -> list[str]:
    """Write the series of a folder or a typed table as `.xlsx` or `.csv`. Returns remarks for the user."""
    return write_sheet_of(open_series(path, plan), out, (), progress)


def write_sheet_of(
    source: SeriesSource, out: Path, by: Sequence[str], progress: Progress | None
) -> list[str]:
    """Like `write_series_sheet`. A workbook's means are those of each value of the keys in `by`."""
    has_means, remarks = is_workbook(out), []
    if by:
        refuse_unknown_keys(source.members(progress), by)
    rows = _folder_rows(source, progress) if isinstance(source, SeriesFolder) else _table_rows(source)
    sheets = [_sheet("Shots", rows)]
    if has_means:
        with suppress(InputError):  # there is no series, as when every shot is left out; the rows still stand
            groups = source.groups(by, apart=True)
            sheets.append(_sheet("Means", [row for results in groups for row in _mean_rows(results)]))
    elif misread := [text for row in rows for text in row.fields.values() if _READ_AS_NUMBER.fullmatch(text)]:
        remarks.append(
            f"Excel reads text such as {misread[0]} in a CSV file as a number or a date. "
            "A workbook keeps it as text: end the name in .xlsx."
        )
    write_sheets(sheets, out, source.path)
    return remarks


def _folder_rows(folder: SeriesFolder, progress: Progress | None) -> list[_Row]:
    shots, skipped = folder.shots(progress)
    if not shots:
        folder.members()  # raises, and says why
    rows = [
        row for shot in shots for row in _shot_rows(shot, folder.member(shot), skipped.get(shot.path.name))
    ]
    for name in sorted(skipped.keys() - {shot.path.name for shot in shots}):
        state: Cells = {"quality": "bad", "counted": "no", "left_out_because": skipped[name].reason}
        rows.append(_Row({}, state=state, tail={"file": name}))
    return rows


def _shot_rows(shot: SeriesShot, member: Member, skipped: Flag | None) -> Iterable[_Row]:
    summary, exclusion = shot.summary, shot.annotations.exclusion
    time = summary.triggered_at.astimezone()
    why_out = exclusion.text if exclusion else skipped.reason if skipped else ""
    own_fields = {key: value for key, value in summary.own.fields.items() if key not in _IN_OWN_COLUMNS}
    own = replace(summary.own, fields=own_fields)
    for name, channel in (summary.channels or {"": Findings()}).items():
        head: Cells = {
            "shot": summary.number,
            "channel": name,
            "time": time.replace(tzinfo=None, microsecond=0),
            "simulated": _yes_or_no(summary.simulated),
            "label": summary.label,
        }
        state = _state(channel) | {
            "shot_flags": _codes(own.flags),
            "counted": _yes_or_no(not (exclusion or skipped)),
            "left_out_because": why_out,
        }
        tail: Cells = {
            "coverage": _coverage(member.plan),
            "notes": shot.notes,
            "utc_offset [h]": (time.utcoffset() or timedelta()) / timedelta(hours=1),
            "file": shot.path.name,
        }
        results = _result_cells(channel), _result_cells(own, "shot.")
        yield _Row(head, summary.fields, _setup(member, name), state, *results, tail)


def _table_rows(source: SeriesSource) -> list[_Row]:
    rows = []
    for member in source.members():
        reading, series = member.reading, with_best_peaks(Series(member.plan, (member.reading,)))
        tail: Cells = {"coverage": _coverage(member.plan)}
        own = _result_cells(Findings(results=reading.results), "shot.")
        for name, typed in (series.readings[0].channels or {"": {}}).items():
            found = Findings(results={key: readings_of(series, name, key)[reading.name] for key in typed})
            head: Cells = {"shot": int(reading.name) if _is_count(reading.name) else reading.name}
            results = _result_cells(found), own
            rows.append(
                _Row(head | {"channel": name}, reading.texts, _setup(member, name), {}, *results, tail)
            )
    return rows


def _mean_rows(results: Results) -> Iterable[_Row]:
    for name, findings in [*results.channels.items(), ("", results)]:
        for key, mean in findings.results.items():
            head: Cells = {"channel": name, "result": key, "simulated": _yes_or_no(results.simulated)}
            cells: Cells = {
                "mean": mean.value,
                "U": mean.U,
                "unit": mean.unit,
                "k": mean.k,
                "s": mean.s,
                "n": mean.n,
            }
            cells["lower_bound"] = "yes" if mean.lower_bound else ""
            state: Cells = {"quality": findings.quality, "flags": _codes(findings.flags)}
            yield _Row(head, results.fields.get("group", {}), results=cells, tail=state)


def _setup(member: Member, name: str) -> Cells:
    channel, charge = member.plan.channels.get(name, Channel()), member.charge(name)
    cells: Cells = {
        "mass [kg]": charge.mass_kg if charge else None,
        "distance [m]": channel.distance_m,
        "scaled_distance [m/kg^(1/3)]": scaled_distance(channel, charge),
    }
    return {heading: cell for heading, cell in cells.items() if cell is not None}


def _state(channel: Findings) -> Cells:
    spoiled = dict.fromkeys(name for flag in channel.flags for name in flag.spoils if name in channel.results)
    return {
        **{key: channel.fields[key] for key in _BESIDE_QUALITY if key in channel.fields},
        "quality": channel.quality,
        "flags": _codes(channel.flags),
        "spoiled": ", ".join(spoiled),
        "lower_bounds": ", ".join(name for name, found in channel.results.items() if found.lower_bound),
    }


def _result_cells(findings: Findings, prefix: str = "") -> Cells:
    """The peak to quote comes first. A result has a column for each unit in which any channel gives it."""
    cells: Cells = {}
    for name in sorted(findings.results, key=lambda name: name != "best_peak"):
        found = findings.results[name]
        unit = f" [{found.unit}]" if found.unit else ""
        cells |= {f"{prefix}{name}{unit}": float(found.value), f"{prefix}{name} U{unit}": found.U}
    for name, value in findings.fields.items():
        cells[prefix + name] = _yes_or_no(value) if isinstance(value, bool) else value
    return cells


def _sheet(name: str, rows: list[_Row]) -> Sheet:
    blocks = [[row.head, row.setup, row.state, row.results, row.shot_results, row.tail] for row in rows]
    head, *others = (
        list(dict.fromkeys(key for cells in block for key in cells)) for block in zip(*blocks, strict=True)
    )
    rest = [heading for block in others for heading in _by_result(block)]
    taken = {heading.casefold() for heading in (*head, *rest)}
    fields: dict[str, str] = {}
    for key in (key for row in rows for key in row.fields):
        fields.setdefault(fold(key), f"fields.{key}" if key.casefold() in taken else key)
    filled = []
    for row, block in zip(rows, blocks, strict=True):
        cells = {heading: cell for each in block for heading, cell in each.items()}
        typed: Cells = {fields[fold(key)]: text for key, text in row.fields.items()}
        filled.append(SheetRow(cells | typed, _tone(cells)))
    return Sheet(name, list(dict.fromkeys([*head, *fields.values(), *rest])), filled)


def _by_result(headings: list[str]) -> list[str]:
    """The headings with the columns of one result side by side: `peak [kPa]`, and then `peak [g]`."""
    blocks: dict[str, list[str]] = {}
    for heading in headings:
        blocks.setdefault(heading.partition(" ")[0], []).append(heading)
    return [heading for block in blocks.values() for heading in block]


def _tone(cells: Cells) -> Tone:
    if cells.get("counted") == "no":
        return "left out"
    quality = cells.get("quality")
    return "bad" if quality == "bad" else "suspect" if quality == "suspect" else ""


def _yes_or_no(answer: bool) -> str:
    return "yes" if answer else "no"


def _codes(flags: Iterable[Flag]) -> str:
    return ", ".join(dict.fromkeys(flag.code for flag in flags))


def _coverage(plan: Plan) -> str:
    return f"k = {plan.coverage.k:g}" if plan.coverage.k else f"p = {100 * plan.coverage.probability:g} %"


def _is_count(text: str) -> bool:
    return re.fullmatch(r"[1-9][0-9]{0,8}", text) is not None
