"""Report blocks for the results, flags, plots and tables of a whole test or of its channels."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from daq_app.report.documents.chart import HALF_WIDTH, draw
from daq_app.report.documents.grids import Row, grids
from daq_app.report.documents.model import Block, Cell, Columns, Grid, Listing, Paragraph
from daq_app.report.overview import ABOUT_THE_SHOT, judgement, like_channels, scatter_texts
from daq_app.report.verdict import JUDGED_FIELDS, outcome_quality
from daq_app.report.wording import field_text, measurement_text, title
from daq_app.results import WORST_FIRST, Findings, Flag, Plot, Results, Table

_ROWS_ON_A_PAGE = 60
_SIDE_BY_SIDE = 4  # channels in one table


def shown_names(findings: Findings) -> list[str]:
    """The names of the results and fields to show, headline ones first."""
    # Nested fields are for scripts; a method shows their content in its tables.
    names = dict.fromkeys([*findings.headline, *findings.results, *findings.fields])
    return [name for name in names if name not in ABOUT_THE_SHOT and value_cell(findings, name).text]


def value_cell(findings: Findings, name: str, show_k: bool = False) -> Cell:
    if name in findings.results:
        return Cell(measurement_text(findings.results[name], show_k))
    if name in JUDGED_FIELDS:
        return Cell(*judgement(findings, name))
    value = findings.fields.get(name)
    return Cell("" if isinstance(value, dict | list) and name not in findings.headline else field_text(value))


def side_by_side(results: Results) -> list[dict[str, Findings]]:
    """Like channels in groups of about equal size, each of which fits one table."""
    groups: list[dict[str, Findings]] = []
    for channels in like_channels(results):
        names, count = list(channels), math.ceil(len(channels) / _SIDE_BY_SIDE)
        ends = [math.ceil(len(names) * group / count) for group in range(count + 1)]
        groups += [{name: channels[name] for name in names[first:stop]} for first, stop in pairwise(ends)]
    return groups


def result_grids(by_owner: Mapping[str, Findings]) -> list[Grid]:
    """A table of all results, with a column for each owner. The owner "" is the whole test."""
    found = [result for findings in by_owner.values() for result in findings.results.values()]
    usual_k = max(
        ks := Counter(f"{one.k:.3g}" for one in found if one.U is not None), key=ks.__getitem__, default=""
    )
    usual_n = max((one.n or 0 for one in found), default=0)
    names = dict.fromkeys(name for findings in by_owner.values() for name in shown_names(findings))
    rows: list[Row] = [
        (title(name), *(_result_cell(findings, name, usual_k, usual_n) for findings in by_owner.values()))
        for name in names
    ]
    usual = [f"k = {usual_k}"] * bool(usual_k) + [f"n = {usual_n}"] * bool(usual_n)
    caption = f"{' and '.join(usual)}, where no other is given." if usual else ""
    return grids("", ("Result", *(owner or "Value" for owner in by_owner)), rows, caption, whole=True)


def not_found_grids(by_owner: Mapping[str, Findings]) -> list[Grid]:
    owners: dict[tuple[str, str], list[str]] = {}
    for owner, findings in by_owner.items():
        names: dict[str, list[str]] = {}
        for name, reason in findings.absent.items():
            names.setdefault(reason, []).append(title(name))
        for reason, some in names.items():
            owners.setdefault((", ".join(some), reason), []).append(owner)
    rows = [(what, _owners_text(names, len(by_owner)), why) for (what, why), names in owners.items()]
    return grids("Not found", ("Result", "Channels", "Reason"), rows)


def method_blocks(findings: Findings, plots: Sequence[Plot]) -> list[Block]:
    """These plots, two to a row, and the method's tables except the long and `own_page` ones."""
    rows: list[Block] = [
        Columns(tuple(draw(plot, 130, width=HALF_WIDTH) for plot in pair), (1, 1))
        if len(pair := plots[first : first + 2]) == 2
        else draw(pair[0], 140)
        for first in range(0, len(plots), 2)
    ]
    tables = [table for table in findings.tables if not (table.own_page or is_long(table))]
    return [*rows, *(part for one in tables for part in table_blocks(one))]


def is_long(table: Table) -> bool:
    return len(table.rows) > _ROWS_ON_A_PAGE and not table.own_page


def table_blocks(table: Table) -> list[Block]:
    if table.verbatim:
        return [Listing(table.title, tuple(field_text(line) for (line,) in table.rows), table.caption)]
    rows = (list(map(_table_cell, table.columns, row)) for row in table.rows)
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
            _owners_text(list(names), channels),
            flag.reason,
        )
        for quality in WORST_FIRST
        for flag, names in owners.items()
        if flag.quality == quality
    ]
    return grids(heading, ("Topic", "Quality", "Channels", "Reason"), rows)


def _owners_text(names: Sequence[str], channels: int) -> str:
    return "" if "" in names else "all" if len(names) == channels > 1 else ", ".join(names)


def _table_cell(column: str, value: object) -> Cell:
    """Only a column of verdicts is coloured: elsewhere `bad` or `pass` may be a user's own word."""
    text = field_text(value)
    is_judged = column.lower() in (*JUDGED_FIELDS, "outcome") and isinstance(value, str)
    return Cell(text, outcome_quality(text) if text and is_judged else "")


def _result_cell(findings: Findings, name: str, usual_k: str, usual_n: int) -> Cell:
    found, cell = findings.results.get(name), value_cell(findings, name)
    if found is None:
        return cell
    s, n = scatter_texts(found)
    notes = {"k": "" if found.U is None or f"{found.k:.3g}" == usual_k else f"{found.k:.3g}", "s": s}
    notes["n"] = "" if found.n == usual_n else n
    note = ", ".join(f"{symbol} = {text}".replace(" ", "\u00a0") for symbol, text in notes.items() if text)
    return Cell(cell.text, "strong" if name in findings.headline else "", note=note)
