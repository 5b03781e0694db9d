"""Report blocks for the results, budgets, flags, plots and tables of a whole test or of one channel."""

import math
from collections.abc import Iterable, Mapping

from daq_app.report.documents.chart import draw
from daq_app.report.documents.grids import TONES, Row, grids
from daq_app.report.documents.model import Block, Cell, Grid, Listing, Paragraph
from daq_app.report.wording import field_text, measurement_text, title, unit_text, with_best_prefix
from daq_app.results import WORST_FIRST, Findings, Flag, Table
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.rounding import significant

_SHOWN_ELSEWHERE = ("shot", "triggered_at", "label", "notes")
_FULL_BUDGETS = 2  # how many headline results get a full table; the others get one row each
_ROWS_ON_A_PAGE = 60
_INFINITE_DOF = 1e5
_SHAPES = {"t": "Student's t"}


def shown_names(findings: Findings) -> list[str]:
    """The names of the results and fields to show, headline ones first."""
    # Nested fields are for scripts; a method shows their content in its tables.
    names = dict.fromkeys([*findings.headline, *findings.results, *findings.fields])
    return [name for name in names if name not in _SHOWN_ELSEWHERE and value_cell(findings, name).text]


def value_cell(findings: Findings, name: str, show_k: bool = False) -> Cell:
    if name in findings.results:
        return Cell(measurement_text(findings.results[name], show_k))
    value = findings.fields.get(name)
    return _cell("" if isinstance(value, dict | list) and name not in findings.headline else value)


def scatter_cells(mean: Measurement | None) -> tuple[str, str]:
    """The texts of a series mean's standard deviation s and count n; "" for one that is not known."""
    if mean is None or mean.n is None:
        return "", ""
    shown = with_best_prefix(mean)
    return "" if shown.s is None else _with_unit(shown.s, shown), str(mean.n)


def result_blocks(findings: Findings, channel: str = "") -> list[Block]:
    """Tables of the results found and not found. Titles name the channel, in case of a page break."""
    rows = [_result_row(findings, name) for name in shown_names(findings)]
    columns = "Result", "Value", "k", "s", "n", "Largest uncertainty"
    return [
        *grids(channel and f"Results of {channel}", columns, rows),
        *_not_found_grids(f"Not found on {channel}" if channel else "Not found", findings),
    ]


def budget_grids(owner: str, findings: Findings) -> list[Grid]:
    """Uncertainty budgets: a full table for the first headline results, and one row for each other result."""
    found = {
        name: with_best_prefix(result)
        for name in shown_names(findings)
        if (result := findings.results.get(name)) and result.U and any(term.u for term in result.budget)
    }
    leading = [name for name in found if name in findings.headline and len(found[name].budget) > 1]
    prefix, full = f"Channel {owner}: " if owner else "", leading[:_FULL_BUDGETS]
    rows = [
        (title(name), _with_unit(result.u or 0, result), Cell(_terms_text(result), "faint"))
        for name, result in found.items()
        if name not in full
    ]
    return [
        *(grid for name in full for grid in _full_budget(prefix + title(name), found[name])),
        *grids(
            f"{prefix}{'Other results' if full else 'Results'}",
            ("Result", "Combined", "Standard uncertainties, in the same unit"),
            rows,
        ),
    ]


def method_blocks(findings: Findings, first_plot: int = 0) -> list[Block]:
    """The method's plots from `first_plot` on, and its tables except the long and `own_page` ones."""
    tables = [table for table in findings.tables if not (table.own_page or is_long(table))]
    return [*map(draw, findings.plots[first_plot:]), *(part for one in tables for part in table_blocks(one))]


def is_long(table: Table) -> bool:
    return len(table.rows) > _ROWS_ON_A_PAGE and not table.own_page


def table_blocks(table: Table) -> list[Block]:
    if table.verbatim:
        return [Listing(table.title, tuple(field_text(line) for (line,) in table.rows), table.caption)]
    rows = ([Cell(field_text(name)), *map(_cell, rest)] for name, *rest in table.rows)
    return [*grids(table.title, table.columns, rows, table.caption)] or [
        Paragraph(f"{table.title}: none. {table.caption}".strip(), "faint")
    ]


def flag_grids(heading: str, by_owner: Mapping[str, Iterable[Flag]], channels: int = 0) -> list[Grid]:
    """A table of each distinct flag, worst first, with its channels. The owner "" is the whole test."""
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
    found, value = findings.results.get(name), value_cell(findings, name)
    if found is None:
        return title(name), value, "", "", "", ""
    largest = max(found.budget, key=lambda term: term.contribution, default=None)
    return (
        title(name),
        Cell(value.text, "strong" if name in findings.headline else ""),
        "" if found.U is None else f"{found.k:.3g}",
        *scatter_cells(found),
        largest.source if largest and found.U else "",
    )


def _terms_text(result: Measurement) -> str:
    return ", ".join(f"{term.source} {_two_digits(term.contribution)}" for term in result.budget)


def _not_found_grids(heading: str, findings: Findings) -> list[Grid]:
    names: dict[str, list[str]] = {}
    for name, reason in findings.absent.items():
        names.setdefault(reason, []).append(title(name))
    return grids(heading, ("Result", "Reason"), [(", ".join(some), why) for why, some in names.items()])


def _full_budget(name: str, result: Measurement) -> list[Grid]:
    squares = math.fsum(term.u**2 for term in result.budget)
    combined_u, expanded = result.u or 0.0, result.U or 0.0
    rows: list[Row] = [
        (
            term.source,
            _with_unit(term.contribution, result),
            _SHAPES.get(term.shape, term.shape),
            "systematic" if term.systematic else "random",
            _dof_text(term.dof),
            Cell(f"{100 * term.u**2 / squares:.0f} %", bar=term.u**2 / squares),
        )
        for term in result.budget
    ]
    combined = Cell("combined", "strong"), Cell(_with_unit(combined_u, result), "strong")
    rows.append((*combined, "", "", _dof_text(result.dof), ""))
    caption = f"Expanded with k = {result.k:.3g}: ± {_with_unit(expanded, result)}."
    if not math.isclose(squares, combined_u**2, rel_tol=0.01):
        caption += " Some terms are correlated, so their squares do not add up to the total."
    columns = "Source", "Standard uncertainty", "Distribution", "Kind", "Degrees of freedom", "Share"
    return grids(name, columns, rows, caption)


def _with_unit(size: float, of: Measurement) -> str:
    return f"{_two_digits(size)} {unit_text(of.unit)}".strip()


def _two_digits(size: float) -> str:
    """Round to two significant digits, like a result's ± value: 2401 gives 2400."""
    return significant(float(f"{size:.2g}"), 2)


def _dof_text(dof: float) -> str:
    return "∞" if dof >= _INFINITE_DOF else significant(dof, 2).removesuffix(".0")
