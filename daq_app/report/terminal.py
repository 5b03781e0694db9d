"""Results in the terminal: the verdict and the peaks first, then the detail, then what is doubtful."""

from collections.abc import Mapping
from typing import IO

from rich.text import Text

from daq_app.report.overview import (
    Shown,
    channel_columns,
    entered_fields,
    further_headlines,
    judgement,
    lead_name,
    like_channels,
    shown_beside,
)
from daq_app.report.screen import Cell, Screen, plain
from daq_app.report.verdict import JUDGED_FIELDS, outcome_quality, verdict_of
from daq_app.report.wording import field_text, measurement_text, title, unit_text, with_best_prefix
from daq_app.results import WORST_FIRST, ChannelResults, Findings, Flag, Results, Table
from daq_app.text.listing import merge_alike
from daq_app.text.numbers import counted
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.rounding import significant
from daq_app.units import format_si

_STYLES = {"good": "green", "suspect": "yellow", "bad": "bold red", "strong": "bold", "faint": "dim", "": ""}
_BADGES = {"good": "bold black on green", "suspect": "bold black on yellow", "bad": "bold white on red"}
_MOST_APART = 4  # flags that differ only in their figures
_MOST_ROWS = 60
_ALWAYS_SHOWN = ("interference",)  # the results stand, but the next shot may be less lucky


def print_results(results: Results, file: IO[str] | None = None, brief: bool = False) -> None:
    """Print the results of a shot or a series. With `brief`, only the headline results and the warnings."""
    screen = Screen(file)
    _print_heading(screen, results)
    _print_verdict(screen, results)
    _print_own(screen, results, [name for name in results.headline if name not in _in_verdict(results)])
    _print_channels(screen, results)
    if brief:
        _print_headlines(screen, results)
    else:
        for channels in like_channels(results):
            _print_detail(screen, channels, shown_beside(results))
        _print_own(
            screen, results, [n for n in _shown_names({"": results}) if n not in (*results.headline, "label")]
        )
        for name, findings in [*results.channels.items(), ("", results)]:
            for table in findings.tables:
                _print_table(screen, table, name)
        _print_not_found(screen, results)
    _print_flags(screen, results, brief)
    screen.line()


def flag_label(flag: Flag) -> Text:
    return plain(flag.code, "dim" if flag.quality == "good" else _STYLES[flag.quality])


def _print_heading(screen: Screen, results: Results) -> None:
    shots = "" if results.shots is None else counted(results.shots, "shot")
    mark = plain("SIMULATED", "bold black on yellow") if results.simulated else ""
    replay = plain("REPLAY", "bold reverse") if any(flag.code == "replayed" for flag in results.flags) else ""
    screen.line(mark, replay, plain(results.file, "bold"), results.method, shots, wrap=False)
    entered = [f"{key}={value}" for key, value in entered_fields(results).items()]
    if (label := results.fields.get("label")) or entered:
        screen.line(f"Label: {label}" if label else "", *entered)


def _print_verdict(screen: Screen, results: Results) -> None:
    verdict = verdict_of(results)
    screen.table("", ("", ""), [(plain(verdict.word, _BADGES[verdict.quality]), verdict.text)])


def _in_verdict(results: Results) -> set[str]:
    """The fields that the verdict's line has given."""
    word = verdict_of(results).word.lower()
    return {"reason", *(name for name in JUDGED_FIELDS if results.fields.get(name) == word)}


def _print_own(screen: Screen, results: Results, names: list[str]) -> None:
    rows = [(title(name), _styled(results, name, True)) for name in names if _cell(results, name) != "–"]
    screen.table("", ("", ""), rows)


def _print_channels(screen: Screen, results: Results) -> None:
    """Print the table of channels. However narrow the terminal, a figure and its quality share a line."""
    columns, below = channel_columns(results), {}
    if not screen.fits(*_table_of(columns)):
        columns = channel_columns(results, compact=True)
    for heading in ("Note", "n", "s", title("peak")):
        if heading in list(columns)[2:] and not screen.fits(*_table_of(columns)):
            below[heading] = columns.pop(heading)
    screen.table("", *_table_of(columns))
    if below:
        heads, rows = _table_of({"Channel": columns["Channel"], **dict(reversed(below.items()))})
        screen.table("", heads, [row for row in rows if any(row[1:])])


def _table_of(columns: Mapping[str, list[Shown]]) -> tuple[list[str], list[list[Text]]]:
    rows = zip(*columns.values(), strict=True)
    return list(columns), [[plain(text, _STYLES[tone]) for text, tone in row] for row in rows]


def _print_headlines(screen: Screen, results: Results) -> None:
    """Print the channels' further headline results, as many as fit the terminal's width."""
    names = [name for name in further_headlines(results) if name in _shown_names(results.channels, True)]
    rows = [(owner, *(_cell(channel, name) for name in names)) for owner, channel in results.channels.items()]
    screen.table("", ("Channel", *map(title, names)), [row for row in rows if {*row[1:]} - {"–"}], cut=True)


def _shown_names(by_owner: Mapping[str, Findings], brief: bool = False) -> list[str]:
    """The names of the results and fields to show."""
    # Nested fields are for scripts; a method shows their content in its tables.
    names: list[str] = []
    for findings in by_owner.values():
        simple = [key for key, value in findings.fields.items() if not isinstance(value, dict | list)]
        shown = findings.headline if brief else [*findings.headline, *findings.results, *simple]
        names += [name for name in shown if _cell(findings, name) != "–"]
    return list(dict.fromkeys(names))


def _cell(findings: Findings, name: str, show_k: bool = False) -> str:
    if name in findings.results:
        return measurement_text(findings.results[name], show_k)
    return field_text(findings.fields.get(name)) or "–"


def _styled(findings: Findings, name: str, show_k: bool = False) -> Text:
    """Only a judgement is coloured: elsewhere `bad` or `pass` may be a user's own word."""
    tone = judgement(findings, name).tone if name in JUDGED_FIELDS else ""
    return plain(_cell(findings, name, show_k), _STYLES[tone])


def _print_detail(screen: Screen, channels: dict[str, ChannelResults], shown_above: set[str]) -> None:
    leads = set(map(lead_name, channels.values()))
    rows: list[list[Cell]] = [
        [title(name), *(_cell(channel, name) for channel in channels.values())]
        for name in _shown_names(channels)
        if name not in (*shown_above, "conformity_reason")
    ]
    if any(channel.samples is not None for channel in channels.values()):
        rows.append(["Extremes", *map(_extremes, channels.values())])
        rows.append(["Rate", *(format_si(channel.rate_hz or 0, "S/s") for channel in channels.values())])
    screen.table("", ("", *channels), rows)
    if len(leads) == 1:
        _print_budgets(screen, channels, leads.pop())


def _extremes(channel: ChannelResults) -> str:
    if channel.min is None or channel.max is None:
        return "–"
    return f"{significant(channel.min, 3)} to {significant(channel.max)}"


def _print_budgets(screen: Screen, channels: dict[str, ChannelResults], lead: str) -> None:
    found = {
        name: with_best_prefix(each.results[lead]) for name, each in channels.items() if lead in each.results
    }
    found = {name: measurement for name, measurement in found.items() if measurement.budget}
    sources = dict.fromkeys(term.source for measurement in found.values() for term in measurement.budget)
    rows = [[source, *(_contribution(each, source) for each in found.values())] for source in sources]
    screen.table(f"{title(lead)}: standard uncertainties", ("", *found), rows)


def _contribution(measurement: Measurement, source: str) -> str:
    squares = [term.u**2 for term in measurement.budget if term.source == source]
    return f"{significant(sum(squares) ** 0.5, 2)} {unit_text(measurement.unit)}" if squares else "–"


def _print_table(screen: Screen, table: Table, channel: str) -> None:
    heading = f"{channel}: {table.title}" if channel else table.title
    if table.verbatim:
        screen.line()
        screen.line(plain(heading, "bold"))
        for (line,) in table.rows:
            screen.line(field_text(line), wrap=False)
    else:
        screen.table(heading, table.columns, [list(map(field_text, row)) for row in table.rows[:_MOST_ROWS]])
        if len(table.rows) > _MOST_ROWS:
            screen.line(
                plain(f"… and {len(table.rows) - _MOST_ROWS} more rows, which daq report lists.", "dim")
            )
    if table.caption:
        screen.line(plain(table.caption, "dim"))


def _print_not_found(screen: Screen, results: Results) -> None:
    owners_of: dict[tuple[str, str], list[str]] = {}
    for owner, findings in [("", results), *results.channels.items()]:
        by_reason: dict[str, list[str]] = {}
        for name, reason in findings.absent.items():
            if not any(flag.reason.startswith(reason) for flag in findings.flags):
                by_reason.setdefault(reason, []).append(name.replace("_", " "))
        for reason, names in by_reason.items():
            owners_of.setdefault((", ".join(names), reason), []).append(owner)
    rows = [
        (names, _with_channel_names(owners, results, reason)) for (names, reason), owners in owners_of.items()
    ]
    screen.table("Not found", ("", ""), rows)


def _print_flags(screen: Screen, results: Results, brief: bool) -> None:
    """Print the flags, worst first, and the reason for each channel that is not within its limits."""
    said: dict[Flag, list[tuple[str, str]]] = {}
    for owner, findings in [("", results), *results.channels.items()]:
        for flag in (*_limit_flags(findings), *_with_overrides_counted(findings.flags)):
            if flag.quality != "good" or flag.code in _ALWAYS_SHOWN or not brief:
                said.setdefault(Flag(flag.code, "", flag.quality), []).append((owner, flag.reason))
    rows = [
        (flag_label(kind), _with_channel_names(owners, results, reason))
        for kind in sorted(said, key=lambda flag: WORST_FIRST.index(flag.quality))
        for owners, reason in merge_alike(said[kind], _MOST_APART if brief else len(said[kind]))
    ]
    screen.table("Flags", ("", ""), rows)


def _limit_flags(findings: Findings) -> list[Flag]:
    outcome, reason = (field_text(findings.fields.get(key)) for key in ("conformity", "conformity_reason"))
    return [Flag("limits", reason, outcome_quality(outcome))] if reason else []


def _with_overrides_counted(flags: list[Flag]) -> list[Flag]:
    """The flags, with the first of the warnings that were armed past standing for all."""
    overrides = [flag for flag in flags if flag.code == "override"]
    if len(overrides) < 2:
        return flags
    reason = f"{overrides[0].reason} daq report lists all {counted(len(overrides), 'warning')}."
    return [*(flag for flag in flags if flag not in overrides), Flag("override", reason, "good")]


def _with_channel_names(owners: list[str], results: Results, reason: str) -> str:
    concerns_all = "" in owners or set(owners) == set(results.channels)
    return reason if concerns_all else f"{', '.join(dict.fromkeys(owners))}: {reason}"
