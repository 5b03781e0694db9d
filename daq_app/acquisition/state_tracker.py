"""Derives the recorder's state and alarms, and ends a finished run. The caller holds the recorder's lock."""

from collections.abc import Callable, Mapping

from daq_app.acquisition.capture.sequencer import Sequencer
from daq_app.acquisition.job import Job
from daq_app.acquisition.rig.build import Rig
from daq_app.acquisition.saving.saver import Saver
from daq_app.acquisition.status import State, Status
from daq_app.acquisition.streaming.live_traces import current_faults
from daq_app.acquisition.streaming.stream import Stream
from daq_app.units import format_si

_SILENCE_TIMEOUT_S = 1.0


class StateTracker:
    def __init__(
        self,
        job: Job,
        rig: Rig,
        streams: Mapping[str, Stream],
        sequencer: Sequencer,
        saver: Saver,
        on_change: Callable[[], None],
    ) -> None:
        self._job, self._rig, self._sequencer, self._saver = job, rig, sequencer, saver
        self._streams, self._on_change = list(streams.values()), on_change
        self._state = State.IDLE
        self._armed_at_s = self._waiting_since_s = 0.0
        self._lost_logged = self._lost_at_arming = 0
        self._announced_for: int | None = None  # the last shot number when the rig was told "armed"
        self._ended = False
        self._failure = ""

    def arm(self) -> None:
        if not self._sequencer.arming:
            self._armed_at_s = self._waiting_since_s = self._rig.clock.now()
            self._lost_at_arming, self._ended, self._failure = self._lost_samples(), False, ""
            self._announced_for = None
            self._sequencer.arm(self._armed_at_s)
            for stream in self._streams:
                stream.worst_backlog = 0
                if self._rig.replay_of:
                    stream.heard_at_s = self._armed_at_s
            self._rig.announce_arming()

    def disarm(self, reason: str) -> None:
        if self._sequencer.arming:
            self._sequencer.disarm(self._rig.clock.now())
            self._rig.announce_disarmed()
            self._saver.log("disarm", reason=reason)

    def update(self, now_s: float) -> None:
        state = self._state_at(now_s)
        if state is not self._state:
            if state is State.ARMED and self._announced_for is None:
                self._waiting_since_s = now_s
            self._state = state
            self._on_change()
        if state is State.ARMED and self._announced_for != self._sequencer.last_number:
            self._announced_for = self._sequencer.last_number
            self._rig.announce_armed()
        if (
            self._sequencer.captures
            or self._saver.is_busy
            or any(s.settling.waiting for s in self._streams if s.streams)
        ):
            self._waiting_since_s = now_s
        elif self._sequencer.arming:
            self._end_if_over(now_s)
        if (lost := self._lost_samples()) != self._lost_logged:
            self._saver.log("fault", message="samples were lost", lost_samples=lost - self._lost_logged)
            self._lost_logged = lost
            self._on_change()

    def status(self, unsynchronised: list[str]) -> Status:
        now_s, sequencer, saver = self._rig.clock.now(), self._sequencer, self._saver
        all_saved = not (sequencer.captures or saver.is_busy or saver.unsaved)
        state = self._state_at(now_s)
        return Status(
            state=state,
            detail=f"waiting for {sequencer.waiting_for()}" if state is State.FILLING else "",
            arming=sequencer.arming,
            simulated=self._rig.simulated,
            folder=self._job.folder,
            next_shot=sequencer.last_number + 1,
            shots_saved=len(saver.saved),
            shots_unsaved=saver.unsaved,
            armed_for_s=now_s - self._armed_at_s if sequencer.arming else 0.0,
            backlog=max(s.buffer_share(s.backlog) for s in self._streams),
            worst_backlog=max(s.buffer_share(s.worst_backlog) for s in self._streams),
            lost_samples=self._lost_samples(),
            disk_free_bytes=saver.disk_free_bytes,
            alarms=(*self._device_alarms(now_s, unsynchronised), *saver.alarms.copy().values()),
            finished=all_saved and (self._ended or sequencer.has_all_shots),
            failure=self._failure,
            note=sequencer.note,
        )

    def _state_at(self, now_s: float) -> State:
        if any(stream.fault or self._is_silent(stream, now_s) for stream in self._streams):
            return State.FAULT
        if self._sequencer.captures:
            return State.TRIGGERED
        if self._saver.is_busy:
            return State.SAVING
        if not self._sequencer.arming:
            return State.IDLE
        return State.FILLING if self._sequencer.waiting_for() else State.ARMED

    def _is_silent(self, stream: Stream, now_s: float) -> bool:
        is_expected = self._sequencer.arming or not self._rig.replay_of
        # Fetching a kept record is one long call.
        timeout_s = (
            _SILENCE_TIMEOUT_S + stream.setup.delay_s
            if stream.streams
            else stream.fetch_time_s + _SILENCE_TIMEOUT_S
        )
        return is_expected and not stream.finished and now_s - stream.heard_at_s > timeout_s

    def _end_if_over(self, now_s: float) -> None:
        job, taken = self._job, self._sequencer.shots_taken
        if self._rig.replay_of and all(stream.finished for stream in self._streams):
            self._end("the recording ended")
            if taken < (job.shots or 1):
                self._failure = (
                    f"{self._rig.replay_of}: the recording ended after {taken or 'no'} "
                    f"trigger{'' if taken <= 1 else 's'}. Check the trigger's level and slope, "
                    "and that the recording holds the whole pre-trigger before the pulse."
                )
        elif job.timeout_s and now_s - self._waiting_since_s > job.timeout_s:
            self._end("no trigger in time")
            faults = " ".join(stream.fault for stream in self._streams if stream.fault)
            advice = faults or "Check the trigger's channel and level, or allow longer with --timeout."
            self._failure = f"No trigger came within {format_si(job.timeout_s, 's')}. {advice}"

    def _end(self, reason: str) -> None:
        self.disarm(reason)
        self._ended = True
        self._on_change()

    def _lost_samples(self) -> int:
        return sum(stream.lost_samples for stream in self._streams)

    def _device_alarms(self, now_s: float, unsynchronised: list[str]) -> list[str]:
        alarms = []
        for stream in self._streams:
            if stream.fault:
                alarms.append(stream.fault)
            elif self._is_silent(stream, now_s):
                alarms.append(f"{stream.name} has stopped delivering samples. Check its cable and its power.")
            elif stream.name in unsynchronised:
                alarms.append(
                    f"{stream.name} has lost the backplane's timing. Disarm for a moment to regain it."
                )
            if not stream.settling.settled and not stream.settling.waiting:
                alarms.append(
                    f"An IEPE sensor on {stream.name} has not settled. Check the sensors and their cables."
                )
            alarms += [
                f"{channel}: the input is {fault}-circuit. Check the gauge and its cable."
                for channel, fault in current_faults(stream, now_s).items()
                if fault != "overload"
            ]
        if self._sequencer.arming and self._lost_samples() > self._lost_at_arming:
            alarms.append("Samples were lost while armed, as a reader fell behind. Close other programs.")
        return alarms
