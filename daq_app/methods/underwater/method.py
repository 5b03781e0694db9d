"""The `underwater` kind of test."""

from typing import TYPE_CHECKING

from daq_app.methods.common.method import Method, Series, Shot
from daq_app.methods.underwater.settings import UnderwaterSettings, UnderwaterSimulation
from daq_app.plan.model import Plan
from daq_app.results import Results

if TYPE_CHECKING:
    from simulators.scene import Scene


class Underwater(Method[UnderwaterSettings]):
    title = "Underwater shock"
    settings_type = UnderwaterSettings
    simulation_type = UnderwaterSimulation

    def scene(self, plan: Plan) -> "Scene":
        raise NotImplementedError

    def analyze(self, shot: Shot) -> Results:
        raise NotImplementedError

    def combine(self, series: Series) -> Results:
        raise NotImplementedError
