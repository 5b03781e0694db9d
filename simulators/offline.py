"""A twin's signal chain with no clock and no buffer, for trying an analysis on many records."""

import math
from collections.abc import Iterable

import numpy as np

from drivers.device import Codes, Coupling, DeviceSettings, InputSettings, InputSetup
from drivers.models import Model
from simulators.converter import Converter
from simulators.delta_sigma import with_filter_error
from simulators.front_end import FrontEnd
from simulators.scene import Burst
from simulators.setups import setup_for


def record_once(
    model: Model,
    rate_hz: float,
    range_v: float,
    bursts_in_volts: Iterable[Burst],
    start_s: float,
    duration_s: float,
    rng: np.random.Generator,
    *,
    filter_error: float = 0.0,
    coupling: Coupling = "dc",
) -> tuple[Codes, InputSetup, float]:
    """Simulate one input. Return (codes, setup, time of the first sample with the filter's delay removed).

    That time falls at random within one sample before `start_s`. The rate is raised to a supported one.
    """
    setup = setup_for(model, DeviceSettings("offline", rate_hz, (InputSettings(0, range_v, coupling),)))
    first_s = start_s - rng.uniform() / setup.rate_hz
    front_end = FrontEnd(with_filter_error(model, filter_error), setup.inputs[0], setup.rate_hz)
    patches = [
        patch
        for burst in bursts_in_volts
        for patch in front_end.patches(burst, (burst.start_s - first_s) * setup.rate_hz)
    ]
    codes = np.empty(math.ceil(duration_s * setup.rate_hz), setup.dtype)
    Converter(model, rng, run=max(len(codes), 1)).convert(codes, 0, setup.inputs[0], patches)
    return codes, setup.inputs[0], first_s
