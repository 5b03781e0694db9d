"""What the terminal and a report's first page both lead with: the figure to quote for each channel."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from daq_app.report.verdict import outcome_quality
from daq_app.report.wording import field_text, measurement_text, title, unit_text, with_best_prefix
from daq_app.results import ChannelResults, Findings, Results
from daq_app.uncertainty.measurement import Measurement
from daq_app.uncertainty.rounding import significant

ABOUT_THE_SHOT = ("shot", "triggered_at", "label", "notes")  # fields that are no results


class Shown(NamedTuple):
    text: str
    tone: Literal["", "good", "suspect", "bad", "strong", "faint"] = ""


def lead_name(channel: Findings) -> str:
    """The name of the result to quote."""
    return next(iter(channel.headline), "best_peak")


def channel_columns(results: Results, compact: bool = False) -> dict[str, list[Shown]]:
    """The table of channels, by heading. The second column is the one to quote, and none is empty.

    If `compact`, k stands in that column's heading or beside it, and a quality is one word.
    """
    channels, lead = list(results.channels.values()), _usual_lead(results)
    found = [channel.results.get(lead_name(channel)) for channel in channels]
    ks = [f"{one.k:.3g}" if compact and one and one.U is not None else "" for one in found]
    only_k = next(filter(None, ks)) if len({*ks} - {""}) == 1 else ""
    columns = {
        "Channel": [Shown(name) for name in results.channels],
        title(lead) + (only_k and f" (k = {only_k})"): [
            _quoted(each, lead, not compact) for each in channels
        ],
        "k": [] if only_k else list(map(Shown, ks)),
    }
    if results.shots is not None:
        scatters = list(map(scatter_texts, found))
        columns |= {"s": [Shown(s) for s, _ in scatters], "n": [Shown(n) for _, n in scatters]}
    if "peak" in shown_beside(results) and lead != "peak":
        peaks = (channel.results.get("peak") if lead_name(channel) == lead else None for channel in channels)
        columns[title("peak")] = [Shown(measurement_text(peak, False) if peak else "") for peak in peaks]
    columns |= {
        "Verdict": [judgement(channel, "verdict") for channel in channels],
        "Limits": [judgement(channel, "conformity") for channel in channels],
        "Quality": [_quality(channel, compact) for channel in channels],
        "Note": [Shown(_note(channel)) for channel in channels],
    }
    return {heading: cells for heading, cells in columns.items() if any(cell.text for cell in cells)}


def shown_beside(results: Results) -> set[str]:
    """The results and fields that `channel_columns` shows for the channels that lead with the usual one."""
    # The recorded peak stays in view wherever a corrected one is quoted.
    is_corrected = any("corrected_peak" in channel.results for channel in results.channels.values())
    names = {_usual_lead(results), "filter", "verdict", "conformity", "role", "description"}
    return names | {"peak"} if is_corrected else names


def further_headlines(results: Results) -> list[str]:
    """The channels' headline results and fields that `channel_columns` does not show."""
    names = (name for channel in results.channels.values() for name in channel.headline[1:])
    return [name for name in dict.fromkeys(names) if name not in shown_beside(results)]


def like_channels(results: Results) -> list[dict[str, ChannelResults]]:
    """The channels in groups that have the same results: by method, and last those that do not measure."""
    groups: dict[tuple[bool, str], dict[str, ChannelResults]] = {}
    for name, channel in results.channels.items():
        key = bool(channel.fields.get("role")), field_text(channel.fields.get("method"))
        groups.setdefault(key, {})[name] = channel
    return [groups[key] for key in sorted(groups)]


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


def _usual_lead(results: Results) -> str:
    leads = [lead_name(channel) for channel in results.channels.values() if not channel.fields.get("role")]
    return max(leads, key=leads.count, default="best_peak")


def _quoted(channel: Findings, usual_lead: str, show_k: bool) -> Shown:
    name = lead_name(channel)
    found = channel.results.get(name)
    text = measurement_text(found, show_k) if found else field_text(channel.fields.get(name))
    if not text:
        return Shown("not found" if channel.quality != "good" else "–", "faint")
    tone: Literal["", "strong"] = "" if channel.fields.get("role") else "strong"
    return Shown(text if name == usual_lead else f"{title(name)} {text}", tone)


def _quality(channel: Findings, compact: bool) -> Shown:
    worst_first = sorted(channel.flags, key=lambda flag: flag.quality != "bad")
    codes = ", ".join(dict.fromkeys(flag.code for flag in worst_first if flag.quality != "good"))
    return Shown(f"{channel.quality}: {codes}" if codes and not compact else channel.quality, channel.quality)


def _note(channel: Findings) -> str:
    """The channel's role, filter and description."""
    return ", ".join(
        filter(None, (field_text(channel.fields.get(key)) for key in ("role", "filter", "description")))
    )
