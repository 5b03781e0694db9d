"""A plan's own method, its channels' methods and the other roles, as one method."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from daq_app.check import Check
from daq_app.methods.common.chain_checks import chain_checks
from daq_app.methods.common.limit_mistakes import limit_mistakes
from daq_app.methods.common.method import Method, Series, ShotSignals
from daq_app.methods.common.plan_parts import Part, parts_of
from daq_app.methods.common.rehearsal import ailment_mistakes, whole_scene
from daq_app.methods.common.result_names import COMMON_RESULTS
from daq_app.plan.model import MethodSettings, Mistake, Plan
from daq_app.plan.scaling import units_per_volt

if TYPE_CHECKING:
    from daq_app.results import Results
    from simulators.scene import Scene


class WholePlan(Method[MethodSettings]):
    """Looks like one method from outside. `find` gives the method of a kind.

    The analysis is imported where it is used: a check and a recorder read plans, and analyse nothing.
    """

    settings_type = MethodSettings

    def __init__(self, find: Callable[[str], Method[Any]]) -> None:
        self._find = find

    def parts(self, plan: Plan) -> list[Part]:
        return parts_of(plan, self._find)

    def imports(self, plan: Plan) -> list[str]:
        """The heavy modules that the analysis of this plan needs."""
        filters = ["scipy.signal"] if any(channel.filter for channel in plan.channels.values()) else []
        return [*filters, *(module for method, _ in self.parts(plan) for module in method.heavy_imports)]

    def repeating_channels(self, plan: Plan, recorded: Iterable[str] = ()) -> list[str]:
        """The gauges that should read alike in every shot. `recorded` serves a plan with no channels."""
        parts = [part for method, part in self.parts(plan) if method.repeats_its_shots]
        return [name for part in parts for name in part.channels or recorded]

    def mistakes(self, plan: Plan) -> list[Mistake]:
        mistakes = ailment_mistakes(plan)
        known: dict[str, tuple[str, ...] | None] = dict.fromkeys(plan.channels, COMMON_RESULTS)
        for method, part in self.parts(plan):
            owner = () if part.method is plan.method else ("channels", next(iter(part.channels)))
            mistakes += [
                Mistake((*owner, *one.keys), one.message) if one.keys[:1] == ("method",) else one
                for one in method.mistakes(part)
            ]
            own = method.channel_results
            known |= dict.fromkeys(part.channels, None if own is None else (*COMMON_RESULTS, *own))
        return mistakes + [one for name in plan.channels for one in limit_mistakes(plan, name, known[name])]

    def checks(self, plan: Plan) -> list[Check]:
        checks = []
        for method, part in self.parts(plan):
            checks += method.checks(part)
            for name, channel in part.channels.items():
                if channel.device and (channel.cable or channel.sensor or channel.conditioners):
                    peak = _expected_peak(method, part, name)
                    checks += chain_checks(part, name, peak, method.expected_pulse(part, name))
        return list(dict.fromkeys(checks))

    def channel_names(self, plan: Plan) -> tuple[str, ...]:
        return self._find(plan.method.kind).channel_names(plan)

    def expected_peak(self, plan: Plan, channel: str) -> float | None:
        found = next((part for part in self.parts(plan) if channel in part[1].channels), None)
        return _expected_peak(*found, channel) if found else _stated_peak(plan, channel)

    def scene(self, plan: Plan) -> "Scene":
        return whole_scene(plan, [(method.scene(part), part) for method, part in self.parts(plan)])

    def analyze(self, shot: ShotSignals) -> "Results":
        from daq_app.methods.common.whole_shot import analyze_parts

        return analyze_parts(shot, self.parts(shot.plan))

    def combine(self, series: Series) -> "Results":
        from daq_app.methods.common.whole_series import combine_parts

        return combine_parts(series, self.parts(series.plan))


def _expected_peak(method: Method[Any], part: Plan, name: str) -> float | None:
    stated = _stated_peak(part, name)
    return method.expected_peak(part, name) if stated is None else stated


def _stated_peak(plan: Plan, name: str) -> float | None:
    stated = plan.channels[name].expected_peak
    return stated.to(units_per_volt(plan, name)[1]) if stated else None
