"""Opens a real device."""

import time
from collections.abc import Callable

from drivers.device import Device
from drivers.models import Model
from drivers.ni.device import NiDevice


def open_device(
    model: Model,
    address: str | None = None,
    now: Callable[[], float] = time.perf_counter,
    sleep: Callable[[float], None] = time.sleep,
) -> Device:
    """Return a device on this computer, or behind NI's gRPC Device Server at `address`.

    Nothing is loaded or reserved until `configure`.
    """
    return NiDevice(model, address, now, sleep)
