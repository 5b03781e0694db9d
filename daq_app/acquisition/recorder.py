"""The recorder: joins devices, rings, trigger and saving, and offers the operator's commands."""

import threading
import time
from collections.abc import Mapping
from contextlib import ExitStack, closing, nullcontext
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Self

from daq_app.acquisition.capture.capture import Capture
from daq_app.acquisition.capture.safety_net import SafetyNet
from daq_app.acquisition.capture.sequencer import Sequencer
from daq_app.acquisition.capture.start import RunContext, provisional_alignment, record_header
from daq_app.acquisition.capture.value_history import ValueHistory
from daq_app.acquisition.job import Job
from daq_app.acquisition.live_trace import LiveTrace
from daq_app.acquisition.locks import claim_devices, claim_folder
from daq_app.acquisition.rig.build import build_rig
from daq_app.acquisition.saving.adoption import Moment, adopted_shot
from daq_app.acquisition.saving.continuous import ContinuousRecording
from daq_app.acquisition.saving.cut import CutRequest, cut_shot, with_number
from daq_app.acquisition.saving.folder_watch import FolderWatch
from daq_app.acquisition.saving.folders import folder_of_plan, folders_for
from daq_app.acquisition.saving.last_values import dropped_values
from daq_app.acquisition.saving.recovery import recover
from daq_app.acquisition.saving.safety import SafetySaver
from daq_app.acquisition.saving.saver import Saver
from daq_app.acquisition.state_tracker import RecorderParts, StateTracker
from daq_app.acquisition.status import RecentSamples, SavedShot, ShotNote, Status
from daq_app.acquisition.streaming import sizing
from daq_app.acquisition.streaming.live_traces import live_traces, recent_samples
from daq_app.acquisition.streaming.readers import Readers
from daq_app.acquisition.streaming.silence import SilenceWatch, silence_message
from daq_app.acquisition.streaming.stream import BlockScan, Stream
from daq_app.acquisition.streaming.stream_setup import open_streams
from daq_app.acquisition.streaming.supervisor import Supervisor
from daq_app.errors import InputError, RunError
from daq_app.plan.model import Plan
from daq_app.plan_files.reader import TO_RECORD, TO_REPLAY, parse_plan
from daq_app.plan_files.shot_values import plan_values, refuse_restart, value_of, with_values
from daq_app.record import Record
from daq_app.storage.shots.folder import SAFETY_FOLDER
from daq_app.storage.shots.reader import ShotBytes, read_shot_info
from drivers.device import DeviceSetup
from drivers.errors import DeviceError

_FINISH_RECORD_S = 3.0  # on closing, how long a record may continue before it is saved incomplete
_FINISH_FETCH_S = 120.0  # the same for a kept record, which cannot be saved until it is fetched
_DRAIN_S = 6.0  # longer than a device's buffer
_POLL_S = 0.01


class Recorder:
    """Starts its devices when created. Close it, or use it in a `with`. Any thread may call it."""

    def __init__(self, job: Job) -> None:
        self.job = job  # its plan, like `self.plan`, has the values that are entered now
        self._needs = TO_REPLAY if job.source.kind == "replay" else TO_RECORD
        self.plan = parse_plan(job.plan, self._needs)
        # Set with each new state, alarm or saved shot. Whoever waits on it clears it.
        self.changed = threading.Event()
        self.remarks: list[str] = []  # for the user to see at the start
        self._lock = threading.Lock()
        self._closing, self._adopting, self._entering = threading.Lock(), threading.Lock(), threading.Lock()
        self._stopped = self._closed = False
        with ExitStack() as stack:
            try:
                self._open(stack)
            except DeviceError as error:
                raise RunError(str(error)) from error
            self._resources = stack.pop_all()

    def _open(self, stack: ExitStack) -> None:
        job, plan = self.job, self.plan
        if job.source.kind in ("devices", "stand-ins"):
            stack.enter_context(claim_devices(plan))
        self.rig = stack.enter_context(build_rig(plan, job.source))
        self._streams = open_streams(self.rig)
        if any(stream.setup.simulated for stream in self._streams.values()):  # NI MAX can simulate a device
            self.rig = replace(self.rig, simulated=True)
        claim = stack.enter_context(claim_folder(job.folder))
        folders = folders_for(plan, job.folder)
        self._saver = Saver(plan, folders, claim, self.rig.simulated, self.changed.set)
        stack.callback(self._saver.close)
        stack.callback(lambda: self._saver.log("stop", unsaved=self._saver.stop_saving()))
        plan_folder = folder_of_plan(plan)
        self._saver.log("start", plan=plan.source.path, source=job.source.kind, plan_folder=plan_folder)
        if plan.source.entered:
            self._saver.log("entered", values=dict(plan.source.entered))
        self._recover((folders.main, *folders.fallbacks))
        self.remarks += [*self.rig.remarks, *dropped_values(job.folder, plan)]

        self._context = RunContext(
            plan, self._streams, self.rig.simulated, self.rig.replay_of, ValueHistory(job.plan)
        )
        self._sequencer = Sequencer(self._context, folders.last_number(), job.shots, self._on_capture)
        self._safety = stack.enter_context(
            closing(SafetySaver(plan, job.folder, self._saver, self.changed.set))
        )
        self._net = SafetyNet(self._context, self._safety, lambda: self._sequencer.note)
        folder_watch = stack.enter_context(closing(FolderWatch(claim, self._on_folder_change)))
        parts = RecorderParts(
            self._streams, self._sequencer, self._net, self._saver, self._safety, folder_watch
        )
        self._tracker = StateTracker(job, self.rig, parts, self.changed.set)
        self._silence = SilenceWatch(self._on_silence, self._on_fault)
        self._continuous = None
        if plan.storage.continuous_bytes:
            self._continuous = ContinuousRecording(
                plan, claim, plan.storage.continuous_bytes, self._describe_now
            )
            stack.callback(self._continuous.close)
        self._readers = Readers(
            self.rig,
            self._streams,
            self._lock,
            self._sequencer.samples_to_read,
            self._on_read,
            self._on_fault,
        )
        self._supervisor = Supervisor(
            self._streams, self._readers, self._sequencer, self._lock, bool(self.rig.replay_of), self._tick
        )
        stack.callback(self._readers.halt, list(self._streams))
        stack.callback(self._supervisor.close)
        self._readers.start(list(self._streams))
        if faults := [stream.fault for stream in self._streams.values() if stream.fault]:
            raise RunError("\n".join(faults))
        self._supervisor.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def arm(self, note: ShotNote | None = None) -> None:
        assert self.plan.trigger is not None
        self._refuse_if_over()
        size_bytes = sizing.record_bytes(self.plan)
        self._saver.prepare(size_bytes * (2 if sizing.is_long(self.plan.trigger, size_bytes) else 1))
        if self.rig.replay_of and any(stream.finished for stream in self._streams.values()):
            self._readers.restart(next(iter(self._streams)))
        if self._continuous:
            self._continuous.alarm = ""
        with self._lock:
            self._refuse_if_over()  # it may have been stopped meanwhile
            self._sequencer.note = note = note or self._sequencer.note
            self._saver.log("arm", label=note.label, overrides=note.overrides)
            self._tracker.arm()
            self._advance()

    def disarm(self) -> None:
        with self._lock:
            self._tracker.disarm("by the operator")
            self._advance()

    def set_note(self, note: ShotNote) -> None:
        self._sequencer.note = note

    def enter(self, values: Mapping[str, str]) -> Job:
        """Enter fields or plan values for every shot that triggers from now on, and return the new job.

        Raises InputError, and then enters none of them, if one is bad or needs the devices to start again.
        """
        with self._entering:
            before, source = self.plan, with_values(self.job.plan, values)
            if dict(source.entered) == dict(before.source.entered):
                return self.job
            plan = parse_plan(source, self._needs)
            refuse_restart(before, plan)
            if plan_values(source) != plan_values(before.source):
                self.rig.simulate(plan)
            with self._lock:
                self.job, self.plan = replace(self.job, plan=source), plan
                self._context.values.add(self.rig.clock.now(), source)
                if self._continuous:
                    self._continuous.end_segment()
                was = {key: value_of(before, key) for key in values}
                self._saver.log("entered", values=dict(values), was=was)
            self.changed.set()
            return self.job

    def trigger(self) -> None:
        with self._lock:
            self._sequencer.trigger_by_hand(self.rig.clock.now())
            self._advance()

    def save_ring(self) -> None:
        """Save all that the ring buffers hold as a shot, without a trigger."""
        with self._lock:
            self._sequencer.save_ring("ring", 0.0, self.rig.clock.now())
            self._advance()

    def cut(self, ago_s: float | None = None, cut: CutRequest | None = None) -> Path:
        """Save a shot from the continuous recording, as `cut` says or near `ago_s` ago. Returns its file."""
        cut = cut or CutRequest(None if ago_s is None else datetime.now(UTC) - timedelta(seconds=ago_s))
        with self._continuous.writing if self._continuous else nullcontext():
            if self._continuous:
                self._continuous.flush()
            record, plan = cut_shot(self.job.folder, cut)
        return self._save_as_next_shot(record, plan)

    def adopt(self, path: Path, near: Moment | None = None) -> Path:
        """Make a shot from a safety record, and return its file."""
        with self._adopting:
            shot = self._save_as_next_shot(*adopted_shot(path, near, self.job.folder))
        self._safety.mark_adopted(path)
        return shot

    def save_elsewhere(self, folder: Path) -> None:
        self._saver.save_elsewhere(folder)

    def reset_hold(self) -> None:
        """Reset the peak hold of every channel."""
        with self._lock:
            for stream in self._streams.values():
                stream.reset_hold()

    def tap(self, channel: str) -> None:
        """Tap a simulated gauge, to rehearse the tap test. While armed, or on real devices, do nothing."""
        with self._lock:
            if not self._sequencer.arming:
                self.rig.tap(channel)

    def status(self) -> Status:
        with self._lock:
            status = self._tracker.status(self._supervisor.unsynchronised(), self.job.plan.entered)
        if self._continuous and self._continuous.alarm:
            return replace(status, alarms=(*status.alarms, self._continuous.alarm))
        return status

    def saved_shots(self, since: int = 0) -> list[SavedShot]:
        """The shots that this recorder has saved, without the first `since` of them."""
        return self._saver.saved[since:]

    @property
    def shot_being_synced(self) -> ShotBytes | None:
        """A shot that waits only for the disk. Its saving may still fail."""
        return self._saver.syncing

    @property
    def is_busy(self) -> bool:
        """Whether a shot is, or may be, being captured or saved, whatever the state says."""
        with self._lock:
            return self._tracker.is_busy or self._sequencer.may_hold_unreported_shot()

    def positions(self) -> dict[str, int]:
        """Each device's count of samples since the start, lost ones included."""
        return {name: stream.end for name, stream in self._streams.items()}

    def setups(self) -> dict[str, DeviceSetup]:
        return {name: stream.setup for name, stream in self._streams.items()}

    def live(self, seconds: float) -> dict[str, LiveTrace]:
        """The last `seconds` of each channel for display, by channel name."""
        traces: dict[str, LiveTrace] = {}
        for stream in self._streams.values():
            with self._lock:
                stream.note_watched(now_s := self.rig.clock.now())
                traces |= live_traces(stream, seconds, now_s)
        return {name: traces[name] for name in self.plan.channels if name in traces}

    def recent(self, channel: str, samples: int) -> RecentSamples:
        for stream in self._streams.values():
            if any(each.name == channel for each in stream.channels):
                with self._lock:
                    return recent_samples(stream, channel, samples)
        raise InputError(f"This recorder has no channel '{channel}'. Choose one of its plan's.")

    def wind_down(self) -> None:
        """Disarm, read what the devices still hold, and wait until all is saved or no disk takes it."""
        with self._lock:
            self._stopped = True
            self._tracker.disarm("stopping")
        for timeout_s in (self._drain_timeout_s, self._stop_timeout_s):
            began_s = time.monotonic()
            while time.monotonic() - began_s < timeout_s():
                time.sleep(_POLL_S)
        with self._lock:
            for capture in self._sequencer.captures:
                self._saver.log("interrupted", shot=capture.number)
            self._sequencer.interrupt(self.rig.clock.now())
            self._net.flush(self.rig.clock.now())
        self._saver.wait_until_idle()
        while self._safety.is_busy and not self._closed:
            time.sleep(_POLL_S)

    def close(self) -> None:
        """Wind down and free the devices. Unsaved shots are lost, so check `Status.shots_unsaved` first."""
        with self._closing:
            try:
                self.wind_down()
            finally:
                self._closed = True
                self._resources.close()

    def _refuse_if_over(self) -> None:
        if self._stopped or self._sequencer.has_all_shots:
            raise RunError("This run is over. Start the recorder again to take more shots.")

    def _save_as_next_shot(self, record: Record, plan: Plan) -> Path:
        with self._lock:
            number = self._sequencer.take_number()
        return self._saver.save_record(with_number(record, number), plan)

    def _drain_timeout_s(self) -> float:
        """How long `wind_down` may wait for the samples that were taken before it; 0 once they are read."""
        with self._lock:
            is_draining = self._sequencer.is_draining or self._net.is_listening
            return _DRAIN_S if is_draining and not self._closed else 0.0

    def _stop_timeout_s(self) -> float:
        """How long `wind_down` may wait for the records in progress; 0 if there are none."""
        with self._lock:
            captures = self._sequencer.captures
            if self._closed:
                return 0.0
            if self._sequencer.may_hold_unreported_shot():
                is_kept = not all(stream.streams for stream in self._streams.values())
                return _FINISH_FETCH_S if is_kept else _FINISH_RECORD_S
            if any(capture.awaits_kept_record for capture in captures):
                return _FINISH_FETCH_S
            return _FINISH_RECORD_S if captures or self._net.is_busy else 0.0

    def _recover(self, folders: tuple[Path, ...]) -> None:
        for folder in folders:
            recovered, problems = recover(folder)
            self.remarks += [
                *(f"{path} was recovered from an interrupted run." for path in recovered),
                *problems,
            ]
            for path in recovered:
                shot, _ = read_shot_info(path)
                where = path.name if folder == self.job.folder else str(path)
                self._saver.log("recovered", shot=shot.number, file=where, checksum=shot.checksum)
            recovered, problems = recover(folder / SAFETY_FOLDER)
            self.remarks += [*(f"The safety record {path} was recovered." for path in recovered), *problems]

    def _on_capture(self, capture: Capture) -> None:
        self._saver.begin(capture)
        self._net.cover(capture)

    def _on_folder_change(self, is_lost: bool) -> None:
        self._saver.log(
            "fault" if is_lost else "folder", message=f"the folder is {'gone' if is_lost else 'back'}"
        )
        self.changed.set()

    def _on_read(self, stream: Stream, scan: BlockScan | None) -> None:
        for warning in stream.warnings.take_unlogged():
            self._saver.log(
                "warning", device=stream.name, kind=warning.kind, code=warning.code, message=warning.message
            )
        if scan:
            self._sequencer.offer(stream, scan.firings, self.rig.clock.now())
            if self._continuous and stream.streams and self._net.is_listening:
                self._continuous.add(stream.name, scan.block)
        elif not self.rig.replay_of:
            self._silence.after_empty_read(stream, self.rig.clock.now())
        self._net.examine(stream)
        had_captures = self._sequencer.is_capturing
        self._advance(after_read=True)
        if stream.finished or (had_captures and not self._sequencer.is_capturing):
            self._supervisor.wake.set()

    def _on_fault(self, stream: Stream) -> None:
        if not stream.is_silent:  # that is logged already, and reopening fails for as long as it lasts
            self._saver.log("fault", device=stream.name, message=stream.fault)
        self._net.examine(stream)
        self._advance()
        self._sequencer.save_ring_after_fault(stream, self.rig.clock.now())

    def _on_silence(self, stream: Stream) -> None:
        self._saver.log("fault", device=stream.name, message=silence_message(stream))
        self._net.examine(stream, at_once=True)
        if stream.unbroken_from is not None:  # else it is only slow to start
            self._sequencer.save_ring_after_fault(stream, self.rig.clock.now())

    def _tick(self) -> None:
        for stream in () if self.rig.replay_of else self._streams.values():
            if self._readers.is_reading(stream.name):  # and is not being restarted
                self._silence.look_at(stream, self.rig.clock.now())
        self._advance()

    def _advance(self, after_read: bool = False) -> None:
        now_s = self.rig.clock.now()
        self._sequencer.advance(now_s)
        self._net.advance(now_s)
        if after_read:
            self._tracker.update_after_read(now_s)
        else:
            self._tracker.update(now_s)

    def _describe_now(self) -> tuple[Record, dict[str, float]]:
        """A record header for this moment, and each streaming device's position at this moment."""
        with self._lock:
            now_s = self.rig.clock.now()
            event = self._sequencer.event_now("cut", now_s)
            _, aligned = provisional_alignment(self._context, event)
            head = record_header(self._context, aligned, "cut", 0, self._sequencer.note, now_s, now_s)
        return head, {name: alignment.zero for name, alignment in aligned.items()}
