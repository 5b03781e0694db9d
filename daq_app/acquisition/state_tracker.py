"""Derives the recorder's state and alarms, and ends a finished run. The caller holds the recorder's lock."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from daq_app.acquisition.capture.safety_net import SafetyNet
from daq_app.acquisition.capture.sequencer import Sequencer
from daq_app.acquisition.job import Job
from daq_app.acquisition.rig.rig import Rig
from daq_app.acquisition.saving.folder_watch import FolderWatch
from daq_app.acquisition.saving.safety import SafetySaver
from daq_app.acquisition.saving.saver import Saver
from daq_app.acquisition.status import State, Status
from daq_app.acquisition.streaming.live_traces import current_faults
from daq_app.acquisition.streaming.silence import silence_message
from daq_app.acquisition.streaming.stream import Stream
from daq_app.units import format_si
from drivers.device import AnalogEdge

_ENDLESS_SINE = (
    "NI MAX's simulated devices play a sine that would trigger without end, so each arming takes one shot. "
    "--shots N takes more."
)
_STUCK_ALARM_S = 2.0  # a gauge may well stay beyond the level for a moment after a shot
_WAITING_UPDATE_S = 0.25
_PAST_THE_END_S = 0.03  # enough to see whether a front runs on


@dataclass(frozen=True)
class RecorderParts:
    streams: Mapping[str, Stream]
    sequencer: Sequencer
    net: SafetyNet
    saver: Saver
    safety: SafetySaver
    folder_watch: FolderWatch


class StateTracker:
    def __init__(self, job: Job, rig: Rig, parts: RecorderParts, on_change: Callable[[], None]) -> None:
        assert rig.plan.trigger is not None
        self._job, self._rig, self._trigger, self._on_change = job, rig, rig.plan.trigger, on_change
        self._sequencer, self._net, self._saver = parts.sequencer, parts.net, parts.saver
        self._safety, self._folder_watch = parts.safety, parts.folder_watch
        self._streams = list(parts.streams.values())
        self._by_hand_only = not (self._trigger.external or self._trigger.conditions)
        # The state of a line, or of a level that a device watches by itself, cannot be seen from here.
        self._has_unseen_trigger = bool(self._trigger.external) or any(
            stream.hardware and isinstance(stream.hardware.edge, AnalogEdge) for stream in self._streams
        )
        self._state, self._was_busy = State.IDLE, False
        self._armed_at_s = self._waiting_since_s = self._updated_at_s = 0.0
        self._stuck_since_s = math.inf
        self._lost_logged = self._lost_at_arming = self._shots_at_arming = 0
        self._announced_for: int | None = None  # the last shot number when the rig was told "armed"
        self._ended = False
        self._failure = ""

    @property
    def is_busy(self) -> bool:
        """Whether anything may still reach the disk."""
        parts = (self._saver, self._net, self._safety)
        return self._sequencer.is_capturing or self._sequencer.is_draining or any(p.is_busy for p in parts)

    def arm(self) -> None:
        if not self._sequencer.arming:
            self._armed_at_s = self._waiting_since_s = self._rig.clock.now()
            self._lost_at_arming, self._ended, self._failure = self._lost_samples(), False, ""
            self._announced_for, self._shots_at_arming = None, self._sequencer.shots_taken
            self._sequencer.arm(self._armed_at_s)
            self._safety.reset_caps()
            self._net.listen()
            for stream in self._streams:
                stream.worst_backlog = 0
                if self._rig.replay_of:
                    stream.heard_at_s = self._armed_at_s
            self._rig.announce_arming()

    def disarm(self, reason: str) -> None:
        self._net.listen_until(self._rig.clock.now())
        if self._sequencer.arming:
            self._sequencer.disarm(self._rig.clock.now())
            self._rig.announce_disarmed()
            self._saver.log("disarm", reason=reason)

    def update_after_read(self, now_s: float) -> None:
        """While it only waits for a shot, a read changes nothing that cannot wait a moment."""
        is_armed = self._state is State.ARMED and self._sequencer.arming
        has_no_new_shot = self._announced_for == self._sequencer.last_number
        if not (is_armed and has_no_new_shot) or now_s - self._updated_at_s >= _WAITING_UPDATE_S:
            self.update(now_s)

    def update(self, now_s: float) -> None:
        self._updated_at_s = now_s
        if self._sequencer.arming and self._would_trigger_without_end():
            self._end("a simulated device's sine would trigger without end")
            self._sequencer.refuse_late_triggers()
        if self._sequencer.has_all_shots and self._net.is_listening:
            self._limit_guard(now_s)
        state, is_busy = self._state_at(now_s), self.is_busy
        if state is not self._state or is_busy != self._was_busy:
            if state in (State.ARMED, State.BLOCKED) and self._announced_for is None:
                self._waiting_since_s = now_s
            self._state, self._was_busy = state, is_busy
            self._on_change()
        is_stuck = state is State.BLOCKED and not self._can_trigger()
        self._stuck_since_s = min(self._stuck_since_s, now_s) if is_stuck else math.inf
        if self._announced_for != self._sequencer.last_number and self._awaits_shot(state, now_s):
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

    def status(self, unsynchronised: list[str], entered: tuple[tuple[str, str], ...]) -> Status:
        now_s, sequencer, saver = self._rig.clock.now(), self._sequencer, self._saver
        all_saved = not (self.is_busy or saver.unsaved)
        state = self._state_at(now_s)
        return Status(
            state=state,
            detail=self._detail(state, now_s),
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
            alarms=(*self._device_alarms(now_s, unsynchronised), *self._other_alarms(now_s)),
            finished=all_saved and (self._ended or sequencer.has_all_shots),
            failure="" if sequencer.has_all_shots or self.is_busy else self._failure,
            note=sequencer.note,
            by_hand_only=self._by_hand_only,
            safety_records=self._safety.records,
            entered=entered,
        )

    def _state_at(self, now_s: float) -> State:
        if any(stream.fault or self._is_silent(stream, now_s) for stream in self._streams):
            return State.FAULT
        if self._sequencer.captures:
            return State.TRIGGERED
        if self._saver.is_busy:
            return State.SAVING
        if not self._sequencer.arming:
            return State.LISTENING if self._sequencer.has_all_shots and self._net.is_listening else State.IDLE
        if self._sequencer.waiting_for():
            return State.FILLING
        if self._sequencer.hold_off_left_s(now_s):
            return State.HOLDING
        return State.ARMED if self._can_trigger() and not self._folder_watch.alarm else State.BLOCKED

    def _detail(self, state: State, now_s: float) -> str:
        if state is State.FILLING:
            return f"waiting for {self._sequencer.waiting_for()}"
        if state is State.HOLDING:
            return f"waiting for the hold-off of {format_si(self._trigger.hold_off_s, 's')} to end"
        if state is State.BLOCKED:
            is_after_shot = self._sequencer.shots_taken > self._shots_at_arming and not self._is_stuck(now_s)
            returning = f"waiting for {self._trigger_channels} to come back from the trigger level"
            return self._folder_watch.alarm or (returning if is_after_shot else self._stuck_message())
        if state is State.LISTENING:
            guard = format_si(self._trigger.guard_s, "s")
            return f"listening for up to {guard} more, in case the last trigger was a false one"
        if state is State.IDLE and self._would_trigger_without_end():
            return _ENDLESS_SINE
        return "only a trigger by hand takes a shot" if state is State.ARMED and self._by_hand_only else ""

    def _can_trigger(self) -> bool:
        return self._by_hand_only or self._has_unseen_trigger or any(s.can_trigger for s in self._streams)

    def _is_stuck(self, now_s: float) -> bool:
        return now_s - self._stuck_since_s > _STUCK_ALARM_S

    @property
    def _trigger_channels(self) -> str:
        return ", ".join(dict.fromkeys(name for each in self._trigger.conditions for name in each.channels))

    def _stuck_message(self) -> str:
        return (
            f"The trigger cannot fire: {self._trigger_channels} must first be back from the level, by more "
            "than any hysteresis. Check the gauge, and the trigger's level, slope and hysteresis."
        )

    def _awaits_shot(self, state: State, now_s: float) -> bool:
        """Whether a simulation should begin the delay before its next shot."""
        if state is State.HOLDING:
            return (
                self._sequencer.hold_off_left_s(now_s) + _PAST_THE_END_S < self._rig.plan.simulation.delay_s
            )
        return state in (State.ARMED, State.BLOCKED)

    def _limit_guard(self, now_s: float) -> None:
        """Listen for the guard time after the last shot, or until a simulation has nothing more to play."""
        if self._sequencer.captures:
            return
        self._net.listen_until(now_s + self._trigger.guard_s + _PAST_THE_END_S)
        if any(stream.warnings.plays_test_signal for stream in self._streams):
            self._net.listen_until(now_s)
        elif world := self._rig.world:
            self._net.listen_until(max(world.played_out_s + _PAST_THE_END_S, now_s))

    def _is_silent(self, stream: Stream, now_s: float) -> bool:
        is_expected = self._sequencer.arming or not self._rig.replay_of
        is_late = is_expected and not stream.finished and now_s - stream.heard_at_s > stream.silence_limit_s
        return stream.is_silent or is_late

    def _other_alarms(self, now_s: float) -> list[str]:
        stuck = self._stuck_message() if self._is_stuck(now_s) else ""
        saving = (*self._saver.alarms.copy().values(), self._net.alarm, self._safety.alarm)
        alarms = (stuck, self._folder_watch.alarm, *saving)
        return [alarm for alarm in alarms if alarm]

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
        elif job.timeout_s and self._has_waited_until(self._waiting_since_s + job.timeout_s, now_s):
            self._end("no trigger in time")
            faults = " ".join(stream.fault for stream in self._streams if stream.fault)
            stuck = "" if self._can_trigger() else self._stuck_message()
            advice = (
                faults or stuck or "Check the trigger's channel and level, or allow longer with --timeout."
            )
            self._failure = f"No trigger came within {format_si(job.timeout_s, 's')}. {advice}"

    def _has_waited_until(self, time_s: float, now_s: float) -> bool:
        return now_s > time_s and all(stream.has_delivered(time_s) for stream in self._streams)

    def _would_trigger_without_end(self) -> bool:
        """A rehearsal on NI MAX's sine takes one shot for each arming, unless a number was asked for."""
        has_shot = self._sequencer.shots_taken > self._shots_at_arming
        return has_shot and not self._job.shots and any(s.warnings.plays_test_signal for s in self._streams)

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
                alarms.append(silence_message(stream))
            elif stream.name in unsynchronised:
                alarms.append(
                    f"{stream.name} has lost the backplane's timing. Disarm for a moment to regain it."
                )
            alarms += stream.warnings.alarms(stream.name, now_s)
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
