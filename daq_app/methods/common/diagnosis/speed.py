"""The evidence of the front's speed in air, which implies each gauge's peak without any calibration."""

import math

from daq_app.methods.common.ailments import factor_text, report
from daq_app.methods.common.diagnosis.neighbours import SIGMAS, Witness

GAUGE_SCATTER = 0.075  # of one healthy gauge about the true peak
COMMON_SCATTER = 0.04  # of a row of healthy gauges, against the laws of an ideal front


def _off_speed(place: Witness) -> tuple[float, float] | None:
    """The logarithm of the peak over the one that the speed implies, and the latter's uncertainty."""
    results = place.channels[0].channel.results
    implied, peak = results.get("peak_from_speed"), results["best_peak"]
    if implied is None or not implied.u:
        return None
    return math.log(abs(peak.value) / implied.value), math.hypot(implied.u / implied.value, place.share_u)


def _off_together(places: list[Witness]) -> tuple[float, float] | None:
    """The same for the row as a whole. An error of the air or the wind moves all its gauges alike."""
    offs = [off for place in places if (off := _off_speed(place))]
    if not offs:
        return None
    weights = [1 / (u**2 + GAUGE_SCATTER**2) for _, u in offs]
    mean, u = (
        sum(w * off[part] for w, off in zip(weights, offs, strict=True)) / sum(weights) for part in (0, 1)
    )
    return mean, math.hypot(u, GAUGE_SCATTER / math.sqrt(len(offs)), COMMON_SCATTER)


def off_speed_too(odd: list[tuple[Witness, float]]) -> list[tuple[Witness, float]]:
    """Of gauges that could each be the odd one: the one that the speed singles out, or else all."""
    offs = [off for place, _ in odd if (off := _off_speed(place))]
    if len(offs) < max(len(odd), 2):
        return odd
    squares = [size**2 / (u**2 + GAUGE_SCATTER**2) for size, u in offs]
    first, second = sorted(squares, reverse=True)[:2]
    return [odd[squares.index(first)]] if first > 2 * second + 4 else odd


def judge_against_speed(agreeing: list[Witness], factor: float) -> list[Witness]:
    """Flags the gauges that the speed belies, alone or all together, and returns the rest."""
    offs = [(place, off) for place in agreeing if (off := _off_speed(place))]
    blamed = [
        (place, size)
        for place, (size, u) in offs
        if abs(size) > max(math.log(factor), SIGMAS * math.hypot(u, GAUGE_SCATTER))
    ]
    rest = [place for place in agreeing if all(place is not one for one, _ in blamed)]
    together, also = _off_together(agreeing), ""
    if together and len(offs) > 1 and abs(together[0]) > max(math.log(factor), SIGMAS * together[1]):
        alike = [(place, size) for place, (size, _) in offs if size / together[0] > 0.5]
        if len(alike) > max(len(blamed), 1) or len(alike) == len(offs):
            blamed, also = alike, " The other gauges are off in the same way."
            rest = [place for place in agreeing if all(place is not one for one, _ in blamed)]
    for place, size in blamed:
        for gauge in place.channels:
            seen = f"{gauge.name} reads {factor_text(math.exp(size))} what the front's speed implies.{also}"
            report(gauge.channel, "off-speed", seen)
    return rest


def agree_with_speed(agreeing: list[Witness], off_prediction: float) -> bool:
    """Whether the speed sides with the gauges, and is sure enough to rule out the prediction."""
    together = _off_together(agreeing)
    if together is None:
        return False
    size, u = together
    return abs(size) < 2 * u and abs(off_prediction - size) > SIGMAS * u
