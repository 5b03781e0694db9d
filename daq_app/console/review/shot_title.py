"""The line that says which shot or series is shown."""

from collections.abc import Mapping

from daq_app.console.review.shot_loader import LoadedShot
from daq_app.results import Results
from daq_app.text.numbers import counted, shorten

_CAUSES = {
    "hand": "triggered by hand",
    "ring": "saved from the ring",
    "cut": "cut from the continuous recording",
    "adopted": "made from a safety record",
    "fault": "saved at a fault",
}


def shot_title(shot: LoadedShot) -> str:
    info = shot.record.shot
    if info is None:
        return shot.path.name
    parts = (
        f"Shot {info.number}" if info.number else "Safety record",
        info.label,
        *_values(shot.results.fields.get("fields", {}) if shot.results else {}),
        f"{info.triggered_at.astimezone():%Y-%m-%d %H:%M:%S}",
        _CAUSES.get(info.cause),
        f"armed past {counted(len(info.overrides), 'warning')}" if info.overrides else "",
    )
    return " · ".join(filter(None, parts))


def series_title(series: Results) -> str:
    group = _values(series.fields.get("group", {}))
    return " · ".join(
        [f"Series of {counted(series.shots or 0, 'shot')}{' like the latest' * bool(group)}", *group]
    )


def _values(values: Mapping[str, str | None]) -> list[str]:
    names = {key: key.removeprefix("method.").removeprefix("channels.") for key in values}
    return [f"{names[key]}: {shorten(value)}" for key, value in values.items() if value]
