"""The `air-blast` kind of test."""

from typing import TYPE_CHECKING

from daq_app.analysis.expected_pulse import ExpectedPulse
from daq_app.check import Check
from daq_app.methods.air_blast.checks import air_blast_checks, expected_pulse
from daq_app.methods.air_blast.prediction import AirPrediction
from daq_app.methods.air_blast.settings import AirBlastSettings, AirBlastSimulation
from daq_app.methods.air_blast.simulation import air_blast_scene
from daq_app.methods.common.charge import FASTEST_M_S
from daq_app.methods.common.method import Method, Series, ShotSignals
from daq_app.methods.common.result_names import FRONT_RESULTS
from daq_app.methods.common.roles import unit_of
from daq_app.plan.model import Plan
from daq_app.results import Results

if TYPE_CHECKING:
    from simulators.scene import Scene


class AirBlast(Method[AirBlastSettings]):
    title = "Air blast"
    settings_type = AirBlastSettings
    simulation_type = AirBlastSimulation
    repeats_its_shots = True
    channel_results = (*FRONT_RESULTS, "positive_duration", "decay_coefficient", "peak_from_speed")
    fastest_m_s = FASTEST_M_S

    def checks(self, plan: Plan) -> list[Check]:
        return air_blast_checks(AirPrediction(plan))

    def expected_peak(self, plan: Plan, channel: str) -> float | None:
        return AirPrediction(plan).peak_value(channel, unit_of(plan, channel))

    def expected_pulse(self, plan: Plan, channel: str) -> ExpectedPulse | None:
        return expected_pulse(AirPrediction(plan), channel)

    def scene(self, plan: Plan) -> "Scene":
        return air_blast_scene(AirPrediction(plan))

    def analyze(self, shot: ShotSignals) -> Results:
        from daq_app.methods.air_blast.results import analyze_shot

        return analyze_shot(shot)

    def combine(self, series: Series) -> Results:
        from daq_app.methods.air_blast.results import combine_series

        return combine_series(series)
