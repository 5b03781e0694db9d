"""What a report says of its shots besides their results: when, by which plan, and what was entered."""

from datetime import UTC, datetime

from daq_app.report.documents.model import Cell
from daq_app.report.documents.report_data import ReportData, SourceFile
from daq_app.report.overview import entered_fields, judgement
from daq_app.report.verdict import JUDGED_FIELDS
from daq_app.report.wording import title
from daq_app.text.listing import names_text
from daq_app.text.numbers import counted

_MOST_VALUES = 4
_CAUSES = {
    "hand": "by hand",
    "external": "by the external line",
    "ring": "saved from the ring by hand",
    "cut": "cut from the continuous recording",
    "adopted": "made from a safety record",
    "safety record": "kept without a trigger",
    "fault": "saved at a fault",
}
# Flags that leave the data good, but without which a reader would misjudge what the page shows.
_NOTED_FLAGS = ("corrected", "replayed", "own-values")


def facts_of(data: ReportData) -> list[tuple[str, Cell]]:
    """(name, value) pairs, the most needed first. A field of the user's may have the name of another fact."""
    results, shots = data.results, [file.shot for file in data.counted if file.shot]
    rows = [("Source", data.source.resolve().name), ("Plan", data.plan.name)]
    if results.shots is not None:
        left_out = sum(bool(file.annotations.exclusion) for file in data.files)
        typed = "" if shots else ", from a typed table"
        rows.append(("Shots", f"{results.shots}{typed}" + (f", and {left_out} left out" if left_out else "")))
        rows.append(("Recorded", _period_text(sorted(shot.triggered_at for shot in shots))))
    elif shots:
        rows.append(("Recorded", utc_text(shots[0].triggered_at)))
        rows.append(("Trigger", _CAUSES.get(shots[0].cause, shots[0].cause)))
    rows.append(("Armed past", _overrides_text(data)))
    rows += [
        (title(flag.code.replace("-", " ")), flag.reason)
        for flag in results.flags
        if flag.code in _NOTED_FLAGS
    ][:2]
    if results.shots is None and shots:
        rows.append(("Label", shots[0].label))
    rows += _field_rows(data)
    if results.shots is None and shots:
        rows.append(("Notes", notes_of(data.files[0])))
    judged = [(title(name), Cell(*judgement(results, name))) for name in JUDGED_FIELDS]
    return [row for row in (*judged, *((name, Cell(text)) for name, text in rows)) if row[1].text]


def utc_text(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"


def notes_of(file: SourceFile) -> str:
    later = [f"Added on {note.time[:10]}:\n{note.text}" for note in file.annotations.notes]
    return "\n".join(filter(None, [file.shot.notes if file.shot else "", *later]))


def _period_text(times: list[datetime]) -> str:
    if not times:
        return ""
    first, last = (f"{time.astimezone(UTC):%Y-%m-%d %H:%M}" for time in (times[0], times[-1]))
    return f"{first} UTC" if first == last else f"{first} to {last.removeprefix(first[:11])} UTC"


def _overrides_text(data: ReportData) -> str:
    counts = [len(file.shot.overrides) for file in data.counted if file.shot and file.shot.overrides]
    if not counts:
        return ""
    warnings = f"{'up to ' if len(set(counts)) > 1 else ''}{counted(max(counts), 'warning')}"
    return warnings if data.results.shots is None else f"{warnings}, in {counted(len(counts), 'shot')}"


def _field_rows(data: ReportData) -> list[tuple[str, str]]:
    """Each field with its value. In a series: with the values that it takes, and in how many shots."""
    shots = [file.fields for file in data.counted if file.shot]
    rows = entered_fields(data.results)
    for key in dict.fromkeys(key for fields in shots for key in fields if key not in rows):
        if values := [fields[key] for fields in shots if fields.get(key)]:
            some = f" ({len(values)} of {len(shots)} shots)" if len(values) < len(shots) else ""
            rows[key] = names_text(list(dict.fromkeys(values)), _MOST_VALUES) + some
    return list(rows.items())
