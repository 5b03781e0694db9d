"""The sections of a report, in their order. It knows a method only through its results."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from daq_app import __version__
from daq_app.aliases import Progress
from daq_app.evaluation.changes import Change, plan_changes
from daq_app.methods.common.averaging import shots_text
from daq_app.methods.common.registry import find_method
from daq_app.report.documents.chart import draw
from daq_app.report.documents.findings import (
    budget_grids,
    flag_grids,
    is_long,
    method_blocks,
    result_blocks,
    table_blocks,
)
from daq_app.report.documents.front_page import banners, front_blocks, moment, notes_of
from daq_app.report.documents.grids import Row, grids
from daq_app.report.documents.model import (
    Block,
    Cell,
    Document,
    Facts,
    Figure,
    Paragraph,
    ReportSection,
    Signatures,
)
from daq_app.report.documents.setup import set_up_grids
from daq_app.report.documents.subject import SourceFile, Subject
from daq_app.report.documents.traces import channel_figures, pulse_span, together, whole_span
from daq_app.report.wording import field_text, unit_text
from daq_app.results import ChannelResults, Findings, Table
from daq_app.signals import Signal
from daq_app.text.numbers import counted
from daq_app.uncertainty.rounding import significant
from daq_app.units import format_si

_MARK = "SIMULATED: these are not measurements"
_SIGNATURES = Signatures(("Measured by", "Approved by", "Date"))
_MOST_TOGETHER = 8  # channels in one plot


def document_of(subject: Subject, progress: Progress) -> Document:
    results = subject.results
    channels = []
    for place, (name, channel) in enumerate(results.channels.items()):
        progress(place / len(results.channels), name)
        channels.append(_channel_section(subject, name, channel))
    everyone: dict[str, Findings] = {"": results, **results.channels}
    set_ups = {subject.names[file.path]: file.set_up for file in subject.counted if file.set_up}
    sections = [
        ReportSection("", (*front_blocks(subject), *_lead_figure(subject))),
        *(_alone(subject, table) for each in everyone.values() for table in each.tables if table.own_page),
        ReportSection(
            "Results of the test", (*result_blocks(results), *method_blocks(results, first_plot=1))
        ),
        *channels,
        ReportSection(
            "Uncertainty budgets", tuple(g for pair in everyone.items() for g in budget_grids(*pair))
        ),
        ReportSection("Set-up", tuple(set_up_grids(set_ups))),
        ReportSection("Long tables", tuple(_long_tables(everyone))),
        ReportSection("Records", tuple(_records(subject))),
    ]
    return Document(
        find_method(results.method).title,
        _subtitle(subject),
        _MARK if results.simulated else "",
        f"Made by daq {__version__} on {moment(datetime.now(UTC))}",
        tuple(section for section in sections if section.blocks),
    )


def _subtitle(subject: Subject) -> str:
    count, shot = subject.results.shots, subject.files[0].shot
    if count is not None:
        return f"Report of a series of {counted(count, 'shot')}"
    return f"Report of shot {shot.number}" if shot else "Report of a recording"


def _lead_figure(subject: Subject) -> list[Figure]:
    """The method's first plot, or else the pulses of the first channels that share a unit."""
    results = subject.results
    if results.plots:
        return [draw(results.plots[0])]
    if results.shots is not None:
        return []
    signals = subject.drawn[0].signals
    shown = {name: signals[name] for name in results.channels if name in signals}
    unit = next((signal.unit for signal in shown.values()), "")
    names = [name for name, signal in shown.items() if signal.unit == unit][:_MOST_TOGETHER]
    pulses = {name: (shown[name], pulse_span(shown[name], results.channels[name])) for name in names}
    title = "Traces" if len(names) == len(shown) else f"Traces of {len(names)} of the {len(shown)} channels"
    return [together(title, unit, pulses)] if pulses else []


def _alone(subject: Subject, table: Table) -> ReportSection:
    """Whatever is in doubt goes with it."""
    warnings = [banner for banner in banners(subject) if banner.tone != "good"]
    body = table_blocks(replace(table, title=""))
    if len(table.columns) == 2:
        rows = tuple((field_text(name), Cell(field_text(value))) for name, value in table.rows)
        body = [Facts(rows), Paragraph(table.caption, "faint")]
    return ReportSection(table.title, (*warnings, *body, _SIGNATURES), alone=True)


def _long_tables(everyone: Mapping[str, Findings]) -> list[Block]:
    """They come late, so that a thousand rows do not stand between the reader and the results."""
    return [
        block
        for owner, findings in everyone.items()
        for table in filter(is_long, findings.tables)
        for block in table_blocks(replace(table, title=f"Channel {owner}: {table.title}") if owner else table)
    ]


def _channel_section(subject: Subject, name: str, channel: ChannelResults) -> ReportSection:
    traces: list[Block] = []
    if subject.results.shots is not None:
        traces += _latest_pulses(subject, name)
    elif signal := subject.drawn[0].signals.get(name):
        traces += [*channel_figures(signal, channel), Paragraph(_record_text(signal, channel), "faint")]
    doubts = [flag for flag in channel.flags if flag.quality != "good"]
    blocks = *flag_grids("", {"": doubts}), *traces, *result_blocks(channel, name), *method_blocks(channel)
    return ReportSection(f"Channel {name}", blocks, whole=True)


def _latest_pulses(subject: Subject, name: str) -> list[Figure]:
    unit = subject.results.channels[name].unit
    pulses = {
        f"shot {subject.names[Path(each.record.path)]}": (
            signal,
            pulse_span(signal, each.results.channels[name]),
        )
        for each in subject.drawn
        if (signal := each.signals.get(name)) and signal.unit == unit and name in each.results.channels
    }
    title = f"{'Pulses' if len(subject.drawn) == subject.results.shots else 'The latest pulses'} of {name}"
    return [together(title, unit, pulses)] if pulses else []


def _record_text(signal: Signal, channel: ChannelResults) -> str:
    start, end = (format_si(time_s, "s") for time_s in whole_span(signal))
    text = f"{len(signal):,} samples at {format_si(signal.rate_hz, 'S/s', 7)}, from {start} to {end}"
    if signal.trace.lost_samples:
        text += f", of which {signal.trace.lost_samples:,} are lost"
    if channel.min is not None and channel.max is not None:
        extremes = f"{significant(channel.min)} and {significant(channel.max)} {unit_text(channel.unit)}"
        text += f". They lie between {extremes.strip()}"
    return f"{text}."


def _records(subject: Subject) -> list[Block]:
    log: list[Row] = []
    corrections: list[Row] = []
    if subject.results.shots is not None:
        corrections = _corrections(subject)
        log = [
            (subject.names[file.path], moment(file.shot.triggered_at), file.shot.label, notes_of(file))
            for file in subject.files
            if file.shot
        ]
    files = [(file.path.name, Cell(file.checksum, "code"), _state(file)) for file in subject.files]
    programs = dict.fromkeys(file.shot.program for file in subject.files if file.shot and file.shot.program)
    how = "The checksum is of the whole file, as it was read."
    if any(file.shot for file in subject.files):
        how = (
            "Each shot was checked for this report against the checksum that was stored when it was recorded."
        )
        how += f" Recorded by {', '.join(programs)}." if programs else ""
    return [
        *grids("Shot log", ("Shot", "Recorded", "Label", "Notes"), log),
        *grids("Corrections", ("Key of the plan", "As recorded", "Corrected to", "In"), corrections),
        *grids("Files", ("File", "Checksum", "State"), files, f"{how} Analysed by daq {__version__}."),
    ]


def _corrections(subject: Subject) -> list[Row]:
    shots: dict[Change, list[str]] = {}
    for file in subject.counted:
        if file.shot and (correction := file.annotations.correction):
            for change in plan_changes(file.shot.plan, correction.plan):
                shots.setdefault(change, []).append(subject.names[file.path])
    return [
        (change.key, change.old or "not given", change.new or "not given", shots_text(names))
        for change, names in shots.items()
    ]


def _state(file: SourceFile) -> Cell:
    words = [f"damaged: {file.damage}" if file.damage else "intact" if file.shot else ""]
    if correction := file.annotations.correction:
        words.append(f"has a correction of {correction.time[:10]}")
    if exclusion := file.annotations.exclusion:
        words.append(f"left out: {exclusion.text}")
    return Cell("; ".join(words), "bad" if file.damage else "")
