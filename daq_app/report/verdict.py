"""A shot's or a series' verdict in words: whether it is good and, if not, which gauge and what to check."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from daq_app.methods.common.ailments import advice_for
from daq_app.report.wording import field_text
from daq_app.results import WORST_FIRST, Findings, Flag, Quality, Results
from daq_app.text.listing import names_text

# The fields that hold a judgement, and how each outcome counts. Any other text is never coloured.
JUDGED_FIELDS = ("verdict", "conformity")
_OUTCOMES: dict[str, Quality] = {"pass": "good", "fail": "bad", "invalid": "bad"}
_MOST_NAMED = 4
_AGAINST_LIMITS = {"fail": "Outside the limits.", "undecided": "Too near a limit to decide."}


@dataclass(frozen=True)
class Concern:
    """One thing that keeps a shot from being good."""

    quality: Quality
    channels: tuple[str, ...]  # empty if it concerns the whole shot
    code: str  # a flag's, or one of JUDGED_FIELDS
    advice: str  # what to check; the flag's whole reason where it has no advice of its own
    reason: str  # what was seen too, if that is the same on all its channels; else the advice

    @property
    def topic(self) -> str:
        return self.code.replace("-", " ")

    @property
    def text(self) -> str:
        """Such as `p4m: ringing. The mount may be ringing. Check that it is tight and stiff.`"""
        if not self.channels:
            return self.advice
        topic = f"{self.topic}. " if self.advice == advice_for(self.code) else ""  # a whole reason says it
        return f"{names_text(self.channels, _MOST_NAMED)}: {topic}{self.advice}"


@dataclass(frozen=True)
class ShotVerdict:
    word: str  # GOOD, SUSPECT or BAD; or a judgement, such as PASS, FAIL or UNDECIDED
    quality: Quality  # gives its colour
    text: str  # the worst concern and who else has one, or that all is well
    concerns: tuple[Concern, ...] = ()  # worst first


def verdict_of(results: Results) -> ShotVerdict:
    """The verdict on a shot or a series. The worst decides, so doubtful records never read PASS."""
    concerns = sorted(
        [*_judgement_concerns(results), *_flag_concerns(results)],
        key=lambda concern: WORST_FIRST.index(concern.quality),
    )
    if not concerns:
        is_judged = any(results.fields.get(name) for name in JUDGED_FIELDS)
        return ShotVerdict("PASS" if is_judged else "GOOD", "good", _all_is_well(results))
    worst = concerns[0]
    word = worst.quality if worst.code not in JUDGED_FIELDS else _outcome(results, worst)
    return ShotVerdict(word.upper(), worst.quality, _concerns_text(concerns), tuple(concerns))


def outcome_quality(outcome: str) -> Quality:
    """How the value of one of JUDGED_FIELDS counts: `pass` is good, and `undecided` is suspect."""
    return _OUTCOMES.get(outcome, "suspect")


def _outcome(results: Results, concern: Concern) -> str:
    owner = results.channels[concern.channels[0]] if concern.channels else results
    return field_text(owner.fields[concern.code])


def _judgement_concerns(results: Results) -> Iterator[Concern]:
    if (verdict := field_text(results.fields.get("verdict"))) not in ("", "pass"):
        reason = field_text(results.fields.get("reason"))
        text = f"The test's verdict is {verdict}{f': {reason}' if reason else ''}."
        yield Concern(outcome_quality(verdict), (), "verdict", text, text)
    for outcome, text in _AGAINST_LIMITS.items():
        names = tuple(name for name, each in results.channels.items() if _conformity(each) == outcome)
        if names or _conformity(results) == outcome:
            reason = (
                field_text(results.channels[names[0]].fields.get("conformity_reason"))
                if len(names) == 1
                else ""
            )
            yield Concern(outcome_quality(outcome), names, "conformity", reason or text, reason or text)


def _conformity(findings: Findings) -> str:
    return field_text(findings.fields.get("conformity"))


def _flag_concerns(results: Results) -> list[Concern]:
    """One concern for each kind of flag. Gauges with the same ailment share it, whatever their figures."""
    own = dict.fromkeys(flag for flag in results.flags if flag.quality != "good")
    concerns = [Concern(flag.quality, (), flag.code, flag.reason, flag.reason) for flag in own]
    flagged: dict[tuple[Quality, str], dict[str, Flag]] = {}
    for name, channel in results.channels.items():
        for flag in channel.flags:
            if flag.quality != "good" and flag not in own:
                flagged.setdefault((flag.quality, flag.code), {}).setdefault(name, flag)
    for (quality, code), flags in flagged.items():
        (name, first), *rest = flags.items()
        advice, is_alike = _advice(first), all(flag.reason == first.reason for _, flag in rest)
        if not is_alike and advice == first.reason:  # its figures are those of one channel
            advice = f"On {name}: {advice}"
        concerns.append(Concern(quality, tuple(flags), code, advice, first.reason if is_alike else advice))
    return concerns


def _advice(flag: Flag) -> str:
    advice = advice_for(flag.code)
    # Another method may use an ailment's code with a cause of its own.
    return advice if advice and advice in flag.reason else flag.reason


def _concerns_text(concerns: Sequence[Concern]) -> str:
    """The worst concern, and who else has one. A judgement never hides a doubt that is as bad."""
    worst, *rest = concerns
    told = [worst]
    if worst.code in JUDGED_FIELDS:
        told += [each for each in rest if each.quality == worst.quality and each.code not in JUDGED_FIELDS][
            :1
        ]
    named = {name for each in told for name in each.channels}
    others = list(dict.fromkeys(name for each in rest for name in each.channels if name not in named))
    also = [f"Look at {names_text(others, _MOST_NAMED)} too."] if others else []
    return " ".join([*(f"{each.text.removesuffix('.')}." for each in told), *also])


def _all_is_well(results: Results) -> str:
    count = len(results.channels)
    parts = [
        {0: "No check raised a doubt", 1: "The channel is good", 2: "Both channels are good"}.get(
            count, f"All {count} channels are good"
        )
    ]
    if results.fields.get("conformity"):
        parts.append("Every limit is met")
    if results.fields.get("verdict"):
        reason = field_text(results.fields.get("reason"))
        parts.insert(0, f"The test is passed{f': {reason}' if reason else ''}")
    return " ".join(f"{part}." for part in parts)
