"""The console's tables, made from the result model alone."""

import csv
import io
from collections.abc import Iterable, Iterator

from daq_app.console.widgets.labels import SIMULATED
from daq_app.console.widgets.theme import SYMBOLS
from daq_app.report.wording import field_text, title, unit_text, with_best_prefix
from daq_app.results import WORST_FIRST, Findings, Quality, Results, Table
from daq_app.text.names import spreadsheet_text
from daq_app.text.numbers import is_number
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.rounding import round_pair, significant

Cell = str | Measurement

ABSENT = "—"
VERDICTS = {quality: f"{SYMBOLS[quality]} {quality}" for quality in WORST_FIRST}


def reasons(findings: Findings) -> list[str]:
    """The reason for each flag that worries, worst first."""
    flags = sorted(findings.flags, key=lambda flag: WORST_FIRST.index(flag.quality))
    return [flag.reason for flag in flags if flag.quality != "good"]


def remarks(findings: Findings) -> list[str]:
    """What is worth knowing and no cause for worry."""
    return [flag.reason for flag in findings.flags if flag.quality == "good"]


def cell_of(findings: Findings, name: str) -> Cell:
    if name in findings.results:
        return findings.results[name]
    return field_text(findings.fields[name]) if name in findings.fields else ABSENT


def headline_names(results: Results) -> list[str]:
    """The quick-look's results, in order. The recorded peak, conformity and filter follow the best peak."""
    names = list(dict.fromkeys(name for channel in results.channels.values() for name in channel.headline))
    for name in ("conformity", "filter"):  # a number must not be quoted without them
        if name not in names and any(name in channel.fields for channel in results.channels.values()):
            names.append(name)
    for name in ("filter", "conformity", "peak") if "best_peak" in names else ():
        if name in names:
            names.remove(name)
            names.insert(names.index("best_peak") + 1, name)
    return names


def quality_in(cell: Cell) -> Quality | None:
    """The quality that a verdict cell shows, or None for any other cell."""
    return next((q for q, text in VERDICTS.items() if isinstance(cell, str) and cell.startswith(text)), None)


def quick_look_table(results: Results) -> Table:
    """A table with one row per channel: its quality, its main results and the reasons for any problem."""
    names, channels = headline_names(results), results.channels
    columns = [_in_one_unit([cell_of(found, name) for found in channels.values()]) for name in names]
    rows = []
    for (channel, found), *cells in zip(channels.items(), *columns, strict=True):
        missing = [f"{title(name)}: {found.absent[name]}" for name in names if name in found.absent]
        why = missing if found.quality == "good" else reasons(found)
        rows.append((channel, _verdict(found), *cells, " ".join(why)))
    return Table("Quick-look", ("Channel", "Quality", *map(title, names), "Reason"), tuple(rows))


def _verdict(findings: Findings) -> str:
    """The quality with a short reason, and any role that explains why the channel has no numbers."""
    quality = findings.quality
    code = next((flag.code for flag in findings.flags if flag.quality == quality != "good"), "")
    role = findings.fields.get("role", "measure")
    verdict = f"{VERDICTS[quality]}: {code.replace('-', ' ')}" if code else VERDICTS[quality]
    return verdict if role == "measure" else f"{verdict} ({role})"


def _in_one_unit(cells: list[Cell]) -> list[Cell]:
    """Give a column one unit, so that 2.4 MPa·ms is not above 870 MPa·µs. Times vary too much for that."""
    measured = [cell for cell in cells if isinstance(cell, Measurement) and cell.value and cell.unit != "s"]
    rescaled = [cell for cell in measured if with_best_prefix(cell).unit != cell.unit]
    if not rescaled:
        return cells
    smallest = min(rescaled, key=lambda cell: abs(cell.value))
    shown = with_best_prefix(smallest)
    return [
        cell.times(shown.value / smallest.value, shown.unit)
        if isinstance(cell, Measurement) and cell.unit == smallest.unit
        else cell
        for cell in cells
    ]


def all_results_table(results: Results) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for name, findings in (("", results), *results.channels.items()):
        rows += [(name, title(key), value, "") for key, value in findings.results.items()]
        plain = {key: value for key, value in findings.fields.items() if not isinstance(value, dict | list)}
        rows += [(name, title(key), field_text(value), "") for key, value in plain.items()]
        rows += [(name, title(key), ABSENT, reason) for key, reason in findings.absent.items()]
        for flag in findings.flags:
            weight = "note" if flag.quality == "good" else VERDICTS[flag.quality]
            rows.append((name, flag.code.replace("-", " ").capitalize(), weight, flag.reason))
    return Table("All results", ("Channel", "Result", "Value", "Remark"), tuple(rows))


def for_spreadsheet(tables: Iterable[Table], simulated: bool) -> str:
    """The tables as tab-separated text, with a measurement's value, U, unit and k in separate cells."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for table in tables:
        if table.verbatim:
            text.writelines(
                f"{line}\n" for line in [f"# {SIMULATED}"] * simulated + [r[0] for r in table.rows]
            )
        else:
            writer.writerows([[SIMULATED]] * simulated + list(_spreadsheet_rows(table)))
    return text.getvalue()


def _spreadsheet_rows(table: Table) -> Iterator[list[str]]:
    measured = [any(isinstance(row[i], Measurement) for row in table.rows) for i in range(len(table.columns))]
    yield [
        spreadsheet_text(heading)
        for name, wide in zip(table.columns, measured, strict=True)
        for heading in ((name, "U", "Unit", "k") if wide else (name,))
    ]
    for row in table.rows:
        yield [
            part
            for cell, wide in zip(row, measured, strict=True)
            for part in _spreadsheet_cells(cell)[: 4 if wide else 1]
        ]


def _spreadsheet_cells(cell: Cell) -> tuple[str, str, str, str]:
    """A cell as four texts: value, U, unit and k."""
    if isinstance(cell, str):
        return cell if is_number(cell) else spreadsheet_text(cell), "", "", ""
    shown = with_best_prefix(cell)
    unit = spreadsheet_text(unit_text(shown.unit))
    if shown.lower_bound:
        return f"{'≤' if shown.value < 0 else '≥'} {significant(shown.value)}", "", unit, ""
    if shown.U is None:
        return significant(shown.value), "", unit, ""
    return (*round_pair(shown.value, shown.U), unit, f"{shown.k:.3g}")
