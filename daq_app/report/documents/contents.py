"""Builds a report's sections, in order, from the results alone: it has no code for any one method."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime

from daq_app import __version__
from daq_app.aliases import Progress
from daq_app.evaluation.changes import Change, plan_changes
from daq_app.evaluation.shot_plan import wanted_source
from daq_app.methods.common.registry import find_method
from daq_app.report.documents.budgets import budget_grids
from daq_app.report.documents.facts import notes_of, utc_text
from daq_app.report.documents.findings import (
    flag_grids,
    is_long,
    method_blocks,
    not_found_grids,
    result_grids,
    side_by_side,
    table_blocks,
)
from daq_app.report.documents.grids import Row, grids, packed
from daq_app.report.documents.model import (
    Block,
    Cell,
    Document,
    Facts,
    Figure,
    Paragraph,
    ReportSection,
    Signatures,
    Subheading,
)
from daq_app.report.documents.report_data import ReportData, SourceFile
from daq_app.report.documents.setup import setup_grids
from daq_app.report.documents.summary import summary_blocks, verdict_banner
from daq_app.report.documents.traces import channel_row, whole_span
from daq_app.report.overview import Shown, channel_columns
from daq_app.report.verdict import verdict_of
from daq_app.report.wording import field_text, unit_text
from daq_app.results import ChannelResults, Findings, Plot, Table
from daq_app.signals import Signal
from daq_app.text.numbers import counted
from daq_app.text.shots import shots_text
from daq_app.uncertainty.rounding import significant
from daq_app.units import format_si

_SIMULATED_MARK = "SIMULATED: these are not measurements"
_SIGNATURES = Signatures(("Measured by", "Approved by", "Date"))


def build_document(data: ReportData, progress: Progress, only_summary: bool = False) -> Document:
    results, summary = data.results, summary_blocks(data)
    has_plot = any(isinstance(block, Figure) for block in summary)
    sections = [] if only_summary else _sections(data, results.plots[has_plot:], progress)
    return Document(
        find_method(results.method).title,
        _subtitle(data),
        _SIMULATED_MARK if results.simulated else "",
        f"Made by daq {__version__} on {utc_text(datetime.now(UTC))}",
        tuple(summary),
        tuple(replace(each, blocks=tuple(packed(each.blocks))) for each in sections if each.blocks),
    )


def _sections(data: ReportData, plots: list[Plot], progress: Progress) -> list[ReportSection]:
    results = data.results
    channels: list[Block] = []
    columns = channel_columns(results)
    for place, name in enumerate(results.channels):
        progress(place / len(results.channels), name)
        channels += _channel_blocks(data, name, {heading: cells[place] for heading, cells in columns.items()})
    by_owner: dict[str, Findings] = {"": results, **results.channels}
    setups = {data.names[file.path]: file.setup_tables for file in data.counted if file.setup_tables}
    own = *result_grids({"": results}), *not_found_grids({"": results}), *method_blocks(results, plots)
    of_channels = [grid for group in side_by_side(results) for grid in result_grids(group)]
    return [
        *(
            _standalone_section(data, one)
            for each in by_owner.values()
            for one in each.tables
            if one.own_page
        ),
        ReportSection("Doubts and remarks", tuple(_flag_blocks(by_owner))),
        ReportSection("Results of the test", own),
        ReportSection("Results of each channel", (*of_channels, *not_found_grids(results.channels))),
        ReportSection("Traces and plots of each channel", tuple(channels)),
        ReportSection("Uncertainty budgets", tuple(budget_grids(results))),
        ReportSection("Set-up", tuple(setup_grids(setups))),
        ReportSection("Long tables", tuple(_long_tables(by_owner))),
        ReportSection("Records", tuple(_record_blocks(data))),
    ]


def _flag_blocks(by_owner: Mapping[str, Findings]) -> list[Block]:
    """Every flag, worst first. The warnings that were armed past stand with the records."""
    flags = {
        owner: [flag for flag in each.flags if flag.code != "override"] for owner, each in by_owner.items()
    }
    return [*flag_grids("", flags, len(by_owner) - 1)]


def _subtitle(data: ReportData) -> str:
    count, shot = data.results.shots, data.files[0].shot
    if count is not None:
        return f"Report of a series of {counted(count, 'shot')}"
    if shot is None:
        return "Report of a recording"
    return f"Report of shot {shot.number}" if shot.number else "Report of a safety record"


def _standalone_section(data: ReportData, table: Table) -> ReportSection:
    """A table on its own page, such as a certificate, with any doubt and with lines for signatures."""
    verdict = verdict_of(data.results)
    warnings = [verdict_banner(verdict)] if verdict.concerns else []
    body = table_blocks(replace(table, title=""))
    if len(table.columns) == 2:
        rows = tuple((field_text(name), Cell(field_text(value))) for name, value in table.rows)
        body = [Facts(rows), Paragraph(table.caption, "faint")]
    return ReportSection(table.title, (*warnings, *body, _SIGNATURES), alone=True)


def _long_tables(by_owner: Mapping[str, Findings]) -> list[Block]:
    """The tables longer than a page. They go near the end, so that the reader reaches the results first."""
    return [
        block
        for owner, findings in by_owner.items()
        for table in filter(is_long, findings.tables)
        for block in table_blocks(replace(table, title=f"Channel {owner}: {table.title}") if owner else table)
    ]


def _channel_blocks(data: ReportData, name: str, row: Mapping[str, Shown]) -> list[Block]:
    """A channel's traces, plots and tables, under its name. `row` is its row in the table of channels."""
    channel = data.results.channels[name]
    plots = [
        replace(plot, title=f"{name}: {plot.title}") if name not in plot.title else plot
        for plot in channel.plots
    ]
    odd = len(plots) % 2  # the others stand two to a row
    blocks = channel_row(data, name, channel.plots[0] if odd else None)
    if data.results.shots is None and (signal := data.plotted[0].signals.get(name)):
        blocks.append(Paragraph(_record_text(signal, channel), "faint"))
    blocks += method_blocks(channel, plots[odd:])
    about = [Cell(*row[heading]) for heading in ("Verdict", "Limits", "Quality", "Note") if heading in row]
    return [Subheading(name, tuple(about)), *blocks] if blocks else []


def _record_text(signal: Signal, channel: ChannelResults) -> str:
    start, end = (format_si(time_s, "s") for time_s in whole_span(signal))
    text = f"{len(signal):,} samples at {format_si(signal.rate_hz, 'S/s', 7)}, from {start} to {end}"
    if signal.trace.lost_samples:
        text += f", of which {signal.trace.lost_samples:,} are lost"
    if channel.min is not None and channel.max is not None:
        extremes = f"{significant(channel.min)} and {significant(channel.max)} {unit_text(channel.unit)}"
        text += f". They lie between {extremes.strip()}"
    return f"{text}."


def _record_blocks(data: ReportData) -> list[Block]:
    corrections = _correction_rows(data) if data.results.shots is not None else []
    files = [(file.path.name, Cell(file.checksum, "code"), _state_cell(file)) for file in data.files]
    programs = dict.fromkeys(file.shot.program for file in data.files if file.shot and file.shot.program)
    how = "The checksum is of the whole file, as it was read."
    if any(file.shot for file in data.files):
        how = (
            "Each shot was checked for this report against the checksum that was stored when it was recorded."
        )
        how += f" Recorded by {', '.join(programs)}." if programs else ""
    return [
        *_shot_log(data),
        *grids("Warnings that were armed past", ("About", "Warning", "Only in"), _override_rows(data)),
        *grids("Corrections", ("Key of the plan", "As recorded", "Corrected to", "In"), corrections),
        *grids("Files", ("File", "Checksum", "State"), files, f"{how} Analysed by daq {__version__}."),
    ]


def _shot_log(data: ReportData) -> list[Block]:
    shots = [(file, file.shot, file.fields) for file in data.files if file.shot]
    if data.results.shots is None:
        rows = [
            (name, Cell(text))
            for file, shot, fields in shots
            for name, text in (("Label", shot.label), *fields.items(), ("Notes", notes_of(file)))
            if text
        ]
        return [Facts(tuple(rows))] if rows else []
    keys = list(dict.fromkeys(key for _, _, fields in shots for key in fields))
    log = [
        (
            data.names[file.path],
            utc_text(shot.triggered_at),
            shot.label,
            *(fields.get(key, "") for key in keys),
            notes_of(file),
        )
        for file, shot, fields in shots
    ]
    return [*grids("Shot log", ("Shot", "Recorded", "Label", *keys, "Notes"), log)]


def _override_rows(data: ReportData) -> list[Row]:
    """Each warning once, with all that it was about. A shot stores it as `subject: message`."""
    shots: dict[str, list[str]] = {}
    for file in data.counted:
        for text in dict.fromkeys(file.shot.overrides if file.shot else ()):
            shots.setdefault(text, []).append(data.names[file.path])
    subjects: dict[tuple[str, str], list[str]] = {}
    for text, names in shots.items():
        subject, message = text.split(": ", 1) if ": " in text else ("", text)
        only_in = "" if len(names) == len(data.counted) else shots_text(names)
        subjects.setdefault((message, only_in), []).append(subject)
    return [(", ".join(names), *rest) for rest, names in subjects.items()]


def _correction_rows(data: ReportData) -> list[Row]:
    shots: dict[Change, list[str]] = {}
    for file in data.counted:
        if file.shot and file.annotations.corrected_on:
            for change in plan_changes(file.shot.plan, wanted_source(file.shot.plan, file.annotations)):
                shots.setdefault(change, []).append(data.names[file.path])
    return [
        (change.key, change.old or "not given", change.new or "not given", shots_text(names))
        for change, names in shots.items()
    ]


def _state_cell(file: SourceFile) -> Cell:
    words = [f"damaged: {file.damage}" if file.damage else "intact" if file.shot else ""]
    if day := file.annotations.corrected_on:
        words.append(f"has a correction of {day}")
    if exclusion := file.annotations.exclusion:
        words.append(f"left out: {exclusion.text}")
    return Cell("; ".join(words), "bad" if file.damage else "")
