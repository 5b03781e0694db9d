"""What simulated devices record for a whole plan, with the faults that `simulation.ailments` rehearses."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from daq_app.methods.common.simulated_height import simulated_height_si
from daq_app.plan.fields import Fraction, Section
from daq_app.plan.mistakes import Mistake, unknown_name
from daq_app.plan.model import Plan, SimulationSettings
from daq_app.plan.scaling import output_limit, slew_limit, time_constants_s, units_per_volt
from daq_app.units import same_kind, si_factor

if TYPE_CHECKING:
    from simulators.scene import Scene
    from simulators.scenes.conditioning import SignalPath

AilmentKind = Literal[
    "firing-spike",
    "glitch",
    "gain",
    "inverted",
    "dead",
    "swapped",
    "crosstalk",
    "saturation",
    "slew",
    "filter",
    "break",
    "break-to-rail",
    "dropout",
    "zero-shift",
    "time-constant",
    "ringing",
    "second-front",
    "hum",
]
_MAY_COME_EARLY = ("glitch",)
_NEEDS_A_SIZE = ("gain", "saturation")


class RehearsedAilment(Section):
    """One fault of a simulated gauge."""

    kind: AilmentKind = Field(description="What is wrong.")
    channels: tuple[str, ...] = Field(
        default=(), alias="channel", description="One name or a list; by default every channel."
    )
    size: Fraction | None = Field(
        default=None, ge=-1000, le=1000, description="A share of the peak, or for 'gain' a factor."
    )
    time: float | None = Field(
        default=None, ge=-100, le=100, description="When it comes or how long it takes, in decay times."
    )
    shots: tuple[Annotated[int, Field(ge=1)], ...] = Field(
        default=(), description="The shots of the run that have it, counted from 1; by default all."
    )

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if self.kind in ("swapped", "crosstalk") and not len(set(self.channels)) == len(self.channels) == 2:
            raise ValueError(f"'{self.kind}' is between two channels. Name both: 'channel: [p4m, p6m]'.")
        if self.time is not None and self.time < 0.01 and self.kind not in _MAY_COME_EARLY:
            raise ValueError(f"the 'time' of '{self.kind}' is too small. Give 0.01 decay times or more.")
        if self.size == 0 and self.kind in _NEEDS_A_SIZE:
            raise ValueError(f"a '{self.kind}' of size 0 leaves no signal. For that, use 'kind: dead'.")
        return self


class AilingSimulation(SimulationSettings):
    """The settings of a scene whose gauges may ail."""

    ailments: tuple[RehearsedAilment, ...] = Field(default=(), description="Faults of gauges to rehearse.")


def ailment_mistakes(plan: Plan) -> list[Mistake]:
    return [
        Mistake(("simulation", "ailments", place, "channel"), unknown_name("channel", name, plan.channels))
        for place, ailment in enumerate(_ailments_of(plan))
        for name in ailment.channels
        if name not in plan.channels and name not in plan.disabled
    ]


def whole_scene(plan: Plan, parts: Sequence[tuple["Scene", Plan]]) -> "Scene":
    """The methods' scenes and the other channels' signals, as ailments and conditioners change them."""
    scene, lasts_s = _joined_scene(plan, parts), plan.trigger.post_s if plan.trigger else 1.0
    if _ailments_of(plan):
        scene = _with_ailments(scene, plan, lasts_s)
    if paths := {name: path for name in plan.channels if (path := _signal_path(plan, name))}:
        from simulators.scenes.conditioning import ConditionedScene

        return ConditionedScene(scene, paths, lasts_s)
    return scene


def _with_ailments(scene: "Scene", plan: Plan, lasts_s: float) -> "Scene":
    from simulators.scenes.ailments import AilingScene, Ailment

    gauges = tuple(name for name, channel in plan.channels.items() if channel.role in ("measure", "blind"))
    ailments = tuple(
        Ailment(one.kind, one.channels or gauges, one.size, one.time, one.shots) for one in _ailments_of(plan)
    )
    return AilingScene(scene, ailments, lasts_s, _gauges_beside_blinds(plan))


def _joined_scene(plan: Plan, parts: Sequence[tuple["Scene", Plan]]) -> "Scene":
    if len(parts) == 1 and parts[0][1] is plan:
        return parts[0][0]
    from simulators.scenes.joined import JoinedScene, TimeZeroScene
    from simulators.scenes.pulse import HalfSine, PulseScene

    causes = [scene for scene, part in parts if part.method.origin_m]
    effects = [scene for scene, part in parts if not part.method.origin_m]
    watched = {name for one in plan.trigger.conditions for name in one.channels} if plan.trigger else set()
    duration_s = min(plan.trigger.post_s / 10 if plan.trigger else 0.01, 0.01)
    for name, channel in plan.channels.items():
        if channel.role == "time-zero":
            causes.append(TimeZeroScene(name, simulated_height_si(plan, name), duration_s))
        elif channel.role == "monitor" and (channel.expected_peak or name in watched):
            effects.append(PulseScene({name: HalfSine(simulated_height_si(plan, name), duration_s)}))
    return JoinedScene(tuple(causes), tuple(effects))


def _gauges_beside_blinds(plan: Plan) -> dict[str, str]:
    """For each blind gauge, a measuring gauge of its kind, whose interference it shares."""
    units = {name: units_per_volt(plan, name)[1] for name in plan.channels}
    return {
        blind: name
        for blind in plan.channels
        if plan.channels[blind].role == "blind"
        for name in reversed(plan.channels)
        if plan.channels[name].role == "measure" and same_kind(units[name], units[blind])
    }


def _signal_path(plan: Plan, name: str) -> "SignalPath | None":
    channel, sensor, conditioning = plan.channels[name], plan.sensor_of(name), plan.conditioning_of(name)
    if not (conditioning.stages or channel.cable or time_constants_s(sensor, conditioning)):
        return None
    from simulators.scenes.conditioning import SignalPath

    unit, limit = units_per_volt(plan, name)[1], output_limit(plan, name)
    slew = slew_limit(channel, sensor, conditioning, unit)
    path = SignalPath(
        slew and slew * si_factor(unit),
        tuple(one.low_pass_hz for one in conditioning.conditioners if one.low_pass_hz),
        tuple(time_constants_s(sensor, conditioning)),
        limit[0] * si_factor(unit) if limit else None,
    )
    return None if path == SignalPath() else path


def _ailments_of(plan: Plan) -> tuple[RehearsedAilment, ...]:
    return plan.simulation.ailments if isinstance(plan.simulation, AilingSimulation) else ()
