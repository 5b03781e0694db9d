"""The evidence of one blast gauge's own trace, against one steep front and a smooth decay back to zero."""

from collections.abc import Callable
from dataclasses import replace

from daq_app.analysis.decay_profile import MeanLevel
from daq_app.methods.common.ailments import WHOLE_SHAPE, report
from daq_app.methods.common.diagnosis.evidence import Expectation, MeasuredGauge
from daq_app.methods.common.front import Front
from daq_app.methods.common.result_names import RESULT_GROUPS
from daq_app.units import format_si, same_kind

# Levels are shares of the peak, and times are shares of the decay time.
SLOW_RISE = 0.1  # a cable that slews for this long costs 5 % of the peak
MOST_MISFIT = 0.05
LEAST_RINGING = 0.06
MOST_STRAIN = 5.5
MOST_LEAD = 0.018  # under water, this much in the baseline is 9 % of the impulse
MOST_RESTING_LEVEL = 0.02
_LEAST_WINDOWS = 3  # of the impulse, before the wave is surely over


def judge_shape(gauge: MeasuredGauge, expectation: Expectation) -> None:
    """Flags what the gauge's trace shows. Of the faults of the wave itself, only the first found is named."""
    front = gauge.front
    if front is None:
        return
    _note_interference(gauge, front)
    _judge_sign(gauge, front)
    if front.clipped:
        _is_broken(gauge, front, expectation)
        return
    tests: tuple[Callable[[MeasuredGauge, Front, Expectation], bool], ...] = (
        _is_a_spike,
        _is_broken,
        _drifts,
        _stays_off_zero,
        _rings,
        _undershoots,
        _has_later_front,
        _rises_slowly,
        _is_saturated,
        _lingers,
        _is_unexplained,
    )
    if any(test(gauge, front, expectation) for test in tests):
        # The ailment is why there is no fit, so the recorder's rate is not what to look into.
        flags = gauge.channel.flags
        flags[:] = [replace(flag, quality="good") if flag.code == "too-slow" else flag for flag in flags]


def _span(front: Front, samples: float) -> str:
    return format_si(samples / front.signal.rate_hz, "s", 2)


def _during(front: Front, first: float, last: float) -> tuple[float, float]:
    signal = front.signal
    return signal.time_s(max(first, 0)), signal.time_s(min(last, len(signal) - 1))


def _note_interference(gauge: MeasuredGauge, front: Front) -> None:
    for first, stop in front.cleaned.spikes if front.cleaned else ():
        middle = (first + stop) / 2
        side = "before" if middle < front.start else "after"
        seen = f"A spike {_span(front, abs(middle - front.start))} {side} the front was set aside."
        report(gauge.channel, "interference", seen, (gauge.signal.time_s(first), gauge.signal.time_s(stop)))


def _judge_sign(gauge: MeasuredGauge, front: Front) -> None:
    if front.height < 0 and gauge.signal.channel.polarity != "negative":
        # A channel that reads volts may have any sign: a charge amplifier inverts.
        if same_kind(gauge.signal.unit, "Pa"):
            report(
                gauge.channel,
                "inverted",
                "The front is negative, but a blast begins with a compression.",
                gauge.signal.time_s(front.pulse.peak_index),
            )
        else:
            report(gauge.channel, "inverted", "The front is negative.", spoils=(), quality="good")


def _drifts(gauge: MeasuredGauge, front: Front, expectation: Expectation) -> bool:
    lead = gauge.profile.lead(front.rise)
    if any(flag.code == "drift" for flag in gauge.channel.flags):
        return True
    if lead is None or abs(lead.sure) <= MOST_LEAD:
        return False
    share = 100 * abs(lead.value)
    seen = f"Just before the front, the zero is off by {share:.0f} % of the peak."
    report(gauge.channel, "drift", seen, _during(front, front.arrival - front.decay, front.arrival))
    return True


def _break_place(gauge: MeasuredGauge, front: Front) -> float | None:
    if front.cleaned and front.cleaned.broken_at:
        return front.cleaned.broken_at
    if any(flag.code == "larger-pulse" for flag in gauge.channel.flags):
        return None
    for place in front.later:
        if place > gauge.end:
            break
        if not gauge.cut_off_at(place) and gauge.profile.is_still(place):
            return place
    return None


def _is_broken(gauge: MeasuredGauge, front: Front, expectation: Expectation) -> bool:
    if (place := _break_place(gauge, front)) is None:
        return False
    channel, is_within = gauge.channel, place <= gauge.end or "impulse" not in gauge.channel.results
    seen = f"The record jumps {_span(front, place - front.start)} after the front, and stays there."
    groups = (*(() if front.fit else ("peak",)), *(("duration", "impulse") if is_within else ()))
    report(channel, "broken", seen, gauge.signal.time_s(place), groups)
    channel.marks = [mark for mark in channel.marks if mark.label != "reflection"]
    if is_within:
        lost = [*RESULT_GROUPS["impulse"], "positive_duration", "decay_coefficient"]
        lost += ["decay_time", "width"] if place < front.start + 1.5 * front.best_decay else []
        for name in lost:
            if channel.results.pop(name, None) or name in channel.absent:
                channel.absent[name] = "The record jumps before the wave is over."
        channel.plots.clear()
        channel.marks = [mark for mark in channel.marks if mark.until_s is None]
    return True


def _is_a_spike(gauge: MeasuredGauge, front: Front, expectation: Expectation) -> bool:
    after = gauge.profile.level(front.arrival + front.decay, front.arrival + 2 * front.decay)
    if front.fit or front.decay > 4 * front.outline.block or (after and after.value > 0.1):
        return False
    if gauge.profile.ringing(front.start + 12 * front.decay):
        return False
    seen = f"The pulse is over in {_span(front, front.decay)}, with no decay after it."
    report(gauge.channel, "spike", seen, gauge.signal.time_s(front.pulse.peak_index))
    return True


def _rings(gauge: MeasuredGauge, front: Front, expectation: Expectation) -> bool:
    """Ringing that the fit sees through does no harm."""
    if front.fit and front.fit.strain < MOST_STRAIN / 2 and not any(one < gauge.end for one in front.later):
        return False
    ringing = gauge.profile.ringing(max(gauge.end, front.start + 8 * front.decay))
    if ringing is None or ringing[0] < LEAST_RINGING:
        return False
    size, frequency = 100 * ringing[0], format_si(front.signal.rate_hz / ringing[1], "Hz", 2)
    seen = f"The decay swings at {frequency}, by {size:.0f} % of the peak."
    report(gauge.channel, "ringing", seen, _during(front, front.start, front.start + 3 * ringing[1]))
    gauge.channel.marks = [mark for mark in gauge.channel.marks if mark.label != "reflection"]
    return True


def _has_later_front(gauge: MeasuredGauge, front: Front, expectation: Expectation) -> bool:
    if not front.later or front.later[0] > gauge.end:
        return False
    place, channel = front.later[0], gauge.channel
    after, at_s = _span(front, place - front.start), gauge.signal.time_s(place)
    if not gauge.profile.steps_up(place) and not gauge.cut_off_at(place):
        seen = f"The record drops suddenly {after} after the front."
        report(channel, "unexplained", seen, at_s)
        return True
    if place - front.start < 1.2 * front.best_decay or not front.fit:
        spoils = ("duration", "impulse") if front.fit else None
        report(channel, "second-front", f"A second front comes {after} after the first.", at_s, spoils)
    if gauge.window_end:
        seen = f"A reflection comes {after} after the front, within {gauge.window_text}."
        spoils = ("duration", "impulse") if "positive_duration" in channel.results else None
        report(channel, "reflection-in-window", seen, at_s, spoils)
    return bool(gauge.window_end) or not front.fit


def _rises_slowly(gauge: MeasuredGauge, front: Front, expectation: Expectation) -> bool:
    if any(flag.code == "slew-limited" for flag in gauge.channel.flags):
        return True
    rise = (
        f"The front takes {_span(front, front.rise)} to rise, which the gauge and the recorder do not explain"
    )
    if front.unexplained_rise > SLOW_RISE * front.best_decay and front.rise > 1.5 * front.stated_rise:
        report(
            gauge.channel,
            "slow-front",
            f"{rise}.",
            _during(front, front.arrival - front.rise, front.arrival + front.rise),
        )
        return True
    if front.stated_rise and front.rise > 3 * front.stated_rise and front.rise > 0.01 * front.best_decay:
        report(gauge.channel, "rounded-front", f"{rise}. The ± allows for it.")
    return False


def _is_saturated(gauge: MeasuredGauge, front: Front, expectation: Expectation) -> bool:
    if front.stated_rise > SLOW_RISE * front.best_decay:  # a steep low-pass rounds the top in the same way
        return False
    shoulder = gauge.profile.shoulder(front.rise)
    if shoulder is None or shoulder.value - 2 * shoulder.u < expectation.flattest_shoulder:
        return False
    report(
        gauge.channel,
        "saturated",
        "The top is pressed flat, well inside the recorder's range.",
        _during(front, front.arrival, front.arrival + front.decay / 2),
    )
    return True


def _shifted_zero(gauge: MeasuredGauge, front: Front, expectation: Expectation) -> MeanLevel | None:
    """A level that the record keeps, and that neither suction nor an echo explains."""
    windows, has_echo = gauge.profile.late_windows, any(place > gauge.end for place in front.later)
    # An echo can hold the record off zero for a third of that time, but hardly for two thirds.
    for sixths, echo_level in ((4, expectation.echo_level / 2), (2, 1.5 * expectation.echo_level)):
        most = echo_level if has_echo else MOST_RESTING_LEVEL
        if gauge.cut_off:  # after a surface has cut the wave off, water may stay at vacuum for a long time
            lowest = (gauge.cut_off[1] if front.later else 0.0) - most
        else:
            lowest = 1.2 * gauge.suction(5 / 6 * windows) - most
        rest = gauge.profile.resting_level(sixths) if windows >= _LEAST_WINDOWS else None
        if rest and (rest.sure > most or (rest.sure < lowest and windows >= expectation.windows_to_rest)):
            return rest
    return None


def _stays_off_zero(gauge: MeasuredGauge, front: Front, expectation: Expectation) -> bool:
    if (rest := _shifted_zero(gauge, front, expectation)) is None:
        return False
    seen = f"After the wave, the record stays at {100 * rest.value:+.0f} % of the peak."
    # The zero may have moved at the front itself, and then it is part of the peak.
    is_small = front.fit and abs(rest.value) < 0.05
    report(
        gauge.channel,
        "zero-shift",
        seen,
        _during(front, gauge.end, 3 * gauge.end - 2 * front.start),
        None if is_small else WHOLE_SHAPE,
    )
    return True


def _undershoots(gauge: MeasuredGauge, front: Front, expectation: Expectation) -> bool:
    tail = gauge.profile.tail(gauge.clear_until)
    if tail is None or tail.sure >= min(expectation.tail_limits[0], 1.2 * gauge.suction(2.1)):
        return False
    if any(gauge.cut_off_at(place) for place in front.later if place <= gauge.end):
        return False
    seen = f"The wave falls {-100 * tail.value:.0f} % of the peak below zero."
    report(
        gauge.channel,
        "undershoot",
        seen,
        _during(front, gauge.end, 2 * gauge.end - front.start),
        None if front.fit else WHOLE_SHAPE,
    )
    return True


def _lingers(gauge: MeasuredGauge, front: Front, expectation: Expectation) -> bool:
    # With no end to its positive phase, the wave lingers whatever echoes follow.
    tail = gauge.profile.tail(gauge.clear_until if gauge.window_end else len(front.signal))
    if tail is None or tail.sure <= expectation.tail_limits[1]:
        return False
    seen = f"The record is still at {100 * tail.value:.0f} % of the peak when the wave should be over."
    report(
        gauge.channel, "zero-shift", seen, _during(front, gauge.end, 2 * gauge.end - front.start), WHOLE_SHAPE
    )
    return True


def _is_unexplained(gauge: MeasuredGauge, front: Front, expectation: Expectation) -> bool:
    channel, misfit = gauge.channel, gauge.profile.misfit(front.rise, min(gauge.end, len(front.signal)))
    if misfit and misfit.size > MOST_MISFIT:
        seen = (
            f"The record strays from a smooth decay by {100 * misfit.size:.0f} % of the peak, "
            f"{_span(front, misfit.at - front.start)} after the front."
        )
        report(channel, "unexplained", seen, gauge.signal.time_s(misfit.at))
    elif front.is_misshapen:
        report(channel, "unexplained", front.withheld)
    elif front.fit and front.fit.strain > MOST_STRAIN:
        report(channel, "unexplained", "The start of the decay is unlike that of a shock.")
    else:
        return False
    return True
