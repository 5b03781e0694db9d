"""The `sound` kind of test."""

import math
from typing import TYPE_CHECKING, cast

from daq_app.analysis.sound.decibels import power_ratio, rms_pressure_pa
from daq_app.check import Check
from daq_app.methods.common.method import Method, Series, ShotSignals
from daq_app.methods.common.roles import signal_named, unit_of, without_unscaled_sensors
from daq_app.methods.sound.channel import SoundChannel
from daq_app.methods.sound.checks import distance_gain_db, expected_level_db, sound_checks, sound_mistakes
from daq_app.methods.sound.levels import LEVEL_NAMES
from daq_app.methods.sound.probe import add_intensity, withhold_intensity
from daq_app.methods.sound.series import combine_sound
from daq_app.methods.sound.settings import SoundSettings, SoundSimulation
from daq_app.methods.sound.typed_table import OWN_UNITS
from daq_app.plan.model import Mistake, Plan
from daq_app.results import Results
from daq_app.units import convert, same_kind

if TYPE_CHECKING:
    from simulators.scene import Scene

NOISE_CREST = 4.0  # peak over rms
SIMULATED_LEVEL_DB = 94.0
_SCENE_SPARE_S = 0.05


class Sound(Method[SoundSettings]):
    title = "Sound"
    settings_type = SoundSettings
    simulation_type = SoundSimulation
    own_results = (*LEVEL_NAMES, *OWN_UNITS)
    heavy_imports = ("scipy.signal",)

    def mistakes(self, plan: Plan) -> list[Mistake]:
        return list(sound_mistakes(plan, self.settings(plan)))

    def checks(self, plan: Plan) -> list[Check]:
        return list(sound_checks(plan, self.settings(plan)))

    def expected_peak(self, plan: Plan, channel: str) -> float | None:
        settings, unit = self.settings(plan), unit_of(plan, channel)
        level_db = expected_level_db(plan, settings, channel)
        if level_db is None or not same_kind(unit, "Pa"):
            return None
        crest = math.sqrt(2) if settings.only_calibrates else NOISE_CREST
        return convert(crest * rms_pressure_pa(level_db), "Pa", unit)

    def scene(self, plan: Plan) -> "Scene":
        from simulators.scenes.machine import Machine, Place

        settings, simulation = self.settings(plan), cast("SoundSimulation", plan.simulation)
        calibrator, probe = settings.calibrator, settings.intensity
        assert plan.trigger is not None
        places = {name: Place(math.sqrt(power_ratio(distance_gain_db(plan, name)))) for name in plan.channels}
        if probe:
            places[probe.pair[1]] = Place(places[probe.pair[0]].share, probe.spacing_m)
        stated_db = calibrator.level.value.to("dB") if calibrator else settings.expected_level_db
        levels_db = (simulation.level_db, stated_db, SIMULATED_LEVEL_DB)
        return Machine(
            places,
            level_db=next(level_db for level_db in levels_db if level_db is not None),
            ambient_db=simulation.ambient_db,
            starts_s=plan.trigger.pre_s + _SCENE_SPARE_S if plan.trigger.conditions else 0.0,
            runs_s=plan.trigger.post_s + _SCENE_SPARE_S,
            scatter_db=0.0 if calibrator else simulation.scatter_db,
            density_kg_m3=probe.density_kg_m3 if probe else Machine.density_kg_m3,
            tone_hz=calibrator.frequency_hz if calibrator else None,
        )

    def analyze(self, shot: ShotSignals) -> Results:
        shot, settings = without_unscaled_sensors(shot), self.settings(shot.plan)
        channels = {name: SoundChannel(signal, shot.plan, settings) for name, signal in shot.signals.items()}
        results = Results(channels={name: channel.results for name, channel in channels.items()})
        if settings.intensity and not settings.only_calibrates:
            first, second = (channels[signal_named(shot, name).name] for name in settings.intensity.pair)
            if first.microphone and second.microphone:
                add_intensity(results, first.microphone, second.microphone, first.span, settings)
            else:
                withhold_intensity(results, "The intensity needs a calibrated sound on both microphones.")
        return results

    def combine(self, series: Series) -> Results:
        return combine_sound(series, self.settings(series.plan))
