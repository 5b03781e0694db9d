"""What a plan says about a measurement of sound."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from daq_app.analysis.sound.weighting import Weighting
from daq_app.plan.fields import (
    POSITIVE,
    Hertz,
    Metres,
    Seconds,
    Section,
    UncertainQuantity,
    Uncertainty,
    in_unit,
    of_kind,
)
from daq_app.plan.model import MethodSettings, SimulationSettings
from daq_app.plan.values import TimeSpan

LEVELS_DB = (-50.0, 250.0)


def _plausible(level: UncertainQuantity) -> UncertainQuantity:
    if not LEVELS_DB[0] <= level.value.to("dB") <= LEVELS_DB[1]:
        raise ValueError(f"{level.value} is no level of a sound. Give it in dB re 20 µPa, like 94 dB.")
    return level


Decibels = Annotated[float, in_unit("dB"), Field(ge=LEVELS_DB[0], le=LEVELS_DB[1])]
UncertainLevel = Annotated[UncertainQuantity, of_kind("dB"), AfterValidator(_plausible)]
Area = Annotated[UncertainQuantity, of_kind("m^2"), POSITIVE]
Frequency = Annotated[Hertz, Field(ge=1, le=1e6)]


class Ambient(Section):
    """The sound that is there without the source."""

    level: UncertainLevel | None = Field(default=None, description="Its Leq, in the plan's weighting.")
    window_s: TimeSpan | None = Field(
        default=None, alias="window", description="In place of a level: when the record holds it alone."
    )

    @model_validator(mode="after")
    def _one_of_the_two(self) -> Self:
        if (self.level is None) == (self.window_s is None):
            raise ValueError("give either 'level: 60 dB' or 'window: [-1 s, 0 s]', and not both.")
        return self


class Dose(Section):
    """The rule by which a day's noise is judged."""

    criterion_db: Decibels = Field(
        default=85.0, alias="criterion", description="The A-weighted level that gives 100 %."
    )
    criterion_time_s: Annotated[Seconds, POSITIVE] = Field(
        default=8 * 3600.0, alias="criterion_time", description="The time in which it does so."
    )
    exchange_rate_db: Annotated[float, in_unit("dB")] = Field(
        default=3.0, alias="exchange_rate", ge=2, le=10, description="The rise that doubles the dose."
    )
    threshold_db: Decibels | None = Field(
        default=None, alias="threshold", description="Slow levels below this do not count."
    )
    exposure_time_s: Annotated[Seconds, POSITIVE] | None = Field(
        default=None, alias="exposure_time", description="How long the sound goes on; by default the record."
    )


class Calibrator(Section):
    """A tone of known level on a microphone."""

    level: UncertainLevel = Field(description="From its certificate, with its uncertainty.")
    frequency_hz: Frequency = Field(default=1000.0, alias="frequency", description="Of its tone.")
    window_s: TimeSpan | None = Field(
        default=None,
        alias="window",
        description="When the record holds the tone, which then calibrates the rest of that record.",
    )


class Probe(Section):
    """Two microphones, close together on one device."""

    pair: tuple[str, str] = Field(description="Their channels. Intensity is positive from first to second.")
    spacing: Annotated[UncertainQuantity, of_kind("m"), POSITIVE] = Field(description="Between the two.")
    density: Annotated[UncertainQuantity, of_kind("kg/m^3"), POSITIVE] = Field(
        default_factory=lambda: UncertainQuantity.model_validate({"value": "1.204 kg/m^3", "limit": "3 %"}),
        description="Of the air; by default 1.204 kg/m^3, within 3 %.",
    )
    phase_mismatch: Annotated[Uncertainty, of_kind("deg")] | None = Field(
        default=None, description="Between the two channels, microphones included: {limit: 0.05 deg}."
    )
    lowest_hz: Frequency = Field(
        default=20.0, alias="lowest", description="The corner of the high-pass that both pressures pass."
    )

    @property
    def spacing_m(self) -> float:
        return self.spacing.value.to("m")

    @property
    def density_kg_m3(self) -> float:
        return self.density.value.to("kg/m^3")

    @model_validator(mode="after")
    def _phase_is_an_angle(self) -> Self:
        sizes = self.phase_mismatch.sizes.values() if self.phase_mismatch else ()
        if any(size.unit not in ("deg", "rad", "mrad", "µrad") for size in sizes):
            raise ValueError("'phase_mismatch' is an angle. Write it like {limit: 0.05 deg}.")
        return self


class SoundSettings(MethodSettings):
    weighting: Weighting = Field(
        default="A", description="Of the fast, slow and impulse levels, the exposure and the corrections."
    )
    expected_level_db: Decibels | None = Field(
        default=None, alias="expected_level", description="Unweighted, at the nearest microphone."
    )
    bands_hz: tuple[Frequency, Frequency] | None = Field(
        default=None, alias="bands", description="The lowest and highest third octave: [20 Hz, 20 kHz]."
    )
    ambient: Ambient | None = Field(default=None, description="The background, to be taken out of the Leq.")
    dose: Dose | None = Field(default=None, description="Asks for the noise dose.")
    refer_to_m: Annotated[Metres, POSITIVE] | None = Field(
        default=None, alias="refer_to", description="Also give each Leq at this distance, as in the open."
    )
    allowances: dict[str, Annotated[Uncertainty, of_kind("dB")]] = Field(
        default_factory=dict, description="Further terms of every level, under any names, in dB."
    )
    calibrator: Calibrator | None = Field(default=None, description="Finds each microphone's sensitivity.")
    intensity: Probe | None = Field(default=None, description="Asks for the intensity.")
    surface: Area | None = Field(
        default=None, description="For the sound power: the area of which each shot stands for an equal part."
    )
    segments: dict[str, Area] = Field(
        default_factory=dict, description="In place of a surface: its parts, by each shot's label or number."
    )

    @property
    def leq(self) -> str:
        return f"L{self.weighting}eq"

    @property
    def only_calibrates(self) -> bool:
        """Whether the whole record is the calibrator's tone."""
        return self.calibrator is not None and self.calibrator.window_s is None

    @property
    def reserved_windows_s(self) -> dict[str, tuple[float, float]]:
        """The ambient's and the calibrator's window, where the plan gives them, by their keys."""
        parts = (("ambient", self.ambient), ("calibrator", self.calibrator))
        return {key: part.window_s for key, part in parts if part and part.window_s}

    @property
    def band_range_hz(self) -> tuple[float, float]:
        return self.bands_hz or (20.0, 20_000.0)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.bands_hz and self.bands_hz[0] > self.bands_hz[1]:
            raise ValueError("'bands' has its highest first. Write it like [20 Hz, 20 kHz].")
        if self.surface and self.segments:
            raise ValueError("'surface' and 'segments' both give the area. Remove one of the two.")
        return self


class SoundSimulation(SimulationSettings):
    level_db: Decibels | None = Field(
        default=None, alias="level", description="Unweighted; by default the expected or the calibrator's."
    )
    ambient_db: Decibels = Field(default=40.0, alias="ambient", description="The background, unweighted.")
    scatter_db: Annotated[float, in_unit("dB")] = Field(
        default=0.3, alias="scatter", ge=0, le=20, description="Of the level, from shot to shot."
    )
