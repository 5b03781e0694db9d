"""A report's uncertainty budgets: the leading results term by term, and the largest term of each other."""

import math
from collections.abc import Mapping

from daq_app.report.documents.findings import shown_names, side_by_side
from daq_app.report.documents.grids import Row, grids
from daq_app.report.documents.model import Cell, Grid
from daq_app.report.overview import lead_name, size_text
from daq_app.report.wording import title, with_best_prefix
from daq_app.results import Findings, Results
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.rounding import significant

_FULL_BUDGETS = 2  # how many headline results are given term by term
_LARGEST = ("Largest", "Second", "Third")
_INFINITE_DOF = 1e5
_SHAPES = {"t": "Student's t"}
_CORRELATED = " Some terms are correlated, so their squares do not add up to the total."


def budget_grids(results: Results) -> list[Grid]:
    found = []
    own: dict[str, Findings] = {"": results}
    for owners in [own, *side_by_side(results)]:
        budgets = {owner: _with_budgets(findings) for owner, findings in owners.items()}
        leading = {owner: _leading(owners[owner], budgets[owner]) for owner in owners}
        for name in dict.fromkeys(name for names in leading.values() for name in names):
            found += _term_by_term(
                name, {owner: budgets[owner][name] for owner in owners if name in leading[owner]}
            )
        others = dict.fromkeys(
            name for owner in owners for name in budgets[owner] if name not in leading[owner]
        )
        rows: list[Row] = [
            (title(name), *(_largest_cell(each.get(name)) for each in budgets.values())) for name in others
        ]
        columns = "Result", *(owner or "Largest term" for owner in owners)
        found += grids("The largest term of each other result", columns, rows, whole=True)
    return found


def largest_terms(results: Results, most: int) -> tuple[dict[str, list[Cell]], bool]:
    """The largest terms of the figures to quote, as columns; and whether these `most` rows are all.

    The test's own result comes first. Of too many channels, the least certain are kept.
    """
    own = _with_budgets(results)
    quoted = [(title(name), own[name]) for name in _leading(results, own)[:1]]
    of_channels = [
        (name, budget)
        for name, channel in results.channels.items()
        if not channel.fields.get("role") and (budget := _with_budgets(channel).get(lead_name(channel)))
    ]
    least_certain = sorted(of_channels, key=lambda pair: abs(pair[1].value) / (pair[1].U or 1))
    kept = {name for name, _ in least_certain[: most - len(quoted)]}
    quoted += [pair for pair in of_channels if pair[0] in kept]
    if not quoted:
        return {}, True
    columns = {
        "Of": [Cell(name) for name, _ in quoted],
        "Combined": [Cell(size_text(result.u or 0, result)) for _, result in quoted],
    }
    for place, heading in enumerate(_LARGEST):
        shares = [
            [term for term in _shares(result) if term[1] >= 0.005][place : place + 1] for _, result in quoted
        ]
        if any(shares):
            columns[heading] = [
                Cell("".join(f"{_per_cent(part)} {source}" for source, part in one)) for one in shares
            ]
    return columns, len(kept) == len(of_channels)


def _with_budgets(findings: Findings) -> dict[str, Measurement]:
    return {
        name: with_best_prefix(result)
        for name in shown_names(findings)
        if (result := findings.results.get(name)) and result.U and any(term.u for term in result.budget)
    }


def _leading(findings: Findings, budgets: Mapping[str, Measurement]) -> list[str]:
    names = [name for name, result in budgets.items() if name in findings.headline and len(result.budget) > 1]
    return names[:_FULL_BUDGETS]


def _squares(result: Measurement) -> float:
    return math.fsum(term.u**2 for term in result.budget)


def _shares(result: Measurement) -> list[tuple[str, float]]:
    """Each source's share of the sum of the squares, the largest first."""
    shares: dict[str, float] = {}
    for term in result.budget:
        shares[term.source] = shares.get(term.source, 0.0) + term.u**2 / _squares(result)
    return sorted(shares.items(), key=lambda pair: -pair[1])


def _largest_cell(result: Measurement | None) -> Cell:
    if result is None:
        return Cell("")
    source, share = _shares(result)[0]
    return Cell(source, note=f"({_per_cent(share)})")


def _term_by_term(name: str, by_owner: Mapping[str, Measurement]) -> list[Grid]:
    is_correlated = any(
        not math.isclose(_squares(one), (one.u or 0) ** 2, rel_tol=0.01) for one in by_owner.values()
    )
    note = _CORRELATED if is_correlated else ""
    if len(by_owner) == 1:
        ((owner, result),) = by_owner.items()
        return _one_budget(f"Channel {owner}: {title(name)}" if owner else title(name), result, note)
    results = by_owner.values()
    terms = {term.source: term for result in results for term in result.budget}
    rows: list[Row] = [
        (
            source,
            *(_share_cell(result, source) for result in results),
            Cell(f"{_SHAPES.get(term.shape, term.shape)}, {_kind(term.systematic)}", "faint"),
        )
        for source, term in terms.items()
    ]
    rows += [
        (Cell("combined", "strong"), *(Cell(size_text(one.u or 0, one), "strong") for one in results), ""),
        ("deg. of freedom", *(_dof_text(one.dof) for one in results), ""),
        ("expanded", *(Cell(size_text(one.U or 0, one), note=f"(k = {one.k:.3g})") for one in results), ""),
    ]
    heading = f"{title(name)}: standard uncertainties, and their shares"
    return grids(heading, ("Source", *by_owner, "Kind"), rows, note.strip(), whole=True)


def _share_cell(result: Measurement, source: str) -> Cell:
    share = dict(_shares(result)).get(source)
    if share is None:
        return Cell("")
    return Cell(size_text(math.sqrt(share * _squares(result)), result), note=f"({_per_cent(share)})")


def _one_budget(heading: str, result: Measurement, note: str) -> list[Grid]:
    rows: list[Row] = [
        (
            term.source,
            size_text(term.contribution, result),
            _SHAPES.get(term.shape, term.shape),
            _kind(term.systematic),
            _dof_text(term.dof),
            Cell(_per_cent(term.u**2 / _squares(result)), bar=term.u**2 / _squares(result)),
        )
        for term in result.budget
    ]
    combined = Cell("combined", "strong"), Cell(size_text(result.u or 0.0, result), "strong")
    rows.append((*combined, "", "", _dof_text(result.dof), ""))
    caption = f"Expanded with k = {result.k:.3g}: ± {size_text(result.U or 0.0, result)}.{note}"
    columns = "Source", "Standard uncertainty", "Distribution", "Kind", "Degrees of freedom", "Share"
    return grids(heading, columns, rows, caption)


def _kind(is_systematic: bool) -> str:
    return "systematic" if is_systematic else "random"


def _per_cent(share: float) -> str:
    return f"{100 * share:.0f} %"


def _dof_text(dof: float) -> str:
    return "∞" if dof >= _INFINITE_DOF else significant(dof, 2).removesuffix(".0")
