"""Results, budgets, flags, plots and tables, of the whole or of one channel."""

import math
from collections.abc import Iterable, Mapping

from daq_app.report.documents.chart import draw
from daq_app.report.documents.grids import TONES, Row, grids
from daq_app.report.documents.model import Block, Cell, Grid, Listing, Paragraph
from daq_app.report.wording import field_text, measurement_text, readable, title, unit_text
from daq_app.results import Findings, Flag, Quality, Table
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.rounding import significant

WORST_FIRST: tuple[Quality, ...] = ("bad", "suspect", "good")

_TOLD_ELSEWHERE = ("shot", "triggered_at", "label", "notes")
_FULL_BUDGETS = 2  # of the leading results; the others take a line each
_SHAPES = {"t": "Student's t"}


def shown_names(findings: Findings) -> list[str]:
    """Nested fields are for scripts, and a method shows their content in its tables."""
    names = dict.fromkeys([*findings.headline, *findings.results, *findings.fields])
    return [name for name in names if name not in _TOLD_ELSEWHERE and value_cell(findings, name).text]


def value_cell(findings: Findings, name: str, show_k: bool = False) -> Cell:
    if name in findings.results:
        return Cell(measurement_text(findings.results[name], show_k))
    value = findings.fields.get(name)
    return _cell("" if isinstance(value, dict | list) and name not in findings.headline else value)


def scatter_cells(mean: Measurement | None) -> tuple[str, str]:
    if mean is None or mean.n is None:
        return "", ""
    shown = readable(mean)
    return "" if shown.s is None else _sized(shown.s, shown), str(mean.n)


def result_blocks(findings: Findings) -> list[Block]:
    names = shown_names(findings)
    budgeted = [name for name in names if name in findings.results and findings.results[name].budget]
    rows = [_result_row(findings, name) for name in names]
    columns = "Result", "Value", "k", "s", "n", "Standard uncertainties"
    blocks: list[Block] = [*grids("Results", columns, rows), *_absences(findings)]
    for name in [name for name in budgeted if name in findings.headline][:_FULL_BUDGETS]:
        blocks += _budget(title(name), readable(findings.results[name]))
    return blocks


def method_blocks(findings: Findings) -> list[Block]:
    """Its plots and tables, but for those that take a page of their own."""
    tables = [block for table in findings.tables if not table.own_page for block in table_blocks(table)]
    return [*map(draw, findings.plots), *tables]


def table_blocks(table: Table) -> list[Block]:
    if table.verbatim:
        return [Listing(table.title, tuple(field_text(line) for (line,) in table.rows), table.caption)]
    rows = ([field_text(name), *map(_cell, rest)] for name, *rest in table.rows)
    return [*grids(table.title, table.columns, rows, table.caption)] or [
        Paragraph(f"{table.title}: none. {table.caption}".strip(), "faint")
    ]


def flag_grids(heading: str, by_owner: Mapping[str, Iterable[Flag]], channels: int = 0) -> list[Grid]:
    """Each reason once, with the channels that it concerns. The whole is the owner without a name."""
    owners: dict[Flag, dict[str, None]] = {}
    for owner, flags in by_owner.items():
        for flag in flags:
            owners.setdefault(flag, {})[owner] = None
    rows = [
        (
            Cell(flag.code.replace("-", " "), "faint" if quality == "good" else quality),
            "" if quality == "good" else Cell(quality, quality),
            "" if "" in names else "all" if len(names) == channels > 1 else ", ".join(names),
            flag.reason,
        )
        for quality in WORST_FIRST
        for flag, names in owners.items()
        if flag.quality == quality
    ]
    return grids(heading, ("Topic", "Quality", "Channels", "Reason"), rows)


def _cell(value: object) -> Cell:
    text = field_text(value)
    return Cell(text, TONES.get(text, ""))


def _result_row(findings: Findings, name: str) -> Row:
    found = findings.results.get(name)
    value = value_cell(findings, name)
    if found is None:
        return title(name), value, "", "", "", ""
    shown = readable(found)
    terms = ", ".join(f"{term.source} {significant(term.contribution, 2)}" for term in shown.budget)
    return (
        title(name),
        Cell(value.text, "strong" if name in findings.headline else ""),
        f"{found.k:.3g}" if found.k and found.U is not None else "",
        *scatter_cells(found),
        Cell(f"{terms} {unit_text(shown.unit)}".strip() if terms else "", "faint"),
    )


def _absences(findings: Findings) -> list[Grid]:
    names: dict[str, list[str]] = {}
    for name, reason in findings.absent.items():
        names.setdefault(reason, []).append(title(name))
    return grids("Not found", ("Result", "Reason"), [(", ".join(some), why) for why, some in names.items()])


def _budget(name: str, result: Measurement) -> list[Grid]:
    squares = math.fsum(term.u**2 for term in result.budget)
    if not squares or result.u is None or result.U is None:
        return []
    rows: list[Row] = [
        (
            term.source,
            _sized(term.contribution, result),
            _SHAPES.get(term.shape, term.shape),
            "systematic" if term.systematic else "random",
            _dof_text(term.dof),
            Cell(f"{100 * term.u**2 / squares:.0f} %", bar=term.u**2 / squares),
        )
        for term in result.budget
    ]
    combined = Cell("combined", "strong"), Cell(_sized(result.u, result), "strong")
    rows.append((*combined, "", "", _dof_text(result.dof), ""))
    caption = f"Expanded with k = {result.k:.3g}: ± {_sized(result.U, result)}."
    if not math.isclose(squares, result.u**2, rel_tol=0.01):
        caption += " Some terms are correlated, so their squares do not add up to the total."
    columns = "Source", "Standard uncertainty", "Distribution", "Kind", "Degrees of freedom", "Share"
    return grids(f"{name}: uncertainty budget", columns, rows, caption)


def _sized(size: float, of: Measurement) -> str:
    return f"{significant(size, 2)} {unit_text(of.unit)}".strip()


def _dof_text(dof: float) -> str:
    return "∞" if dof >= 1e4 else significant(dof, 2).removesuffix(".0")
