"""How much memory and disk a plan takes."""

import math

import numpy as np

from daq_app.plan.model import DevicePlan, Plan, Trigger

BLOCK_S = 0.02  # 50 reads a second: within what NI's drivers like, and quicker than a screen's frames
# With no live traces to feed, a fast digitiser is read less often, which saves a quarter to a half of
# the CPU. Slow devices are not: they may hang on a cable, and a cut loses what was still unread.
UNWATCHED_BLOCK_S = 0.05
FAST_RATE_HZ = 1e6

# Beyond the pre-trigger, a ring holds this much for late triggers and for saving the ring by hand.
_SLACK_BYTES = 256e6
_SLACK_LIMITS_S = (2.0, 30.0)
_SLOW_LINK_BYTES_PER_S = 5e6
_LONG_RECORD_BYTES = 256e6
_LONG_POST_S = 2.0


def record_bytes(plan: Plan) -> int:
    """The samples of one shot."""
    length_s = plan.trigger.pre_s + plan.trigger.post_s if plan.trigger else 0.0
    return math.ceil(length_s * sum(_byte_rates(plan).values()))


def memory_bytes(plan: Plan) -> int:
    """The rings, and one record on its way to the disk."""
    if plan.trigger is None:
        return 0
    in_hardware = plan.trigger.external is not None or any(map(_ends_in_hardware, plan.devices.values()))
    kept_bytes = [rate for name, rate in _byte_rates(plan).items() if not plan.devices[name].streams]
    late_s = fetch_time_s(sum(kept_bytes) * (plan.trigger.pre_s + plan.trigger.post_s))
    rings = sum(
        rate * ring_s(plan.trigger, rate, in_hardware, plan.devices[name].streams, late_s)
        for name, rate in _byte_rates(plan).items()
    )
    return math.ceil(rings + min(record_bytes(plan), _LONG_RECORD_BYTES))


def ring_s(trigger: Trigger, bytes_per_s: float, in_hardware: bool, streams: bool, late_s: float) -> float:
    """A hardware trigger may be known only after its record, and `late_s` later over a slow link."""
    if not streams:
        return trigger.pre_s + trigger.post_s + 0.5
    slack_s = min(max(_SLACK_BYTES / bytes_per_s, _SLACK_LIMITS_S[0]), _SLACK_LIMITS_S[1])
    confirming_s = max((condition.min_duration_s for condition in trigger.conditions), default=0.0)
    return trigger.pre_s + confirming_s + slack_s + (trigger.post_s + late_s if in_hardware else 0.0)


def fetch_time_s(size_bytes: float) -> float:
    """How long a record may take to come out of a device."""
    return size_bytes / _SLOW_LINK_BYTES_PER_S


def is_long(trigger: Trigger, size_bytes: float) -> bool:
    """A long record goes to the disk while it is captured."""
    return size_bytes > _LONG_RECORD_BYTES or trigger.post_s > _LONG_POST_S


def _ends_in_hardware(device: DevicePlan) -> bool:
    return not device.streams or device.sync == "wired"


def _byte_rates(plan: Plan) -> dict[str, float]:
    return {
        name: (device.model.rate_for(device.rate_hz) or device.rate_hz)
        * len(plan.channels_on(name))
        * np.dtype(device.model.dtype).itemsize
        for name, device in plan.devices.items()
        if plan.channels_on(name)
    }
