"""How much memory and disk a plan needs. The go/no-go list and the recorder both use these figures."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from daq_app.acquisition.rig.device_settings import device_settings
from daq_app.plan.model import Plan, Trigger
from drivers.device import DeviceSettings

BLOCK_S = 0.02  # 50 reads a second: within what NI's drivers like
SHORTEST_BLOCK_S = 0.015  # while a fast digitiser's live traces are drawn 60 times a second
# With no live traces to feed, a fast digitiser is read less often, which saves a quarter to a half of
# the CPU. Slow devices are not: they may be on a cable, and if it is cut, unread samples are lost.
UNWATCHED_BLOCK_S = 0.05
LONGEST_BLOCK_S = 0.1  # of samples that are waiting already
FAST_RATE_HZ = 1e6
MOST_KEPT_BLOCK_SAMPLES = 1 << 20
MOST_REPLAYED_BLOCK_SAMPLES = 1 << 21

# Beyond the pre-trigger, a ring holds this much for late triggers and for saving the ring by hand.
_SLACK_BYTES = 256e6
_SLACK_LIMITS_S = (2.0, 30.0)
_KEPT_SLACK_S = 0.25  # beyond a record that is kept in its device
_SLOW_LINK_BYTES_PER_S = 5e6
_LONG_RECORD_BYTES = 256e6
_LONG_POST_S = 2.0


def record_bytes(plan: Plan) -> int:
    """The size of one shot's samples."""
    length_s = plan.trigger.pre_s + plan.trigger.post_s if plan.trigger else 0.0
    return math.ceil(length_s * sum(_planned_bytes_per_s(plan).values()))


def memory_bytes(plan: Plan) -> int:
    """The memory that a recorder will take for its rings, and for one record on its way to the disk."""
    if plan.trigger is None:
        return 0
    bytes_per_s = _planned_bytes_per_s(plan)
    lengths_s = ring_lengths_s(plan.trigger, device_settings(plan), bytes_per_s)
    rings_bytes = sum(bytes_per_s[name] * length_s for name, length_s in lengths_s.items())
    return math.ceil(rings_bytes + min(record_bytes(plan), _LONG_RECORD_BYTES))


def ring_lengths_s(
    trigger: Trigger, settings: Mapping[str, DeviceSettings], bytes_per_s: Mapping[str, float]
) -> dict[str, float]:
    """How many seconds each device's ring holds. Both mappings, and the result, are by device."""
    record_s = trigger.pre_s + trigger.post_s
    before_s = trigger.pre_s + max((each.min_duration_s for each in trigger.conditions), default=0.0)
    late_s = 0.0
    if any(each.trigger for each in settings.values()):
        # A hardware trigger may be known only after its record has ended and has been fetched.
        kept_bytes_per_s = sum(bytes_per_s[name] for name, each in settings.items() if not each.streams)
        late_s = trigger.post_s + fetch_time_s(kept_bytes_per_s * record_s)
    return {
        name: before_s + _slack_s(bytes_per_s[name]) + late_s
        if each.streams
        else _kept_s(each, bytes_per_s[name])
        for name, each in settings.items()
    }


def longest_safety_record_s(bytes_per_s: Iterable[float]) -> float:
    """How much may follow a safety record's first front. It is copied from the rings once it is all there."""
    return _slack_s(max(bytes_per_s, default=1.0)) / 2


def fetch_time_s(size_bytes: float) -> float:
    """How long it may take to fetch a record of this size from a device."""
    return size_bytes / _SLOW_LINK_BYTES_PER_S


def is_long(trigger: Trigger, size_bytes: float) -> bool:
    """Whether a record is so long that it must be spooled to the disk while it is captured."""
    return size_bytes > _LONG_RECORD_BYTES or trigger.post_s > _LONG_POST_S


def _kept_s(settings: DeviceSettings, bytes_per_s: float) -> float:
    assert settings.trigger is not None
    return settings.trigger.pre_s + settings.trigger.post_s + min(_KEPT_SLACK_S, _SLACK_BYTES / bytes_per_s)


def _slack_s(bytes_per_s: float) -> float:
    return min(max(_SLACK_BYTES / bytes_per_s, _SLACK_LIMITS_S[0]), _SLACK_LIMITS_S[1])


def _planned_bytes_per_s(plan: Plan) -> dict[str, float]:
    return {
        name: (device.model.rate_for(device.rate_hz) or device.rate_hz)
        * len(plan.channels_on(name))
        * np.dtype(device.model.dtype).itemsize
        for name, device in plan.devices.items()
        if plan.channels_on(name)
    }
