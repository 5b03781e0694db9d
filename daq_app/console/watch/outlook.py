"""Sums up what the recorders said, for someone who must decide whether to fire."""

from collections.abc import Sequence
from dataclasses import replace

from daq_app.acquisition.status import State
from daq_app.console.live.answer_timer import NO_ANSWER
from daq_app.console.live.readiness import Readiness, readiness
from daq_app.console.watch.lookout import Sighting

_NO_RECORDER = Readiness("NO RECORDER", "quiet", "Do not fire. This window waits for one to start.")
_ENDED = Readiness("NO ANSWER", "alarm", "Do not fire. The recorder has ended.")
_WORST_FIRST = ("alarm", "quiet", "wait", "busy", "ready")


def outlook(sightings: Sequence[Sighting], is_silent: bool) -> tuple[Readiness, Sighting | None]:
    """The state of the recorder that is least ready, with the alarms of all; and that recorder."""
    if not sightings:
        return NO_ANSWER if is_silent else _NO_RECORDER, None
    states = [(_state_of(each), each) for each in sightings]
    worst, sighting = min(states, key=lambda pair: _WORST_FIRST.index(pair[0].signal))
    alarms = tuple(dict.fromkeys(alarm for state, _ in states for alarm in state.alarms))
    return NO_ANSWER if is_silent else replace(worst, alarms=alarms), sighting


def _state_of(sighting: Sighting) -> Readiness:
    status = sighting.status
    if sighting.has_ended:
        return _ENDED
    found = readiness(status, ())
    if status.ready or (found.signal == "busy" and status.state is not State.LISTENING):
        return found
    if status.state is State.ARMED and not found.alarms:
        return replace(found, signal="wait", detail="Only the operator can trigger it.")
    if status.state in (
        State.IDLE,
        State.ARMED,
    ):  # the go/no-go list is not known here, and an alarm says why
        return replace(found, detail="Do not fire.")
    return replace(found, detail=f"Do not fire. {found.detail.replace('Do not fire.', '')}".strip())
