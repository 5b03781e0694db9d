"""What the terminal and a report's first page both lead with: the figure to quote for each channel."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from daq_app.report.verdict import outcome_quality
from daq_app.report.wording import field_text, measurement_text, title, unit_text, with_best_prefix
from daq_app.results import Findings, Results
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.rounding import significant

ABOUT_THE_SHOT = ("shot", "triggered_at", "label", "notes")  # fields that are no results


class Shown(NamedTuple):
    text: str
    tone: Literal["", "good", "suspect", "bad", "strong", "faint"] = ""


def lead_name(channel: Findings) -> str:
    """The name of the result to quote."""
    return next(iter(channel.headline), "best_peak")


def channel_columns(results: Results) -> dict[str, list[Shown]]:
    """The table of channels, by heading, with the figure to quote under `quoted_heading`. None is empty."""
    channels = list(results.channels.values())
    is_mixed = len(set(map(lead_name, channels))) > 1
    columns = {
        "Channel": [Shown(name) for name in results.channels],
        quoted_heading(results): [_quoted(channel, is_mixed) for channel in channels],
    }
    if results.shots is not None:
        scatters = [scatter_texts(channel.results.get(lead_name(channel))) for channel in channels]
        columns |= {"s": [Shown(s) for s, _ in scatters], "n": [Shown(n) for _, n in scatters]}
    if "peak" in shown_beside(results):
        peaks = (channel.results.get("peak") for channel in channels)
        columns[title("peak")] = [Shown(measurement_text(peak, False) if peak else "") for peak in peaks]
    columns |= {
        "Filter": [Shown(field_text(channel.fields.get("filter"))) for channel in channels],
        "Verdict": [judgement(channel, "verdict") for channel in channels],
        "Limits": [judgement(channel, "conformity") for channel in channels],
        "Quality": [_quality(channel) for channel in channels],
        "Description": [Shown(_purpose(channel)) for channel in channels],
    }
    return {heading: cells for heading, cells in columns.items() if any(cell.text for cell in cells)}


def quoted_heading(results: Results) -> str:
    leads = set(map(lead_name, results.channels.values()))
    return title(leads.pop()) if len(leads) == 1 else "Result"


def shown_beside(results: Results) -> set[str]:
    """The results and fields that `channel_columns` shows for every channel that has them."""
    leads = set(map(lead_name, results.channels.values()))
    # The recorded peak stays in view wherever a corrected one is quoted.
    is_corrected = any("corrected_peak" in channel.results for channel in results.channels.values())
    names = {"filter", "verdict", "conformity", "role", "description"}
    return names | (leads if len(leads) == 1 else set()) | ({"peak"} if is_corrected else set())


def judgement(findings: Findings, name: str) -> Shown:
    outcome = field_text(findings.fields.get(name))
    return Shown(outcome, outcome_quality(outcome) if outcome else "")


def scatter_texts(mean: Measurement | None) -> tuple[str, str]:
    """A series mean's standard deviation s and count n; "" for one that is not known."""
    if mean is None or mean.n is None:
        return "", ""
    shown = with_best_prefix(mean)
    return "" if shown.s is None else size_text(shown.s, shown), str(mean.n)


def size_text(size: float, of: Measurement) -> str:
    """An uncertainty in the unit of a result, with two digits like its ± value: 2401 gives 2400."""
    return f"{significant(float(f'{size:.2g}'), 2)} {unit_text(of.unit)}".strip()


def entered_fields(results: Results) -> dict[str, str]:
    """What was entered for a shot, or what the shots of a group share; without the blanks."""
    entered: Mapping[str, str] = {**results.fields.get("fields", {}), **results.fields.get("group", {})}
    return {key: value for key, value in entered.items() if value}


def _quoted(channel: Findings, is_named: bool) -> Shown:
    name = lead_name(channel)
    found = channel.results.get(name)
    text = measurement_text(found) if found else field_text(channel.fields.get(name))
    if not text:
        return Shown("not found" if channel.quality != "good" else "–", "faint")
    return Shown(f"{title(name)} {text}" if is_named else text, "strong")


def _quality(channel: Findings) -> Shown:
    worst_first = sorted(channel.flags, key=lambda flag: flag.quality != "bad")
    codes = ", ".join(dict.fromkeys(flag.code for flag in worst_first if flag.quality != "good"))
    return Shown(f"{channel.quality}: {codes}" if codes else "good", channel.quality)


def _purpose(channel: Findings) -> str:
    return ": ".join(filter(None, (field_text(channel.fields.get(key)) for key in ("role", "description"))))
