"""Series for the tests of methods: from a typed table, or from shots of the method's scene."""

import json

import numpy as np

from daq_app.methods.common.method import Reading, Series
from daq_app.methods.common.registry import method_of
from daq_app.plan_files.examples import example_plan
from tests.methods.offline_shot import plan_of, recorded


def example(kind, *changes):
    return plan_of(example_plan(kind).read_text(encoding="utf-8"), *changes)


def analyzed(plan, number=1, seed=0):
    """The results of one shot of the plan's scene, and its truth."""
    method = method_of(plan)
    scene = method.scene(plan).shot(number, np.random.default_rng([seed, number]))
    return method.analyze(recorded(plan, scene.bursts, 1000 * seed + number)), scene.truth


def combined(plan, shots, labels=None, seed=0):
    """The results of a series of the scene's shots, and the truth of each."""
    readings, truths = [], []
    for number in range(1, shots + 1):
        results, truth = analyzed(plan, number, seed)
        channels = {name: channel.results for name, channel in results.channels.items()}
        texts = {"label": labels[number - 1]} if labels else {}
        readings.append(Reading(str(number), channels, results.results, texts, typed=False))
        truths.append(truth)
    return method_of(plan).combine(Series(plan, tuple(readings), simulated=True)), truths


def run_series(daq, folder, plan_text, table_text, *flags):
    (folder / "plan.yaml").write_text(plan_text, encoding="utf-8")
    (folder / "table.csv").write_text(table_text, encoding="utf-8")
    return daq("series", folder / "table.csv", "--plan", folder / "plan.yaml", *flags)


def series_json(daq, folder, plan_text, table_text):
    outcome = run_series(daq, folder, plan_text, table_text, "--json")
    assert outcome.exit_code == 0, outcome.output
    return json.loads(outcome.stdout)


def statuses(plan):
    return {check.topic: check.status for check in method_of(plan).checks(plan)}


def table_named(results, title):
    return next(table for table in results.tables if table.title.startswith(title))
