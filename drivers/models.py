"""The data sheet of each device model. The plan check, the twins and the budgets all use this table."""

import math
import re
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Filter:
    """A delta-sigma converter's linear-phase low-pass. Its edges are fractions of the sample rate."""

    pass_edge: float
    stop_edge: float
    delay_samples: float
    delay_s: float = 0.0


@dataclass(frozen=True)
class Model:
    name: str
    driver: Literal["NI-DAQmx", "NI-SCOPE"]
    inputs: int
    bits: int
    dtype: Literal["int16", "int32"]
    max_rate_hz: float
    min_rate_hz: float
    divided_clock: bool  # its rates are max_rate_hz / n
    ranges_v: tuple[float, ...]  # ±, ascending
    full_scale: float  # where the converter clips, as a multiple of the range
    filter: Filter | None
    impedances_ohm: tuple[float, ...]  # the default first
    ac_corner_hz: float
    iepe_a: float | None
    gain_limit: float  # nominal accuracy, as a fraction of the reading
    offset_limit: float  # as a fraction of the range; subtracting a baseline removes it
    noise: float  # rms, as a fraction of the range
    clock_limit: float  # as a fraction of the rate
    backplane: bool
    teds: bool
    input_faults: bool
    keeps_records: bool  # has its own memory, and analog and forced triggers
    max_range_50_ohm_v: float | None = None

    def rate_for(self, wanted_hz: float) -> float | None:
        """Return the lowest supported rate at or above `wanted_hz`, or None outside the model's limits."""
        slack = 1e-9
        if not self.min_rate_hz * (1 - 1e-3) <= wanted_hz <= self.max_rate_hz * (1 + slack):
            return None
        if not self.divided_clock:
            return max(wanted_hz, self.min_rate_hz)
        return max(self.max_rate_hz / math.floor(self.max_rate_hz / wanted_hz + slack), self.min_rate_hz)

    def range_for(self, wanted_v: float, impedance_ohm: float | None = None) -> float | None:
        """Return the smallest input range that covers ±`wanted_v`, or None if there is none."""
        widest_v = (self.max_range_50_ohm_v if impedance_ohm == 50 else None) or math.inf
        return next((v for v in self.ranges_v if wanted_v * (1 - 1e-9) <= v <= widest_v), None)

    def step_v(self, range_v: float) -> float:
        return 2 * range_v * self.full_scale / (1 << self.bits)

    def delay_s(self, rate_hz: float) -> float:
        return self.filter.delay_samples / rate_hz + self.filter.delay_s if self.filter else 0.0


NI_9234 = Model(
    name="NI 9234",
    driver="NI-DAQmx",
    inputs=4,
    bits=24,
    dtype="int32",
    max_rate_hz=51_200.0,
    min_rate_hz=51_200.0 / 31,
    divided_clock=True,
    ranges_v=(5.0,),
    full_scale=1.02,
    filter=Filter(pass_edge=0.45, stop_edge=0.55, delay_samples=40 + 5 / 512, delay_s=2.6e-6),
    impedances_ohm=(305e3,),
    ac_corner_hz=0.5,
    iepe_a=2e-3,
    gain_limit=0.0034,
    offset_limit=0.0014,
    noise=1e-5,
    clock_limit=50e-6,
    backplane=False,
    teds=True,
    input_faults=False,
    keeps_records=False,
)

PXIE_4497 = Model(
    name="PXIe-4497",
    driver="NI-DAQmx",
    inputs=16,
    bits=24,
    dtype="int32",
    max_rate_hz=204_800.0,
    min_rate_hz=100.0,
    divided_clock=False,
    ranges_v=(1.0, 10.0),
    full_scale=1.0,
    filter=Filter(pass_edge=0.4535, stop_edge=0.5465, delay_samples=64.0),
    impedances_ohm=(10e6,),
    ac_corner_hz=0.5,
    iepe_a=4e-3,
    gain_limit=0.0116,
    offset_limit=0.001,
    noise=5e-6,
    clock_limit=60e-6,
    backplane=True,
    teds=True,
    input_faults=True,
    keeps_records=False,
)

PXIE_5160 = Model(
    name="PXIe-5160",
    driver="NI-SCOPE",
    inputs=4,
    bits=10,
    dtype="int16",
    max_rate_hz=1.25e9,
    min_rate_hz=1.25e9 / 65_536,
    divided_clock=True,
    ranges_v=(0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 25.0),
    full_scale=1.0,
    filter=None,
    impedances_ohm=(1e6, 50.0),
    ac_corner_hz=17.0,
    iepe_a=None,
    gain_limit=0.02,
    offset_limit=0.012,
    noise=0.0025,
    clock_limit=25e-6,
    backplane=True,
    teds=False,
    input_faults=False,
    keeps_records=True,
    max_range_50_ohm_v=2.5,
)

MODELS = (NI_9234, PXIE_4497, PXIE_5160)


def find_model(name: str) -> Model | None:
    """Return the model for a usual name (`NI 9234`, `ni-9234`, `9234`, `NI PXIe-5160 (4CH)`), or None."""
    numbers = re.findall(r"\d+", name)
    return next((model for model in MODELS if model.name[-4:] in numbers), None)
