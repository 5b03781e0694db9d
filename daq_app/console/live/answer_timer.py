"""Times a recorder's answers, so that a window says NO ANSWER within 1.5 s of its silence."""

from time import monotonic

from daq_app.console.live.readiness import Readiness

LOOK_MS = 100
NO_ANSWER = Readiness(
    "NO ANSWER",
    "alarm",
    "Do not fire.",
    ("The recorder does not answer, so it is not known whether it would take a shot.",),
)

_LATE_S = 0.9


class AnswerTimer:
    """The thread that asks calls `asked` and `answered`. The window calls `look` every `LOOK_MS`.

    Only the wait for an answer counts, so a busy window is never taken for a silent recorder.
    """

    def __init__(self) -> None:
        self.is_overdue = False
        self._asked_s: float | None = None
        self._was_late = False

    def asked(self) -> None:
        if self._asked_s is None:
            self._asked_s = monotonic()

    def answered(self) -> None:
        self._asked_s = None

    def look(self) -> None:
        asked_s = self._asked_s
        is_late = asked_s is not None and monotonic() - asked_s > _LATE_S
        # Late at two looks: if this whole process was held up, the answer may be there and not yet read.
        self.is_overdue, self._was_late = is_late and self._was_late, is_late
