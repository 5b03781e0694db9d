"""Splits a series into groups by a table's columns or the shots' labels, and compares the groups."""

import unicodedata
from collections.abc import Mapping, Sequence

from daq_app.analysis.sample_statistics import compare_samples
from daq_app.errors import FileError
from daq_app.methods.common.averaging import mean_of
from daq_app.methods.common.method import Reading, Series
from daq_app.results import Results, Table
from daq_app.uncertainty.measurement import Measurement, Term
from daq_app.uncertainty.propagate import measure
from daq_app.uncertainty.terms import Coverage

WHOLE_SERIES = "the series"
Groups = dict[str, dict[str, Measurement]]  # by group, then by shot
_SIGNIFICANCE = 0.05
_IGNORED_COLUMNS = ("note", "notes", "comment", "comments", "remark", "remarks", "date", "time")


def grouped(series: Series, by_shot: Mapping[str, Measurement], group_by: Sequence[str]) -> Groups:
    readings = [reading for reading in series.readings if reading.name in by_shot]
    columns = _named_columns(series, group_by) if group_by else _grouping_columns(readings)
    groups: Groups = {}
    spellings: dict[str, str] = {}
    for reading in readings:
        name = ", ".join(_text(reading, column) or f"no {column}" for column in columns) or WHOLE_SERIES
        name = spellings.setdefault(name.casefold(), name)
        groups.setdefault(name, {})[reading.name] = by_shot[reading.name]
    return groups


def _text(reading: Reading, column: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", reading.texts.get(column, "")).split())


def _columns(readings: Sequence[Reading]) -> list[str]:
    return list(dict.fromkeys(column for reading in readings for column in reading.texts))


def _named_columns(series: Series, group_by: Sequence[str]) -> list[str]:
    known = {column.casefold(): column for column in _columns(series.readings)}
    if not any(reading.typed for reading in series.readings):
        return ["label"]  # a recorded shot's only text, whatever `group_by` names
    for wanted in group_by:
        if wanted.casefold() not in known:
            raise FileError(
                series.plan.source.path,
                f"method.group_by: the table has no column '{wanted}'. "
                + (f"Choose from: {', '.join(known.values())}." if known else "Add it, or remove group_by."),
            )
    return [known[wanted.casefold()] for wanted in group_by]


def _grouping_columns(readings: Sequence[Reading]) -> list[str]:
    """The text columns that have several values and, on average, two or more shots per value."""
    return [
        column
        for column in _columns(readings)
        if column.casefold() not in _IGNORED_COLUMNS
        and 1 < len({_text(reading, column).casefold() for reading in readings}) <= len(readings) / 2
    ]


def add_comparison(results: Results, groups: Groups, coverage: Coverage) -> None:
    """Adds each group's mean, standard deviation and range, and its difference from the first group."""
    samples = {name: [one.value for one in group.values()] for name, group in groups.items()}
    first = next(iter(samples))
    rows, contrasts, fields = [], [], {}
    for name, values in samples.items():
        mean, spread = mean_of(list(groups[name].values()), coverage), max(values) - min(values)
        scatter = "" if mean.s is None else Measurement(mean.s, mean.unit)
        rows.append((name, str(len(values)), mean, scatter, Measurement(spread, mean.unit)))
        fields[name] = {"n": len(values), "mean": mean.value, "U": mean.U, "s": mean.s, "range": spread}
        if name != first and min(len(values), len(samples[first])) > 1:
            found = compare_samples(samples[first], values)
            terms = [Term("scatter", found.u, found.dof)] if found.u else []
            difference = measure(found.difference, mean.unit, terms, coverage)
            contrasts.append(
                (
                    name,
                    difference,
                    _significance_text(found.mean_probability),
                    _significance_text(found.scatter_probability),
                )
            )
            fields[name] |= {"p_mean": found.mean_probability, "p_scatter": found.scatter_probability}
    results.fields["groups"] = fields
    results.tables.append(Table("Groups", ("Group", "n", "Mean", "s", "Range"), tuple(rows)))
    if contrasts:
        caption = (
            "By Welch's t-test and the F-test at 5 %. Errors that all shots share cancel in a difference."
        )
        columns = ("Group", "Difference", "Means", "Scatters")
        results.tables.append(Table(f"Against {first}", columns, tuple(contrasts), caption))


def _significance_text(probability: float | None) -> str:
    if probability is None:
        return "no scatter"
    shown = "p < 0.001" if probability < 0.001 else f"p = {probability:.2g}"
    return f"{'differ' if probability < _SIGNIFICANCE else 'alike'} ({shown})"
