"""A plan as the rest of the program sees it: checked, immutable, and in SI units."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from daq_app.plan.fields import (
    Amperes,
    AnyQuantity,
    Bytes,
    Fraction,
    Metres,
    Ohms,
    Rate,
    Seconds,
    Section,
    Uncertainty,
    Volts,
)
from daq_app.plan.mistakes import Mistake as Mistake
from drivers.models import Model, find_model

FORMAT = 1


def _known_model(name: object) -> Model:
    model = find_model(str(name))
    if model is None:
        raise ValueError(f"'{name}' is not a supported model.")
    return model


class DevicePlan(Section):
    model: Annotated[Model, PlainValidator(_known_model, json_schema_input_type=str)]
    resource: str = ""
    rate_hz: Rate = Field(alias="rate")
    sync: Literal["backplane", "wired", "signal", "host"] = "host"
    terminal: str | None = None  # where its trigger cable is plugged in
    address: str | None = None  # host:port of NI's gRPC Device Server
    mode: Literal["stream", "record"] | None = None
    uncertainty: Uncertainty | None = None

    @property
    def streams(self) -> bool:
        """False where the record stays in the device's memory until it is complete."""
        if self.mode is None:
            return not (self.address and self.model.keeps_records)
        return self.mode == "stream"


class Sensor(Section):
    model: str = ""
    serial: str = ""
    sensitivity: AnyQuantity | None = None
    range: AnyQuantity | None = None
    resolution: AnyQuantity | None = None
    rise_time_s: Seconds | None = Field(None, alias="rise_time")
    source_impedance_ohm: Ohms | None = Field(None, alias="source_impedance")
    uncertainty: Uncertainty | None = None
    calibrated: date | None = None
    calibration_due: date | None = None  # by default a year after `calibrated`
    max_rounds: int = 100


class Channel(Section):
    device: str | None = None
    input: int | None = None
    source: str | int | None = None
    sensor: str | None = None
    range_v: Volts | None = Field(None, alias="range")  # ±; by default the model's widest
    unit: str | None = None
    distance_m: Metres | None = Field(None, alias="distance")
    excitation: Literal["external", "none"] | Amperes = "none"
    coupling: Literal["dc", "ac"] | None = None  # by default AC with IEPE, else DC
    impedance_ohm: Ohms | None = Field(None, alias="impedance")
    expected_peak: AnyQuantity | None = None
    polarity: Literal["positive", "negative", "either"] = "either"
    window_s: tuple[Seconds, Seconds] | None = Field(None, alias="window")  # where to look for the peak

    @property
    def iepe_a(self) -> float:
        return 0.0 if isinstance(self.excitation, str) else self.excitation


class Condition(Section):
    """A level to cross or a window to leave (`slope: leaving`, the default there) or enter."""

    channels: tuple[str, ...] = Field((), alias="channel")  # one name, or a list of which any fires
    level: AnyQuantity | None = None
    window: tuple[AnyQuantity, AnyQuantity] | None = None
    slope: Literal["rising", "falling", "either", "leaving", "entering"] | None = None
    hysteresis: AnyQuantity | None = None
    min_duration_s: Seconds = Field(0.0, alias="min_duration")


class Trigger(Condition):
    """With no condition and no external line, only the operator triggers."""

    any: tuple[Condition, ...] = ()
    external: Literal["rising", "falling"] | None = None  # an edge at each device's `terminal`
    pre_s: Seconds = Field(alias="pre")
    post_s: Seconds = Field(alias="post")
    hold_off_s: Seconds = Field(0.0, alias="hold_off")  # from one trigger to the earliest next

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return (self, *self.any) if self.channels else self.any


class CoveragePlan(Section):
    probability: Fraction = 0.95
    k: float | None = None


class Storage(Section):
    """Relative folders start at the plan's own."""

    fallback: Path | None = None  # takes a shot that the main folder cannot
    copy_to: Path | None = None  # gets a verified copy of every shot
    continuous_bytes: Bytes | None = Field(None, alias="continuous")  # cap of the recording while armed


class MethodSettings(Section):
    """Each method adds its own keys."""

    kind: str = "pulse"


class SimulationSettings(Section):
    """Each method adds the keys of its scene."""

    seed: int = 0
    delay_s: Seconds = Field(1.0, alias="delay")  # from armed to the shot


class Outline(Section):
    """A plan's top level. Its sections are read one by one, so that a mistake in one hides none in another."""

    format: int = Field(FORMAT, ge=1)
    name: str = ""
    devices: Any = None
    sensors: Any = None
    channels: Any = None
    trigger: Any = None
    method: Any = None
    coverage: Any = None
    storage: Any = None
    simulation: Any = None


@dataclass(frozen=True)
class PlanText:
    """All that is needed to read a plan again, wherever its files have gone."""

    path: str = ""
    text: str = ""
    sensors_text: str = ""  # of the shared sensor file, if the plan names one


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

    def sensor_of(self, channel: str) -> Sensor | None:
        name = self.channels[channel].sensor if channel in self.channels else None
        return self.sensors[name] if name else None

    def device_of(self, channel: str) -> DevicePlan | None:
        name = self.channels[channel].device if channel in self.channels else None
        return self.devices[name] if name else None

    def channels_on(self, device: str) -> dict[str, Channel]:
        """In the order of the device's inputs as configured, and so of its rows of codes."""
        return {name: channel for name, channel in self.channels.items() if channel.device == device}
