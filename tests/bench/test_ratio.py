import json

from daq_app.bench.fixtures import tank_plan
from daq_app.bench.ratio import Floor, Ratio
from daq_app.plan_files.reader import load_plan


def test_a_ratio_is_the_median_of_its_rounds_and_is_judged_in_the_right_direction():
    rounds = ([2.0, 12.0, 6.0], [1.0, 2.0, 2.0])
    slower = Ratio("n", "what", "baseline", "s", *rounds, target=3)
    faster = Ratio("n", "what", "baseline", "s", *rounds[::-1], target=4, goal="faster")
    assert (slower.ratio, slower.met, faster.ratio, faster.met) == (3, True, 3, False)
    assert "3 × faster (2 to 6); wanted at least 4: MISSED" in faster.as_text()
    assert not Ratio("n", "what", "baseline", "s", *rounds, target=9, failed=True).met


def test_a_floor_is_shown_beside_its_ratio_and_excuses_no_miss():
    floor = Floor("copying", [1.0, 1.0], [4.0, 6.0])
    ratio = Ratio("n", "what", "baseline", "s", [2.0], [6.0], target=8, goal="faster", floor=floor)
    assert ratio.as_text().endswith("Floor: 5 × faster for copying.")
    assert (ratio.as_json()["floor"], ratio.met) == ({"what": "copying", "ratio": 5}, False)


def test_the_wide_plan_has_four_channels_for_each_digitiser(tmp_path):
    plan = load_plan(tank_plan(tmp_path, "wide", scopes=4))
    assert [len(plan.channels_on(device)) for device in plan.devices] == [4] * 4


def test_the_command_prints_each_figure_with_its_rounds(daq):
    figures = [json.loads(line) for line in daq("bench", "--only", "latency", "--json").stdout.splitlines()]
    assert [(figure["name"], figure["simulated"], len(figure["our_rounds"])) for figure in figures] == [
        ("latency", True, 9)
    ]
