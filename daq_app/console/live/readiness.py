"""Sums up the recorder's status and checks for the banner: one word, its colour and its reason."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from daq_app.acquisition.status import State, Status
from daq_app.check import Check
from daq_app.text.numbers import counted


@dataclass(frozen=True)
class Readiness:
    word: str
    signal: str  # a key of theme.SIGNAL_COLOURS
    detail: str = ""
    alarms: tuple[str, ...] = ()


_WHILE_ARMED = {
    State.FILLING: Readiness("ARMING", "wait", "Not ready yet: filling the pre-trigger."),
    State.ARMED: Readiness("ARMED", "ready", "Waiting for the trigger."),
    State.HOLDING: Readiness("HOLD-OFF", "wait"),
    State.BLOCKED: Readiness("NOT READY", "wait"),
    State.LISTENING: Readiness("LISTENING", "busy"),
    State.TRIGGERED: Readiness("TRIGGERED", "busy", "Recording the shot."),
    State.SAVING: Readiness("SAVING", "busy", "Writing the shot to disk."),
    State.FAULT: Readiness("FAULT", "alarm"),
}


def with_status(checks: Sequence[Check], status: str) -> list[Check]:
    return [check for check in checks if check.status == status]


def check_text(check: Check) -> str:
    return f"{check.subject}: {check.message}"


def readiness(status: Status, checks: Sequence[Check]) -> Readiness:
    if status.state is State.IDLE:
        found = _while_idle(status, checks)
    else:
        found = _WHILE_ARMED[status.state]
        detail = "Do not fire." if status.detail in status.alarms else _sentence(status.detail)
        found = replace(found, detail=detail or found.detail)
    if status.lost_samples:
        found = replace(found, detail=f"{status.lost_samples:,} samples lost so far. {found.detail}")
    alarms = (*status.alarms, status.failure) if status.failure else status.alarms
    if status.state is State.FAULT and not alarms:
        alarms = (status.detail,)
    return replace(found, signal="alarm" if alarms else found.signal, alarms=tuple(dict.fromkeys(alarms)))


def _sentence(text: str) -> str:
    return text and f"{text[0].upper()}{text[1:].removesuffix('.')}."


def _while_idle(status: Status, checks: Sequence[Check]) -> Readiness:
    if status.finished:
        return Readiness(
            "FINISHED",
            "quiet",
            f"Not armed. {counted(status.shots_saved, 'shot')} saved. {status.detail}".strip(),
        )
    if no_gos := with_status(checks, "no-go"):
        return Readiness("NO-GO", "alarm", f"Not armed. {check_text(no_gos[0])}")
    if not checks:
        return Readiness("NOT ARMED", "quiet", "Checking…")
    if warnings := with_status(checks, "warning"):
        return Readiness("NOT ARMED", "quiet", f"Go for arming, with {counted(len(warnings), 'warning')}.")
    return Readiness("NOT ARMED", "quiet", "Go for arming: every check passes.")
