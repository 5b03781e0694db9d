"""A plan as the rest of the program sees it: checked, immutable, and in SI units."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import Field

from daq_app.plan.channel_settings import ChannelFilter, Limits, Position, Role
from daq_app.plan.conditioning import UNCONDITIONED, Cable, Conditioner, Conditioning, Instrument
from daq_app.plan.fields import (
    NOT_NEGATIVE,
    POSITIVE,
    Amperes,
    AnyQuantity,
    Bytes,
    Fraction,
    Metres,
    Ohms,
    Rate,
    Seconds,
    Section,
    Size,
    Uncertainty,
    Volts,
)
from daq_app.plan.mistakes import Mistake as Mistake
from daq_app.plan.values import (
    Address,
    Folder,
    InputNumber,
    KnownModel,
    Level,
    Line,
    Sensitivity,
    TimeSpan,
    UnitText,
    output_kind,
)

FORMAT = 1

Duration = Annotated[Seconds, NOT_NEGATIVE]


class DevicePlan(Section):
    """One recorder."""

    model: KnownModel = Field(description="Such as NI 9234, PXIe-4497 or PXIe-5160, or a name from 'models'.")
    resource: Line = Field(default="", description="Its name in NI MAX, as 'daq devices' lists it.")
    rate_hz: Annotated[Rate, POSITIVE] = Field(alias="rate", description="Samples a second: 12.5 MS/s.")
    sync: Literal["backplane", "wired", "signal", "host"] = Field(
        default="host", description="How it joins the common time axis."
    )
    terminal: Line | None = Field(default=None, description="Where its trigger cable is plugged in: PFI0.")
    address: Address | None = Field(
        default=None, description="host:port of NI's gRPC Device Server, if remote."
    )
    mode: Literal["stream", "record"] | None = Field(
        default=None, description="'record' keeps the shot in a scope's own memory until it is complete."
    )
    uncertainty: Uncertainty | None = Field(
        default=None,
        description="From its certificate, in volts or per cent; by default its nominal accuracy.",
    )

    @property
    def streams(self) -> bool:
        """False where the record stays in the device's memory until it is complete."""
        if self.mode is None:
            return not (self.address and self.model.keeps_records)
        return self.mode == "stream"


class Sensor(Instrument):
    """One gauge. Its figures include any amplifier that the channel does not name as a conditioner."""

    serial: Line = Field(default="", description="Its serial number, by which its rounds are counted.")
    sensitivity: Sensitivity | None = Field(
        default=None, description="Its output for each unit measured: 10 mV/g, 2.5 pC/psi or 2 mV/V/bar."
    )
    range: Annotated[AnyQuantity, POSITIVE] | None = Field(
        default=None, description="The most that it measures."
    )
    resolution: Annotated[AnyQuantity, POSITIVE] | None = Field(
        default=None, description="The smallest change that it shows."
    )
    rise_time_s: Annotated[Seconds, POSITIVE] | None = Field(
        default=None, alias="rise_time", description="Its own rise time."
    )
    time_constant_s: Annotated[Seconds, POSITIVE] | None = Field(
        default=None, alias="time_constant", description="With which a steady level decays. This is put back."
    )
    source_impedance_ohm: Annotated[Ohms, NOT_NEGATIVE] | None = Field(
        default=None, alias="source_impedance", description="If given, readings are corrected for loading."
    )
    uncertainty: Uncertainty | None = Field(
        default=None, description="From its certificate, in per cent or in the unit that it measures."
    )
    max_rounds: int = Field(default=100, ge=1, description="Shots between calibrations.")


class MethodSettings(Section):
    """Each method adds its own keys."""

    kind: str = Field(default="pulse", description="The kind of test.")

    @property
    def origin_m(self) -> tuple[float, ...] | None:
        """The point from which a channel's position gives its distance; None if the method has none."""
        return None


class Channel(Section):
    """One sensor on one input."""

    device: str | None = Field(
        default=None, description="A name from 'devices'; not needed if there is only one."
    )
    input: InputNumber | None = Field(default=None, description="The device's input, counted from 0.")
    source: str | int | None = Field(
        default=None, description="In another program's recording: the channel's name, or its index from 0."
    )
    sensor: str | None = Field(default=None, description="A name from 'sensors'. Without one it reads volts.")
    conditioners: tuple[str, ...] = Field(
        default=(),
        alias="conditioner",
        description="A name from 'conditioners', or a list from the sensor on.",
    )
    cable: Cable | None = Field(default=None, description="Of an IEPE gauge: {length: 300 m}.")
    role: Role = Field(default="measure", description="What it is for, and so when it is good.")
    description: Line = Field(default="", description="In your own words: North wall.")
    enabled: bool = Field(default=True, description="With 'false' it is neither recorded nor analysed.")
    range_v: Annotated[Volts, POSITIVE] | None = Field(
        default=None, alias="range", description="5 V means ±5 V; by default the device's widest."
    )
    unit: UnitText | None = Field(
        default=None, description="The unit of its results; by default the sensor's."
    )
    distance_m: Annotated[Metres, POSITIVE] | None = Field(
        default=None, alias="distance", description="From the charge or the source."
    )
    position_m: Position | None = Field(
        default=None, alias="position", description="[3 m, 4 m, 0 m]. In a blast, this gives its distance."
    )
    orientation: Literal["side-on", "reflected"] = Field(
        default="side-on", description="In an air blast: 'reflected' for a gauge in a wall that faces it."
    )
    excitation: Literal["external", "none"] | Annotated[Amperes, POSITIVE] = Field(
        default="none", description="'external', 'none', or the IEPE current that the device supplies: 2 mA."
    )
    coupling: Literal["dc", "ac"] | None = Field(
        default=None, description="By default AC with IEPE, else DC."
    )
    impedance_ohm: Annotated[Ohms, POSITIVE] | None = Field(
        default=None, alias="impedance", description="Of the input: 50 ohm or 1 Mohm on a scope."
    )
    expected_peak: AnyQuantity | None = Field(
        default=None, description="For the checks of headroom and trigger."
    )
    polarity: Literal["positive", "negative", "either"] = Field(default="either", description="Of the peak.")
    window_s: TimeSpan | None = Field(
        default=None, alias="window", description="Where to look for the peak: [0 ms, 2 ms]."
    )
    method: MethodSettings | None = Field(default=None, description="Its own, in place of the plan's.")
    filter: ChannelFilter | None = Field(
        default=None, description="For its results: CFC 1000, or {bessel: 40 kHz, poles: 6}."
    )
    limits: Limits | None = Field(default=None, description="By result: {best_peak: {max: 200 kPa}}.")

    @property
    def iepe_a(self) -> float:
        return 0.0 if isinstance(self.excitation, str) else self.excitation

    @property
    def input_coupling(self) -> Literal["dc", "ac"]:
        return self.coupling or ("ac" if self.iepe_a else "dc")


class Condition(Section):
    """A level to cross, or a window to leave or enter."""

    channels: tuple[str, ...] = Field(
        default=(), alias="channel", description="One name, or a list of which any one triggers."
    )
    level: Level | None = Field(
        default=None, description="The level to cross, in the channel's kind of unit."
    )
    window: tuple[Level, Level] | None = Field(
        default=None, description="In place of a level: [-1 MPa, 1 MPa]."
    )
    slope: Literal["rising", "falling", "either", "leaving", "entering"] | None = Field(
        default=None, description="By default rising for a level, and leaving for a window."
    )
    hysteresis: Size | None = Field(
        default=None, description="How far back the signal must go to trigger again."
    )
    min_duration_s: Duration = Field(
        default=0.0, alias="min_duration", description="Shorter spikes are ignored."
    )


class Trigger(Condition):
    """With no condition and no external line, only the operator triggers."""

    any: tuple[Condition, ...] = Field(
        default=(), description="Further conditions, of which any one triggers."
    )
    external: Literal["rising", "falling"] | None = Field(
        default=None, description="The edge of a digital line at each device's 'terminal'."
    )
    pre_s: Duration = Field(alias="pre", description="How much to keep before the trigger.")
    post_s: Annotated[Seconds, POSITIVE] = Field(alias="post", description="How much to keep after it.")
    hold_off_s: Duration = Field(
        default=0.0, alias="hold_off", description="From one trigger to the earliest next."
    )
    guard_s: Duration = Field(
        default=5.0, alias="guard", description="How long to go on listening after the last shot asked for."
    )

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return (self, *self.any) if self.channels else self.any


class CoveragePlan(Section):
    """How wide the stated uncertainties are."""

    probability: Fraction = Field(
        default=0.95, ge=0.5, lt=1, description="k is Student's t for this probability."
    )
    k: float | None = Field(default=None, ge=1, le=100, description="A fixed coverage factor in its place.")


class Storage(Section):
    """Relative folders start at the plan's own."""

    fallback: Folder | None = Field(default=None, description="Takes a shot that the main folder cannot.")
    copy_to: Folder | None = Field(default=None, description="Gets a verified copy of every shot.")
    continuous_bytes: Annotated[Bytes, POSITIVE] | None = Field(
        default=None,
        alias="continuous",
        description="Record all the time while armed, up to this size: 20 GB.",
    )


class SimulationSettings(Section):
    """Each method adds the keys of its scene."""

    seed: int = Field(default=0, ge=0, description="The same seed gives the same simulated shots.")
    delay_s: Duration = Field(default=1.0, alias="delay", description="From armed to the simulated shot.")


class Outline(Section):
    """A plan's top level. Its sections are read one by one, so that a mistake in one hides no other."""

    format: int = Field(default=FORMAT, ge=1, description="The version of the plan format.")
    name: Line = Field(default="", description="Names the shots; by default the file's name.")
    models: Any = Field(default=None, description="Cards that daq does not know, by their model's name.")
    devices: Any = Field(default=None, description="The recorders, by name.")
    sensors: Any = Field(
        default=None, description="The sensors by name, or the path of a file that plans share."
    )
    conditioners: Any = Field(default=None, description="Amplifiers and supplies, by name.")
    channels: Any = Field(default=None, description="What is recorded, by name.")
    trigger: Any = Field(default=None, description="When a shot begins, and how much of it is kept.")
    fields: Any = Field(default=None, description="What is asked for with each shot, with starting values.")
    method: Any = Field(default=None, description="The kind of test, and its settings.")
    coverage: Any = Field(default=None, description="How wide the stated uncertainties are.")
    storage: Any = Field(default=None, description="Further places to keep samples.")
    simulation: Any = Field(default=None, description="What simulated devices record.")


class SensorFile(Section):
    """The top level of a file of sensors that plans share."""

    format: int = Field(default=FORMAT, ge=1, description="The version of the plan format.")
    sensors: Any = Field(default=None, description="The sensors, by name.")
    conditioners: Any = Field(default=None, description="Amplifiers and supplies, by name.")


@dataclass(frozen=True)
class PlanText:
    """The text of a plan and of its sensor file, so that it can be parsed again without the files."""

    path: str = ""
    text: str = ""
    sensors_text: str = ""  # of the shared sensor file, if the plan names one
    models_text: str = ""  # a `models` section that NI's drivers gave for cards that the plan only names
    entered: tuple[tuple[str, str], ...] = ()  # fields and plan values for one shot, as typed: (key, value)

    def __post_init__(self) -> None:  # JSON gives lists, which cannot be hashed
        object.__setattr__(self, "entered", tuple((key, value) for key, value in self.entered))


@dataclass(frozen=True)
class Plan:
    name: str = ""
    devices: dict[str, DevicePlan] = field(default_factory=dict)
    sensors: dict[str, Sensor] = field(default_factory=dict)
    channels: dict[str, Channel] = field(default_factory=dict)
    trigger: Trigger | None = None
    method: MethodSettings = field(default_factory=MethodSettings)
    coverage: CoveragePlan = field(default_factory=CoveragePlan)
    storage: Storage = field(default_factory=Storage)
    simulation: SimulationSettings = field(default_factory=SimulationSettings)
    source: PlanText = field(default_factory=PlanText)
    fields: dict[str, str] = field(default_factory=dict)  # the plan's starting values, then what was entered
    conditioners: dict[str, Conditioner] = field(default_factory=dict)
    # In the part of a plan that a method is given, this also holds the channels of other roles and methods.
    disabled: dict[str, Channel] = field(default_factory=dict)

    def sensor_of(self, channel: str) -> Sensor | None:
        name = self.channels[channel].sensor if channel in self.channels else None
        return self.sensors[name] if name else None

    def conditioning_of(self, channel: str) -> Conditioning:
        if channel not in self.channels:
            return UNCONDITIONED
        sensor = self.sensor_of(channel)
        return Conditioning(
            tuple((name, self.conditioners[name]) for name in self.channels[channel].conditioners),
            bool(sensor and sensor.sensitivity and output_kind(sensor.sensitivity.unit) == "V/V"),
        )

    def device_of(self, channel: str) -> DevicePlan | None:
        name = self.channels[channel].device if channel in self.channels else None
        return self.devices[name] if name else None

    def channels_on(self, device: str) -> dict[str, Channel]:
        """The device's channels in plan order, which is also the order of the rows in its sample arrays."""
        return {name: channel for name, channel in self.channels.items() if channel.device == device}
