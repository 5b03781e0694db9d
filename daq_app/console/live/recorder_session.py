"""The window's side of a recorder: starts or finds it, watches it, checks it, and passes on commands."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from daq_app.acquisition.job import Job
from daq_app.acquisition.link.client import LinkLost, RecorderClient, attach, start_recorder
from daq_app.acquisition.status import State, Status
from daq_app.console.live.plan_watcher import PlanWatcher
from daq_app.console.live.poller import Poll, Poller, PollRequest
from daq_app.console.live.readiness import Readiness, readiness
from daq_app.console.worker import Worker
from daq_app.errors import DaqError, RunError
from daq_app.evaluation.shot import plan_from
from daq_app.plan.model import Plan
from daq_app.preflight.checklist import check_plan
from daq_app.preflight.live import check_live
from daq_app.results import Check
from daq_app.storage.shots.sidecars import results_path

_TICK_MS = 500
_CHECK_S = 3.0
_SILENCE_S = 4.0
_NOISE_S = 1.0

_STARTING = Readiness("STARTING", "quiet", "Opening the devices…")
_RELOADING = Readiness("RELOADING", "quiet", "The plan was edited. Setting the devices up again…")
_STOPPING = Readiness("STOPPING", "quiet", "Finishing any save, and closing the devices…")


class Consent(Enum):
    """What the operator has agreed to, on closing."""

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
    return status.arming or status.shots_unsaved > 0 or status.state in (State.TRIGGERED, State.SAVING)


class RecorderSession(QObject):
    connected = Signal(Connection)
    changed = Signal()  # its state or its checks
    polled = Signal(Poll)
    saved = Signal(Path)

    def __init__(self, parent: QObject, job: Job) -> None:
        super().__init__(parent)
        self.job, self.plan = job, Plan()
        self.status: Status | None = None  # None unless a recorder answers
        self.checks: list[Check] = []
        self.error: DaqError | None = None  # why there is no recorder
        self.wanted = PollRequest()
        self.worker = Worker(self, "recorder")
        self._client: RecorderClient | None = None  # changed only by the worker
        self._reattached = False
        self._watch: PlanWatcher | None = None
        self._poller: Poller | None = None
        self._passing = _STARTING
        self._seen: set[Path] = set()
        self._heard_s = self._checked_s = 0.0
        self._ticker = QTimer(self, interval=_TICK_MS)
        self._ticker.timeout.connect(self._tick)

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
            return self._passing
        if time.monotonic() - self._heard_s > _SILENCE_S:
            alarm = "The recorder does not answer, so it is not known whether it would take a shot."
            return Readiness("NO ANSWER", "alarm", "Do not count on it.", (alarm,))
        found = readiness(self.status, self.checks)
        if self.engaged and self._watch and self._watch.edited:
            return replace(found, detail=f"{found.detail} The plan was edited; that applies once disarmed.")
        return found

    def start(self, job: Job | None = None, passing: Readiness = _STARTING) -> None:
        """Leaves a recorder that is armed as it is; stops any other, and starts or finds the job's."""
        self.job = job or self.job
        self._leave(passing)
        self.worker.submit(partial(self._connect, self.job), self._connected, self._went_down)
        self._ticker.start()

    def stop(self, done: Callable[[], object], failed: Callable[[str], object], consent: Consent) -> None:
        def work() -> None:
            if consent is Consent.NONE and self._is_engaged_now():
                raise RunError("The recorder turned out to be armed, so the console stays open.")
            self._stop_recorder(discard_unsaved=consent is Consent.LOSE_SHOTS)

        def carry_on(message: str) -> None:
            self.start()
            failed(message)

        self._ticker.stop()
        self._leave(_STOPPING)
        self.worker.submit(work, lambda _: done(), carry_on)

    def detach(self) -> None:
        """The recorder runs on."""
        self._ticker.stop()
        self._leave(_STOPPING)
        self.worker.close()
        if self._client:
            self._client.close()

    def send(
        self,
        command: Callable[[RecorderClient], object],
        doing: str = "",
        then: Callable[[], object] | None = None,
    ) -> None:
        def work() -> None:
            if self._client is None:
                raise RunError("There is no recorder. Start it again first.")
            command(self._client)

        self.worker.submit(work, lambda _: then and then(), doing=doing)

    def check(self, then: Callable[[list[Check]], object] | None = None) -> None:
        """`then` gets the fresh list, unless an edit of the plan has to be loaded first."""

        def done(checks: list[Check]) -> None:
            self.checks = checks
            if not self._reload_if_edited() and self.status and then:
                then(checks)
            self.changed.emit()

        self._checked_s = time.monotonic()
        self.worker.submit(partial(self._check, self.job, self.plan), done)

    def _is_engaged_now(self) -> bool:
        """Asked of the recorder itself, since the window's last status may be behind."""
        try:
            return self._client is not None and is_engaged(self._client.status())
        except LinkLost:
            self._client = None  # it may only have been slow, and still be armed: leave it be
            return False

    def _connect(self, job: Job) -> Connection | DaqError:
        try:
            if self._is_engaged_now() and self._client:
                return _connection(self._client, self._reattached)
            self._stop_recorder()
            self._watch = PlanWatcher(job)
            found = attach(job.folder)
            self._client, self._reattached = found or start_recorder(job), found is not None
            self._watch = PlanWatcher(self._client.job)
            return _connection(self._client, self._reattached)
        except DaqError as error:
            return error

    def _stop_recorder(self, discard_unsaved: bool = False) -> None:
        if self._client:
            self._client.stop(discard_unsaved)
            self._client = None

    def _check(self, job: Job, plan: Plan) -> list[Check]:
        if self._watch is None:
            return []
        self._watch.look()
        checks = list(self._watch.problems)
        if self._client:
            checks += check_plan(plan, job.source, job.folder)
            try:
                checks += check_live(plan, self._client.setups(), self._client.live(_NOISE_S))
            except LinkLost as error:
                checks.append(Check("no-go", "recorder", "link", str(error)))
        return checks

    def _connected(self, outcome: Connection | DaqError) -> None:
        if self._passing is _STOPPING:
            return
        if isinstance(outcome, DaqError):
            self._went_down(outcome)
            return
        self.job, self.plan, self.status = outcome.client.job, outcome.plan, outcome.status
        self._seen.update(outcome.already_shown)
        self._heard_s = time.monotonic()
        self._poller = Poller(outcome.client, self.wanted, self.worker.post, self._take)
        self.connected.emit(outcome)
        self.check()
        self.changed.emit()

    def _leave(self, passing: Readiness) -> None:
        if self._poller:
            self._poller.stop()
        self._poller, self._passing, self.status, self.checks, self.error = None, passing, None, [], None
        self.changed.emit()

    def _went_down(self, error: DaqError | str) -> None:
        self._leave(_STARTING)
        self.error = RunError(error) if isinstance(error, str) else error
        self.changed.emit()

    def _take(self, poll: Poll) -> None:
        if poll.lost:
            self._went_down(poll.lost)
            return
        self._heard_s = time.monotonic()
        for shot in poll.saved:
            if shot.path not in self._seen:
                self._seen.add(shot.path)
                self.saved.emit(shot.path)
        self.polled.emit(poll)
        if poll.status:
            self.status = poll.status
            self.changed.emit()

    def _tick(self) -> None:
        self.changed.emit()
        if self.worker.busy or self._watch is None:
            return
        if self.status and not self.engaged and time.monotonic() - self._checked_s > _CHECK_S:
            self.check()
        else:
            self.worker.submit(self._watch.look, lambda _: self._plan_looked_at())

    def _plan_looked_at(self) -> None:
        if self._watch and not self._reload_if_edited() and not self.engaged:
            shown = [
                check
                for check in self.checks
                if check.subject == "plan" and check.topic in ("file", "mistake")
            ]
            if shown != self._watch.problems:
                self.check()

    def _reload_if_edited(self) -> bool:
        edited = self._watch.edited if self._watch else None
        if edited is None or self.engaged or not (self.status or self.error):
            return False
        taken = self.status.shots_saved if self.status else 0
        shots = max(self.job.shots - taken, 1) if self.job.shots else None
        self.start(replace(self.job, plan=edited.source, shots=shots), _RELOADING)
        return True


def _connection(client: RecorderClient, reattached: bool) -> Connection:
    paths = [shot.path for shot in client.saved_shots(0)]
    shown = [path for path in paths if path.parent == client.job.folder and results_path(path).exists()]
    return Connection(client, plan_from(client.job.plan), client.status(), reattached, shown)
