"""The window's connection to a recorder process: starts or finds it, polls and checks it, sends commands."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from daq_app.acquisition.job import Job
from daq_app.acquisition.link.client import LinkLost, RecorderClient, attach, start_recorder
from daq_app.acquisition.status import State, Status
from daq_app.check import Check
from daq_app.console.live.answer_timer import LOOK_MS, NO_ANSWER
from daq_app.console.live.plan_watcher import PlanWatcher, carry_values
from daq_app.console.live.poller import Poll, Poller, PollRequest
from daq_app.console.live.readiness import Readiness, readiness
from daq_app.console.worker import Worker
from daq_app.errors import DaqError, RunError
from daq_app.evaluation.shot_plan import parse_plan_cached
from daq_app.plan.mistakes import listed
from daq_app.plan.model import Plan
from daq_app.plan_files.shot_values import with_values
from daq_app.preflight.checklist import check_plan, is_go
from daq_app.preflight.live import check_live
from daq_app.storage.shots.sidecars import results_path

_TICK_MS = 500
_CHECK_INTERVAL_S = 3.0
_NOISE_S = 1.0

_STARTING = Readiness("STARTING", "quiet", "Opening the devices…")
_RELOADING = Readiness("RELOADING", "quiet", "The plan was edited. Setting the devices up again…")
_STOPPING = Readiness("STOPPING", "quiet", "Finishing any save, and closing the devices…")


class Consent(Enum):
    """What the operator has allowed when closing the console."""

    NONE = auto()
    DISARM = auto()
    LOSE_SHOTS = auto()


@dataclass(frozen=True)
class Connection:
    client: RecorderClient
    plan: Plan
    status: Status
    reattached: bool
    already_shown: list[Path]  # shots that an earlier window has analysed


def is_engaged(status: Status) -> bool:
    """Whether stopping the recorder now could cost a shot."""
    is_busy = status.state in (State.TRIGGERED, State.SAVING, State.LISTENING)
    return status.arming or status.shots_unsaved > 0 or is_busy


class RecorderSession(QObject):
    connected = Signal(Connection)
    changed = Signal()  # its state or its checks
    polled = Signal(Poll)
    saved = Signal(Path)
    values_changed = Signal()  # those that are entered for the next shot; `plan` has them

    def __init__(self, parent: QObject, job: Job) -> None:
        super().__init__(parent)
        self.job, self.plan = job, Plan()
        self.status: Status | None = None  # None unless a recorder answers
        self.checks: list[Check] = []
        self.error: DaqError | None = None  # why there is no recorder
        self.poll_request = PollRequest()
        self.worker = Worker(self, "recorder")
        self._client: RecorderClient | None = None  # changed only by the worker
        self._reattached = False
        self._plan_watcher: PlanWatcher | None = None
        self._poller: Poller | None = None
        self._transition = _STARTING
        self._seen_shots: set[Path] = set()
        self._last_check_s = 0.0
        self._ticker = QTimer(self, interval=_TICK_MS)
        self._ticker.timeout.connect(self._tick)
        self._answer_ticker = QTimer(self, interval=LOOK_MS)
        self._answer_ticker.timeout.connect(self._look_for_silence)

    @property
    def is_silent(self) -> bool:
        return self._poller is not None and self._poller.answers.is_overdue

    @property
    def engaged(self) -> bool:
        return self.status is not None and is_engaged(self.status)

    @property
    def has_unsaved(self) -> bool:
        return self.status is not None and self.status.shots_unsaved > 0

    @property
    def readiness(self) -> Readiness:
        if self.error:
            return Readiness("NO RECORDER", "alarm", "No shot would be taken.", (str(self.error),))
        if self.status is None:
            return self._transition
        if self.is_silent:
            return NO_ANSWER
        found = readiness(self.status, self.checks)
        if self.engaged and self._plan_watcher and self._plan_watcher.edited:
            return replace(found, detail=f"{found.detail} The plan was edited; that applies once disarmed.")
        return found

    def start(self, job: Job | None = None, meanwhile: Readiness = _STARTING) -> None:
        """Connect to the job's recorder, starting it if needed. The banner shows `meanwhile` until then.

        The current recorder is stopped first, unless it is engaged (see `is_engaged`): then it is kept.
        """
        self.job = job or self.job
        self._reset(meanwhile)
        self.worker.submit(partial(self._connect, self.job), self._connected, self._recorder_failed)
        self._ticker.start()

    def stop(self, done: Callable[[], object], failed: Callable[[str], object], consent: Consent) -> None:
        """Stop the recorder and call `done`. If that fails or lacks consent, reconnect and call `failed`."""

        def work() -> None:
            if consent is Consent.NONE and self._is_engaged_now():
                raise RunError("The recorder turned out to be armed, so the console stays open.")
            self._stop_recorder(discard_unsaved=consent is Consent.LOSE_SHOTS)

        def reconnect(message: str) -> None:
            self.start()
            failed(message)

        self._ticker.stop()
        self._reset(_STOPPING)
        self.worker.submit(work, lambda _: done(), reconnect)

    def detach(self) -> None:
        """Disconnect, and leave the recorder running."""
        self._ticker.stop()
        self._reset(_STOPPING)
        self.worker.close()
        if self._client:
            self._client.close()

    def send(
        self,
        command: Callable[[RecorderClient], object],
        activity: str = "",
        then: Callable[[], object] | None = None,
    ) -> None:
        """Run `command` on the recorder's client in the background, and call `then` if it succeeds."""
        self.worker.submit(
            lambda: command(self._required_client()), lambda _: then and then(), activity=activity
        )

    def enter(
        self,
        values: Mapping[str, str],
        then: Callable[[], object] | None = None,
        refused: Callable[[str], object] | None = None,
    ) -> None:
        """Enter values for the coming shots, and bring `job` and `plan` up to date with the recorder's."""

        def work() -> Plan:
            client = self._required_client()
            parse_plan_cached(with_values(client.job.plan, values))  # spares the recorder a slow mistake
            client.enter(values)
            return parse_plan_cached(client.job.plan)

        def done(plan: Plan) -> None:
            if self.status is None:  # the recorder is starting again, perhaps with another plan
                return
            is_new = plan.source != self.job.plan
            self.job, self.plan = replace(self.job, plan=plan.source), plan
            if then:
                then()
            if is_new:
                self.values_changed.emit()

        self.worker.submit(work, done, refused)

    def check(self, then: Callable[[list[Check]], object] | None = None) -> None:
        """Run the go/no-go checks and pass them to `then`, unless the plan reloads or no recorder answers."""

        def done(checks: list[Check]) -> None:
            self.checks = checks
            if not self._reload_if_edited() and self.status and then:
                then(checks)
            self.changed.emit()

        self._last_check_s = time.monotonic()
        self.worker.submit(partial(self._check, self.job, self.plan), done)

    def _required_client(self) -> RecorderClient:
        if self._client is None:
            raise RunError("There is no recorder. Start it again first.")
        return self._client

    def _is_engaged_now(self) -> bool:
        """Ask the recorder itself whether it is engaged, since the last polled status may be out of date."""
        try:
            return self._client is not None and is_engaged(self._client.status())
        except LinkLost:
            self._client = None  # it may only be slow, and still armed, so do not stop it
            return False

    def _connect(self, job: Job) -> Connection | DaqError:
        try:
            if self._is_engaged_now() and self._client:
                return _connection(self._client, self._reattached)
            self._stop_recorder()
            self._plan_watcher = PlanWatcher(job)
            found = attach(job.folder)
            self._client, self._reattached = found or start_recorder(job), found is not None
            self._plan_watcher = PlanWatcher(self._client.job)
            return _connection(self._client, self._reattached)
        except DaqError as error:
            return error

    def _stop_recorder(self, discard_unsaved: bool = False) -> None:
        if self._client:
            self._client.stop(discard_unsaved)
            self._client = None

    def _check(self, job: Job, plan: Plan) -> list[Check]:
        if self._plan_watcher is None:
            return []
        self._plan_watcher.refresh()
        checks = list(self._plan_watcher.problems)
        if self._client:
            checks += check_plan(plan, job.source, job.folder)
            try:
                checks += check_live(plan, self._client.setups(), self._client.live(_NOISE_S))
            except LinkLost as error:
                checks.append(Check("no-go", "recorder", "link", str(error)))
        return checks

    def _connected(self, outcome: Connection | DaqError) -> None:
        if self._transition is _STOPPING:
            return
        if isinstance(outcome, DaqError):
            self._recorder_failed(outcome)
            return
        self.job, self.plan, self.status = outcome.client.job, outcome.plan, outcome.status
        self._seen_shots.update(outcome.already_shown)
        self._poller = Poller(outcome.client, self.poll_request, self.worker.post, self._on_poll)
        self._answer_ticker.start()
        self.connected.emit(outcome)
        self.check()
        self.changed.emit()

    def _reset(self, meanwhile: Readiness) -> None:
        """Stop polling and clear the status, checks and error. The banner then shows `meanwhile`."""
        self._answer_ticker.stop()
        if self._poller:
            self._poller.stop()
        self._poller, self._transition, self.status, self.checks, self.error = None, meanwhile, None, [], None
        self.changed.emit()

    def _recorder_failed(self, error: DaqError | str) -> None:
        self._reset(_STARTING)
        self.error = RunError(error) if isinstance(error, str) else error
        self.changed.emit()

    def _on_poll(self, poll: Poll) -> None:
        if poll.error:
            self._recorder_failed(poll.error)
            return
        for shot in poll.saved:
            if shot.path not in self._seen_shots:
                self._seen_shots.add(shot.path)
                self.saved.emit(shot.path)
        self.polled.emit(poll)
        if poll.status:
            self.status = poll.status
            self.changed.emit()
            if dict(poll.status.entered) != dict(self.job.plan.entered) and not self.worker.busy:
                self.enter({})  # another program has entered them

    def _look_for_silence(self) -> None:
        if self._poller:
            was_silent = self.is_silent
            self._poller.answers.look()
            if self.is_silent != was_silent:
                self.changed.emit()

    def _tick(self) -> None:
        self.changed.emit()
        if self.worker.busy or self._plan_watcher is None:
            return
        if self._checks_may_change() and time.monotonic() - self._last_check_s > _CHECK_INTERVAL_S:
            self.check()
        else:
            self.worker.submit(self._plan_watcher.refresh, lambda _: self._on_plan_refreshed())

    def _checks_may_change(self) -> bool:
        """The list stands as it was at arming, unless it may disagree with the banner about a no-go."""
        if self.status is None:
            return False
        is_stuck = self.status.state is State.BLOCKED and bool(self.status.alarms)
        return not self.engaged or is_stuck or not is_go(self.checks)

    def _on_plan_refreshed(self) -> None:
        if self._plan_watcher and not self._reload_if_edited() and not self.engaged:
            shown = [
                check
                for check in self.checks
                if check.subject == "plan" and check.topic in ("file", "mistake")
            ]
            if shown != self._plan_watcher.problems:
                self.check()

    def _reload_if_edited(self) -> bool:
        """Restart the recorder if the plan was edited and it is safe to do so. Returns whether it did."""
        edited = self._plan_watcher.edited if self._plan_watcher else None
        if edited is None or self.engaged or not (self.status or self.error):
            return False
        taken = self.status.shots_saved if self.status else 0
        shots = max(self.job.shots - taken, 1) if self.job.shots else None
        source, dropped = carry_values(self.job.plan, edited)
        if dropped:
            self.worker.failed.emit(
                f"The edited plan replaces what was entered for {listed(dropped, 'and')}."
            )
        self.start(replace(self.job, plan=source, shots=shots), _RELOADING)
        return True


def _connection(client: RecorderClient, reattached: bool) -> Connection:
    paths = [shot.path for shot in client.saved_shots(0)]
    shown = [path for path in paths if path.parent == client.job.folder and results_path(path).exists()]
    return Connection(client, parse_plan_cached(client.job.plan), client.status(), reattached, shown)
