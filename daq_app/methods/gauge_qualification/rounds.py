"""Which rounds count, and why the others do not."""

import re
from dataclasses import dataclass

from daq_app.errors import FileError
from daq_app.methods.common.method import Reading, Series
from daq_app.methods.common.roles import typed_in
from daq_app.methods.gauge_qualification.judgement import within_limit
from daq_app.methods.gauge_qualification.settings import UNITS, QualificationSettings

MOST_DISAGREEMENT = 0.02
_PRE_TEST = re.compile(r"pre[-_ ]?test\b", re.IGNORECASE)
_NUMBER = r"[-+−]?\d+(?:[.,]\d+)?\s*"
_NOTED = {
    "temperature": re.compile(_NUMBER + r"(?:[°º]\s*|deg\s*)?[CF]\b"),
    "battery": re.compile(_NUMBER + r"m?V\b", re.IGNORECASE),
}


@dataclass(frozen=True)
class Round:
    name: str
    readings: dict[tuple[str, str], float]  # by channel and quantity, corrected, in `UNITS`
    lacking: dict[str, str]  # why a channel has no peak
    reference_mpa: float | None  # the mean of the two references' peaks
    dropped: str  # why the round counts for no gauge; empty if it counts
    noted: dict[str, str]  # temperature and battery, as written; empty where there is no note


def disagreement(peak_a: float, peak_b: float) -> float:
    """The difference between two peaks, as a fraction of their mean."""
    return abs(peak_a - peak_b) / ((peak_a + peak_b) / 2)


def rounds_of(series: Series, settings: QualificationSettings) -> list[Round]:
    present = {name.casefold() for reading in series.readings for name in reading.channels}
    if missing := [name for name in settings.channels if name.casefold() not in present]:
        raise FileError(
            series.plan.source.path,
            f"method: there are no readings of {', '.join(missing)}. "
            f"A table needs a column for each gauge and reference, like '{missing[0]} [MPa]'.",
        )
    return [_round(reading, settings) for reading in series.readings]


def _round(reading: Reading, settings: QualificationSettings) -> Round:
    by_channel = {name.casefold(): results for name, results in reading.channels.items()}
    readings, lacking = {}, {}
    for channel in settings.channels:
        found = by_channel.get(channel.casefold(), {})
        peak = found.get("peak")
        if peak is None or peak.value == 0 or peak.lower_bound:
            lacking[channel] = f"{channel} {'is clipped' if peak and peak.lower_bound else 'has no reading'}"
            continue
        for quantity in UNITS.keys() & found.keys():
            column = channel if quantity == "peak" else f"{channel}.{quantity}"
            # A charge amplifier inverts, and that is no error of the gauge.
            readings[channel, quantity] = abs(typed_in(found[quantity], column, UNITS[quantity]))
    for correction in settings.corrections:
        if (key := (correction.channel, correction.result)) in readings:
            readings[key] = correction.applied_to(readings[key])
    peaks = [readings[name, "peak"] for name in settings.references if name not in lacking]
    reference_mpa = sum(peaks) / 2 if len(peaks) == 2 else None
    dropped = _why_dropped(reading, settings, peaks, lacking)
    return Round(reading.name, readings, lacking, reference_mpa, dropped, _temperature_and_battery(reading))


def _why_dropped(
    reading: Reading, settings: QualificationSettings, peaks: list[float], lacking: dict[str, str]
) -> str:
    texts = (reading.name, *reading.texts.values())
    if reading.name in settings.pre_test or any(_PRE_TEST.match(text.strip()) for text in texts):
        return "a pre-test round"
    if len(peaks) < 2:
        return " and ".join(lacking[name] for name in settings.references if name in lacking)
    if not within_limit(share := disagreement(*peaks), MOST_DISAGREEMENT):
        return f"the references differ by {100 * share:.2f} %, more than {100 * MOST_DISAGREEMENT:g} %"
    return ""


def _temperature_and_battery(reading: Reading) -> dict[str, str]:
    """The temperature and battery voltage, from columns of those names or from text like `21 °C, 3.6 V`."""
    noted = {}
    for what, pattern in _NOTED.items():
        if typed := reading.results.get(what):
            noted[what] = f"{typed.value:g} {typed.unit.replace('deg', '°')}".strip()
        else:
            columns = [text for column, text in reading.texts.items() if what in column.casefold() and text]
            noted[what] = ", ".join(columns or pattern.findall(" ".join(reading.texts.values())))
    return noted
