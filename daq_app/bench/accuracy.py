"""`daq bench accuracy`: how close the corrected peak comes to modelled fronts of known height."""

from dataclasses import dataclass

import numpy as np

from daq_app.aliases import Progress
from daq_app.bench.modelled_fronts import RISE_S, TAILS, ModelledFront, modelled_front
from daq_app.methods.common.method import ShotSignals
from daq_app.methods.common.registry import find_method
from daq_app.plan.model import Plan, PlanText
from daq_app.plan_files.reader import parse_plan
from daq_app.record import Record, Trace
from daq_app.results import ChannelResults
from daq_app.signals import signals_of
from drivers.models import NI_9234, PXIE_4497, PXIE_5160, Model

RECORDERS = ((NI_9234, 51.2e3, 5.0), (PXIE_4497, 204.8e3, 10.0), (PXIE_5160, 12.5e6, 5.0))

# The gauge and the recorder are given as all but exact, so that no interval can hide behind them.
_PLAN = """
devices:
  recorder: {{model: {model}, rate: {rate_hz}, uncertainty: {{standard: 0.001 %}}}}
sensors:
  gauge: {{sensitivity: 1 V/MPa, rise_time: {rise_s} s, uncertainty: {{standard: 0.001 %}}}}
channels:
  p: {{input: 0, sensor: gauge, range: {range_v} V}}
method: {{kind: underwater}}
"""


@dataclass(frozen=True)
class Accuracy:
    """Errors and intervals are in per cent of the true height. A withheld peak counts as not held."""

    device: str
    shots: int
    withheld: int
    recorded_lowest: float
    recorded_highest: float
    recorded_held: float  # per cent of the shots whose 95 % interval holds the truth
    corrected_lowest: float
    corrected_highest: float
    corrected_rms: float
    within_1_percent: float  # per cent of the shots
    corrected_held: float
    median_U: float
    largest_U: float
    within_3_percent: float
    worst_by_tail: dict[str, float]  # the size of the corrected peak's largest error


def _analysed(plan: Plan, front: ModelledFront, rate_hz: float, step_v: float) -> ChannelResults:
    trace = Trace("p", front.codes, rate_hz, front.start_s, "V", (0.0, step_v))
    signals = signals_of(Record("modelled", (trace,), simulated=True), plan)
    return find_method(plan.method.kind).analyze(ShotSignals(plan, signals)).channels["p"]


def study(
    model: Model,
    rate_hz: float,
    range_v: float,
    shots: int,
    seed: int,
    progress: Progress | None = None,
) -> Accuracy:
    """Analyse `shots` modelled fronts with the underwater method, taking each family of tails in turn."""
    text = _PLAN.format(model=model.name, rate_hz=rate_hz, rise_s=RISE_S, range_v=range_v)
    plan, rng, tails = parse_plan(PlanText("accuracy", text)), np.random.default_rng(seed), list(TAILS)
    found: dict[str, list[tuple[float, float]]] = {"peak": [], "corrected_peak": []}
    worst = dict.fromkeys(TAILS, 0.0)
    for shot in range(shots):
        tail = tails[shot % len(tails)]
        front = modelled_front(model, rate_hz, range_v, TAILS[tail], rng)
        results = _analysed(plan, front, rate_hz, model.step_v(range_v)).results
        for key in found.keys() & results.keys():
            found[key].append(
                (results[key].value / front.height_v - 1, (results[key].U or 0) / front.height_v)
            )
        if "corrected_peak" in results:
            worst[tail] = max(worst[tail], 100 * abs(found["corrected_peak"][-1][0]))
        if progress:
            progress((shot + 1) / shots, model.name)
    (recorded, recorded_u), (error, u) = (100 * np.array(pairs).reshape(-1, 2).T for pairs in found.values())
    return Accuracy(
        device=model.name,
        shots=shots,
        withheld=shots - len(error),
        recorded_lowest=float(recorded.min()),
        recorded_highest=float(recorded.max()),
        recorded_held=100 * np.count_nonzero(np.abs(recorded) <= recorded_u) / shots,
        corrected_lowest=float(error.min()),
        corrected_highest=float(error.max()),
        corrected_rms=float(np.sqrt(np.mean(error**2))),
        within_1_percent=100 * np.count_nonzero(np.abs(error) <= 1) / shots,
        corrected_held=100 * np.count_nonzero(np.abs(error) <= u) / shots,
        median_U=float(np.median(u)),
        largest_U=float(u.max()),
        within_3_percent=100 * np.count_nonzero(np.abs(error) <= 3) / shots,
        worst_by_tail=worst,
    )


def as_text(found: Accuracy) -> str:
    worst = ", ".join(f"{tail} {error:.1f} %" for tail, error in found.worst_by_tail.items())
    return (
        f"{found.device}: {found.shots} modelled shots, {found.withheld} withheld\n"
        f"  recorded peak   {found.recorded_lowest:+.1f} to {found.recorded_highest:+.1f} %; "
        f"its interval holds the truth in {found.recorded_held:.1f} %\n"
        f"  corrected peak  {found.corrected_lowest:+.1f} to {found.corrected_highest:+.1f} %, "
        f"{found.corrected_rms:.2f} % rms, within 1 % in {found.within_1_percent:.1f} %, "
        f"within 3 % in {found.within_3_percent:.1f} %\n"
        f"  its own U       {found.median_U:.1f} % typically, {found.largest_U:.1f} % at most; "
        f"it holds the truth in {found.corrected_held:.1f} %\n"
        f"  worst error     {worst}"
    )
