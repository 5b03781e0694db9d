"""One round of the fault campaign: a recorder is started, armed, and given a fault at a chosen moment."""

import json
import pickle
import random
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import psutil

from daq_app.acquisition.link.client import RecorderClient
from daq_app.acquisition.status import State
from daq_app.bench.fault_ledger import Ledger
from daq_app.errors import DaqError, RunError
from daq_app.storage.shots.log import read_events

_TIMEOUT_S = 90.0
_RECORDER = "from daq_app.bench.fault_recorder import main; main()"
_CONSOLE = """\
import pickle, sys, time
from daq_app.acquisition.link.client import RecorderClient
client = RecorderClient(pickle.load(sys.stdin.buffer))
client.arm()
while client.live(10) and client.status():
    time.sleep(0.005)
"""


class FaultRound:
    """Each public method is one kind of fault. A broken promise raises, or goes into `breaches`."""

    def __init__(self, plan: Path, folder: Path, post_s: float, ledger: Ledger, rng: random.Random) -> None:
        self._plan, self._folder, self._post_s, self._ledger, self._rng = plan, folder, post_s, ledger, rng
        self._saved: list[int] = []
        self._stack = ExitStack()
        self.breaches: list[str] = []

    def play(self, trouble: Callable[["FaultRound"], None]) -> list[str]:
        with self._stack:
            try:
                trouble(self)
            except DaqError as error:
                self.breaches.append(str(error))
        return self.breaches + self._ledger.breaches_after_round()

    def calm(self) -> None:
        self._arm()
        self._await_recovery()

    def kill(self) -> None:
        self._arm()
        self._recorder.kill()

    def kill_at_start(self) -> None:
        """Kill the recorder while it recovers what the last round left."""
        events = len(read_events(self._folder))
        recorder = self._spawn(_RECORDER, self._plan, self._folder)
        self._wait("start", lambda: len(read_events(self._folder)) > events)
        time.sleep(self._rng.uniform(0, 0.15))
        recorder.kill()

    def kill_console(self) -> None:
        console = self._spawn(_CONSOLE)
        self._start()
        assert console.stdin is not None
        pickle.dump(self._card, console.stdin)
        self._await_moment()
        console.kill()
        self._await_recovery()

    def interrupt(self) -> None:
        """Send SIGTERM. Windows has no signal for a process with no terminal, so there use `daq stop`."""
        self._arm()
        begun = self._client.status().next_shot
        if sys.platform == "win32":
            self._client.stop()
        else:
            self._recorder.terminate()
        self._wait("end", lambda: self._recorder.poll() is not None)
        self._saved = [event["shot"] for event in read_events(self._folder) if event["event"] == "saved"]
        self._expect_saved(begun)

    def suspend(self) -> None:
        """Suspend the recorder, now and then for longer than the device's buffer."""
        self._arm()
        process = psutil.Process(self._recorder.pid)
        family = [process, *process.children()]  # on Windows, a virtual environment's Python is a launcher
        for each in family:
            each.suspend()
        time.sleep(4.5 if self._rng.random() < 0.25 else self._rng.uniform(0.05, 0.5))
        for each in family:
            each.resume()
        self._await_recovery()

    def device_fault(self) -> None:
        self._arm()
        duration_s = self._rng.uniform(0.01, 0.4)
        self._order(*self._rng.choice([("unplug", duration_s), ("stall", duration_s), ("overrun", 500)]))
        self._await_recovery()

    def disk_fault(self) -> None:
        self._arm()
        self._fail_disk()
        self._await_recovery()

    def disk_fault_and_kill(self) -> None:
        self._arm()
        self._fail_disk()
        self._await_moment()
        self._recorder.kill()

    def _fail_disk(self) -> None:
        under = self._rng.choice([self._folder, self._folder, self._plan.parent])  # the last is every disk
        self._order("disk", str(under), self._rng.choice(["ENOSPC", "EIO"]), self._rng.uniform(0.02, 0.6))

    def _spawn(self, code: str, *arguments: Path) -> "subprocess.Popen[bytes]":
        command = [
            sys.executable,
            "-c",
            f"import sys; sys.path[:] = {sys.path!r}\n{code}",
            *map(str, arguments),
        ]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process

    def _start(self) -> None:
        self._recorder = self._spawn(_RECORDER, self._plan, self._folder)
        assert self._recorder.stdout is not None
        answer = pickle.loads(self._recorder.stdout.read() or pickle.dumps(RunError("It failed to start.")))
        if isinstance(answer, DaqError):
            raise answer
        self._card = answer[0]
        self._client = self._stack.enter_context(RecorderClient(self._card))
        self._first = self._client.status().next_shot
        self.breaches += self._ledger.breaches_after_start(self._first)

    def _arm(self) -> None:
        self._start()
        self._client.arm()
        self._await_moment()

    def _await_moment(self) -> None:
        """Wait for a random moment: mostly in a record or its save, where there is most to lose."""
        moment = self._rng.choices(["any", "record", "save", "announcement"], [2, 3, 4, 1])[0]
        next_shot, saved = self._client.status().next_shot, len(self._saved)
        if moment == "any":
            self._wait("arm", lambda: self._state() is not State.IDLE)
            spread_s = 0.5
        else:
            self._wait("trigger", lambda: self._state() and self._client.status().next_shot > next_shot)
            spread_s = self._post_s
        if moment in ("save", "announcement"):
            ended = (State.SAVING,) if moment == "save" else ()
            self._wait("save", lambda: self._state() in ended or len(self._saved) > saved)
            spread_s = 0.025
        time.sleep(self._rng.uniform(0, spread_s))
        self._state()

    def _state(self) -> State:
        """Return the recorder's state, and enter each newly saved shot in the ledger."""
        for shot in self._client.saved_shots(len(self._saved)):
            self._ledger.announce(shot)
            self._saved.append(shot.number)
        return self._client.status().state

    def _order(self, *order: object) -> None:
        assert self._recorder.stdin is not None
        self._recorder.stdin.write(json.dumps(order).encode() + b"\n")

    def _await_recovery(self) -> None:
        """Wait until every shot that had begun is saved, and the next one has begun."""
        following = self._client.status().next_shot
        self._wait(
            "take the next shot", lambda: self._state() and self._client.status().next_shot > following
        )
        if self._post_s < 1:
            self._wait("save the next shot", lambda: self._state() and following in self._saved)
        self._wait(
            "save every shot", lambda: self._state() and set(range(self._first, following)) <= {*self._saved}
        )
        if self._post_s < 1:
            self._wait("stop", self._has_stopped)

    def _has_stopped(self) -> bool:
        """Try to stop the recorder. It refuses while a shot is only in memory."""
        try:
            self._client.stop()
        except RunError:
            return False
        return True

    def _expect_saved(self, stop: int) -> None:
        self.breaches += [
            f"Shot {n} had begun and was not saved." for n in range(self._first, stop) if n not in self._saved
        ]

    def _wait(self, what: str, condition: Callable[[], object]) -> None:
        deadline_s = time.monotonic() + _TIMEOUT_S
        while not condition():
            if time.monotonic() > deadline_s:
                raise RunError(f"The recorder did not {what} within {_TIMEOUT_S:.0f} s.")
            time.sleep(0.004)
