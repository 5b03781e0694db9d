"""What the DAQmx task and the NI-SCOPE session have in common."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from drivers.device import Codes, DeviceSetup, InputFault
from drivers.errors import Failure
from drivers.models import Model, find_model
from drivers.ni.advice import RefusalError

START_LINE = 6  # the PXI trigger line that carries the leader's start to the followers


class Progress(NamedTuple):
    acquired: int  # samples per channel since the start
    complete: bool  # the hardware trigger has come, and all that follows it is acquired


class Card(Protocol):
    """A reserved and configured device. It raises NI's own errors."""

    setup: DeviceSetup
    position: int  # samples taken or skipped since the start
    pretrigger_samples: int
    record_samples: int  # around a hardware trigger

    def start(self, alone: bool = False) -> None:
        """`alone` begins at once, even on a backplane follower."""

    def take(self, buffer: Codes, timeout_s: float) -> tuple[int, Progress]:
        """Pack the next samples at the front of `buffer`, and say how many. A timeout does not raise."""

    def progress(self) -> Progress: ...

    def skip_to(self, sample: int) -> None: ...

    def trigger_s(self) -> float:
        """Once the acquisition is complete and all taken."""

    def force_trigger(self) -> None: ...

    def input_faults(self) -> dict[int, InputFault]: ...

    def stop(self) -> None: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class ConverterScale:
    step_v: float
    clip_codes: tuple[int, int]


def converter_of(
    polynomial: tuple[float, ...], bits: int, range_v: float, full_scale: float
) -> ConverterScale:
    """The step and the clipping codes, from the scaling itself.

    Some devices put their bits at the top of the word and some at the bottom; the volts per code tell
    which. A code beyond the model's full scale counts as clipped even where the word could go further.
    """
    offset_v, gain_v = polynomial[:2]
    word_bits = round(math.log2(2 * range_v / gain_v))
    codes_per_step = 1 << max(word_bits - bits, 0)
    half_word = 1 << (word_bits - 1)
    limit_v = range_v * full_scale
    low = max(-half_word, round((-limit_v - offset_v) / gain_v))
    high = min(half_word - codes_per_step, round((limit_v - offset_v) / gain_v))
    return ConverterScale(gain_v * codes_per_step, (low, high))


def require_model(model: Model, product: str) -> None:
    found = find_model(product)
    if found is None or found.name != model.name:
        raise RefusalError(
            Failure.NOT_FOUND,
            f"the device of that name is a {product}. Correct `model` or `resource`: see `daq devices`.",
        )


def unsupported(words: str) -> RefusalError:
    return RefusalError(Failure.UNSUPPORTED, words)
